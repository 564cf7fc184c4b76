# Runs at install time. Copies the shared libraries that the module and the program load into the Python package, but
# for those of the C and C++ runtimes, which every Linux has.
file(GET_RUNTIME_DEPENDENCIES MODULES ${module_file} EXECUTABLES ${program_file} RESOLVED_DEPENDENCIES_VAR libraries
     PRE_EXCLUDE_REGEXES "^ld-" "^lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+|python[0-9.]*)\\.")
set(folder "${CMAKE_INSTALL_PREFIX}/bridgefit/bridgefit.libs")
find_program(dpkg_query dpkg-query)
foreach(library ${libraries})
  # A wheel holds no links, so the file takes the name that the loader asks for.
  get_filename_component(name "${library}" NAME)
  file(REAL_PATH "${library}" file)
  file(INSTALL "${file}" DESTINATION "${folder}" RENAME ${name})
  if(dpkg_query)
    get_filename_component(full_name "${file}" NAME)
    execute_process(COMMAND ${dpkg_query} --search "*/${full_name}" OUTPUT_VARIABLE owner ERROR_QUIET)
    string(REGEX MATCH "^[^:]+" owner "${owner}")
    if(EXISTS "/usr/share/doc/${owner}/copyright")
      file(REAL_PATH "/usr/share/doc/${owner}/copyright" licence)
      file(INSTALL "${licence}" DESTINATION "${folder}" RENAME ${owner}.copyright)
    endif()
  endif()
endforeach()

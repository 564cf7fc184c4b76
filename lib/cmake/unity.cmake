# Most of a file's time to compile goes to the templates that its neighbours use too, so sharing a translation unit
# more than halves a build. Without Python, which tells the files that can share one, each is compiled alone.
function(join_sources target)
  find_program(BRIDGEFIT_UNITY_PYTHON python3)
  if(NOT BRIDGEFIT_UNITY OR NOT BRIDGEFIT_UNITY_PYTHON)
    return()
  endif()
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  execute_process(COMMAND ${BRIDGEFIT_UNITY_PYTHON} -B ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/unity.py ${BRIDGEFIT_UNITY_KIND}
                          ${sources}
                  OUTPUT_VARIABLE groups OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failure)
  if(failure)
    return()
  endif()
  foreach(source group IN ZIP_LISTS sources groups)
    if(NOT group STREQUAL alone)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

if(NOT BRIDGEFIT_UNITY_KIND)
  set(BRIDGEFIT_UNITY_KIND small)
endif()

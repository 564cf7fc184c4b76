execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(bridgefit_python STABLE_ABI NB_DOMAIN bridgefit NB_SUPPRESS_WARNINGS PROTECT_STACK ${sources})
# nanobind's own source is not held to our warnings.
get_target_property(nanobind_library bridgefit_python LINK_LIBRARIES)
target_compile_options(${nanobind_library} PRIVATE -w)
set_target_properties(bridgefit_python PROPERTIES OUTPUT_NAME _core)
target_include_directories(bridgefit_python PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)
target_link_libraries(bridgefit_python PRIVATE bridgefit::bridgefit)
# The module exports its entry alone, so another copy of the library in the process cannot be mixed with it.
target_link_options(bridgefit_python PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)

# The component `python` is the wheel's content: the package, the program, and the libraries that both load.
set(in_wheel COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS bridgefit_python LIBRARY DESTINATION bridgefit ${in_wheel})
install(TARGETS bridgefit_program RUNTIME DESTINATION bridgefit ${in_wheel})
install(DIRECTORY bridgefit DESTINATION . ${in_wheel} PATTERN __pycache__ EXCLUDE)
install(CODE "set(module_file [[$<TARGET_FILE:bridgefit_python>]])
              set(program_file [[$<TARGET_FILE:bridgefit_program>]])" ${in_wheel})
install(SCRIPT ../cmake/bundle_libraries.cmake ${in_wheel})

# The same files in build/python, for the tests and the benchmark.
add_custom_target(bridgefit_python_package ALL
                  COMMAND ${CMAKE_COMMAND} -E rm -rf ${PROJECT_BINARY_DIR}/python
                  COMMAND ${CMAKE_COMMAND} --install ${CMAKE_CURRENT_BINARY_DIR} --component python
                                           --prefix ${PROJECT_BINARY_DIR}/python > staged.log)
add_dependencies(bridgefit_python_package bridgefit_python bridgefit_program)

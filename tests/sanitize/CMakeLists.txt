# Programs that only the instrumented builds make; see build.cmake.
add_executable(bridgefit_fuzzer EXCLUDE_FROM_ALL fuzzer.cpp)
target_link_libraries(bridgefit_fuzzer PRIVATE bridgefit_fuzz_targets)

# quick.txt names the test files, and then after "-" the cases in them that take too long when instrumented.
file(STRINGS quick.txt patterns REGEX "^[a-z]")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS quick.txt)
list(TRANSFORM patterns PREPEND ${PROJECT_SOURCE_DIR}/tests/)
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
add_executable(test_quick EXCLUDE_FROM_ALL ${sources})
join_sources(test_quick)
target_link_libraries(test_quick PRIVATE bridgefit_test_main bridgefit_fuzz_targets)
target_compile_definitions(test_quick PRIVATE BRIDGEFIT_PROGRAM="$<TARGET_FILE:bridgefit_program>")
add_dependencies(test_quick bridgefit_program)

# Lint reads these files' flags from here.
add_library(bridgefit_plain_threads OBJECT EXCLUDE_FROM_ALL plain_threads.cpp)
target_link_libraries(bridgefit_plain_threads PRIVATE bridgefit_internals)

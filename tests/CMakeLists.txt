# Tests and benchmarks see the library's private headers.
add_library(bridgefit_internals INTERFACE)
target_include_directories(bridgefit_internals INTERFACE ${PROJECT_SOURCE_DIR}/lib/src ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(bridgefit_internals INTERFACE ${vector_targets})
target_link_libraries(bridgefit_internals INTERFACE bridgefit::bridgefit Boost::headers Eigen3::Eigen fmt::fmt hwy::hwy
                                                    nlohmann_json::nlohmann_json TBB::tbb)

add_library(bridgefit_test_main OBJECT main.cpp)
target_link_libraries(bridgefit_test_main PUBLIC doctest::doctest bridgefit_internals)
# From Clang 22 on doctest names its cases by their lines, which clash in joined sources.
target_compile_definitions(bridgefit_test_main INTERFACE $<$<CXX_COMPILER_ID:Clang>:DOCTEST_COUNTER=__COUNTER__>)
target_compile_definitions(bridgefit_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(bridgefit_test_main PUBLIC -O1)

# doctest's implementation must not see its own header precompiled, so the header has a target of its own.
file(CONFIGURE OUTPUT headers.cpp CONTENT "")
add_library(bridgefit_test_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/headers.cpp)
target_link_libraries(bridgefit_test_headers PRIVATE bridgefit_test_main)
target_precompile_headers(bridgefit_test_headers PRIVATE ${standard_headers} <doctest/doctest.h>)

# One program for each folder that holds *_test.cpp files.
file(GLOB test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM test_files REPLACE "/.*" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
foreach(folder ${folders})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${folder} ${sources})
  join_sources(test_${folder})
  target_link_libraries(test_${folder} PRIVATE bridgefit_test_main)
  target_precompile_headers(test_${folder} REUSE_FROM bridgefit_test_headers)
  add_test(NAME ${folder} COMMAND test_${folder} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()

add_test(NAME page COMMAND python3 -B tests/page/page_test.py $<TARGET_FILE:bridgefit_program>
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

foreach(name models advice)
  add_test(NAME example_${name} COMMAND python3 -B tests/examples/${name}_test.py $<TARGET_FILE:bridgefit_program>
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()

add_test(NAME layers COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/layers_test.py)

# What users of an earlier release rely on. The program sees the public headers alone.
add_executable(release_surface release/surface.cpp)
target_link_libraries(release_surface PRIVATE bridgefit::bridgefit)
target_compile_options(release_surface PRIVATE -O0)
add_test(NAME release_library COMMAND release_surface ${CMAKE_CURRENT_BINARY_DIR}/release-run
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
add_test(NAME release_program COMMAND python3 -B tests/release/program_test.py $<TARGET_FILE:bridgefit_program>
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

if(BRIDGEFIT_INSTALL)
  add_test(NAME package COMMAND python3 -B tests/package/installed.py ${PROJECT_BINARY_DIR}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endif()
if(BRIDGEFIT_PYTHON)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -m pytest -q WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(python PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()
if(BRIDGEFIT_R)
  add_test(NAME r COMMAND tests/package/r_tests.sh $<TARGET_FILE:bridgefit_r> $<TARGET_FILE:bridgefit_program>
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endif()

add_dependencies(test_app bridgefit_program)
set_source_files_properties(app/program.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
                            COMPILE_DEFINITIONS BRIDGEFIT_PROGRAM="$<TARGET_FILE:bridgefit_program>")

# The tests run small versions of the studies in ./dev validate.
file(GLOB sources CONFIGURE_DEPENDS validation/study/*.cpp)
list(FILTER sources EXCLUDE REGEX "main.cpp$")
add_library(bridgefit_studies OBJECT ${sources})
join_sources(bridgefit_studies)
target_link_libraries(bridgefit_studies PUBLIC bridgefit_internals)
target_compile_options(bridgefit_studies PRIVATE -O1)
target_link_libraries(test_validation PRIVATE bridgefit_studies)
add_executable(bridgefit_validate EXCLUDE_FROM_ALL validation/study/main.cpp)
set_target_properties(bridgefit_validate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bridgefit_validate PRIVATE bridgefit_studies)
add_test(NAME planted COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/validation/planted.py)

add_executable(bridgefit_paper bench/paper/measure.cpp)
set_target_properties(bridgefit_paper PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bridgefit_paper PRIVATE bridgefit::bridgefit fmt::fmt)

file(GLOB sources CONFIGURE_DEPENDS bench/*.cpp)
add_executable(bridgefit_bench ${sources})
join_sources(bridgefit_bench)
set_target_properties(bridgefit_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bridgefit_bench PRIVATE bridgefit_internals)
target_precompile_headers(bridgefit_bench PRIVATE ${standard_headers} <fmt/format.h>)

# The fuzzers' targets reach the program's readers of options too.
file(GLOB sources CONFIGURE_DEPENDS fuzz/targets/*.cpp)
add_library(bridgefit_fuzz_targets STATIC ${sources})
target_include_directories(bridgefit_fuzz_targets PRIVATE ${PROJECT_SOURCE_DIR}/app)
target_link_libraries(bridgefit_fuzz_targets PUBLIC bridgefit_internals bridgefit_commands ZLIB::ZLIB)
target_compile_options(bridgefit_fuzz_targets PRIVATE -O0)
target_link_libraries(test_fuzz PRIVATE bridgefit_fuzz_targets)
add_subdirectory(sanitize)

# All but main(), so that the fuzzers reach the readers of options.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(bridgefit_commands STATIC ${sources})
join_sources(bridgefit_commands)
target_link_libraries(bridgefit_commands PUBLIC bridgefit::bridgefit fmt::fmt)
# Before glibc 2.34 the threads' functions are in a library of their own.
find_package(Threads REQUIRED)
target_link_libraries(bridgefit_commands PRIVATE Threads::Threads)
# So that the table of options and the parts of --each need not be public.
target_include_directories(bridgefit_commands PUBLIC ${PROJECT_SOURCE_DIR}/lib/src)
target_precompile_headers(bridgefit_commands PRIVATE ${standard_headers})

add_executable(bridgefit_program main.cpp)
set_target_properties(bridgefit_program PROPERTIES OUTPUT_NAME bridgefit RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bridgefit_program PRIVATE bridgefit_commands)

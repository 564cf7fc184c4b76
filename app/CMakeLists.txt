file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bridgefit_program ${sources})
set_target_properties(bridgefit_program PROPERTIES OUTPUT_NAME bridgefit RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bridgefit_program PRIVATE bridgefit::bridgefit Boost::program_options fmt::fmt)
# For support/ alone, so that text helpers need not be public.
target_include_directories(bridgefit_program PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)
target_precompile_headers(bridgefit_program PRIVATE ${standard_headers})

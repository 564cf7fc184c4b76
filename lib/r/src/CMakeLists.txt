# The R package's module. It is a project of its own when R installs it, and a part of bridgefit's for the tests.
if(NOT TARGET bridgefit::bridgefit)
  cmake_minimum_required(VERSION 3.22)
  project(bridgefit_r LANGUAGES CXX)
  add_subdirectory(${BRIDGEFIT_SOURCE} library)
endif()

find_program(RSCRIPT Rscript REQUIRED)
execute_process(COMMAND ${RSCRIPT} -e "cat(R.home('include'))" OUTPUT_VARIABLE r_headers COMMAND_ERROR_IS_FATAL ANY)
find_package(Threads REQUIRED)
get_target_property(library_folder bridgefit SOURCE_DIR)

add_library(bridgefit_r MODULE commands.cpp module.cpp results.cpp)
set_target_properties(bridgefit_r PROPERTIES OUTPUT_NAME bridgefit PREFIX "" CXX_VISIBILITY_PRESET hidden)
target_compile_definitions(bridgefit_r PRIVATE R_NO_REMAP STRICT_R_HEADERS)
target_include_directories(bridgefit_r PRIVATE ${library_folder}/src)
target_include_directories(bridgefit_r SYSTEM PRIVATE ${r_headers})
target_link_libraries(bridgefit_r PRIVATE bridgefit::bridgefit Threads::Threads)
target_link_options(bridgefit_r PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)

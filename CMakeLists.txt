cmake_minimum_required(VERSION 3.22)
project(bridgefit VERSION 0.1.0 DESCRIPTION "Bayesian fitting of stochastic differential equations" LANGUAGES CXX)

option(BRIDGEFIT_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(BRIDGEFIT_PROGRAM "Build the program" ${PROJECT_IS_TOP_LEVEL})
option(BRIDGEFIT_INSTALL "Add the rules for cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(BRIDGEFIT_PYTHON "Build the Python module" OFF)
option(BRIDGEFIT_UNITY "Compile several files at a time" ON)
option(BRIDGEFIT_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  find_program(CCACHE_PROGRAM ccache)
  if(CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
                                    ${CCACHE_PROGRAM})
  endif()
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers $<$<BOOL:${BRIDGEFIT_WERROR}>:-Werror>)

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC 12 sees false overlaps in std::string's operator+. The other flag lets ccache keep precompiled headers.
  add_compile_options(-Wno-restrict $<$<NOT:$<BOOL:${CMAKE_DISABLE_PRECOMPILE_HEADERS}>>:-fpch-preprocess>)
endif()

# Precompiling these halves the time of a build.
set(standard_headers <algorithm> <array> <cmath> <cstdint> <functional> <map> <memory> <numeric> <optional> <span>
                     <stdexcept> <string> <string_view> <unordered_map> <utility> <vector>)

if(BRIDGEFIT_TESTS OR BRIDGEFIT_PYTHON)
  set(BRIDGEFIT_PROGRAM ON)
endif()
include(lib/cmake/dependencies.cmake)
include(lib/cmake/unity.cmake)

add_subdirectory(lib)
if(BRIDGEFIT_PROGRAM)
  add_subdirectory(app)
endif()
if(BRIDGEFIT_PYTHON)
  add_subdirectory(lib/python)
endif()
if(BRIDGEFIT_INSTALL)
  include(lib/cmake/install.cmake)
endif()
if(BRIDGEFIT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

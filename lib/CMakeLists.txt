file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(bridgefit ${sources})
add_library(bridgefit::bridgefit ALIAS bridgefit)
join_sources(bridgefit)
set_target_properties(bridgefit PROPERTIES POSITION_INDEPENDENT_CODE ON DEFINE_SYMBOL "" VERSION ${PROJECT_VERSION}
                                           SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(bridgefit PUBLIC cxx_std_20)
# A host project that names no build type would get no optimisation.
target_compile_options(bridgefit PRIVATE -fno-math-errno $<$<CONFIG:>:-O2>)
# The kernels need vectors of a fixed size, which SVE's and RISC-V's are not. Highway's further targets for x86 and ARM
# add nothing for doubles, and each costs a build of every kernel.
set(vector_targets "HWY_DISABLED_TARGETS=(~(HWY_SCALAR|HWY_EMU128|HWY_SSE4|HWY_AVX2|HWY_AVX3|HWY_NEON))" CACHE INTERNAL "")
target_compile_definitions(bridgefit PRIVATE ${vector_targets})
target_precompile_headers(bridgefit PRIVATE ${standard_headers} <fmt/format.h>)
target_include_directories(bridgefit PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> PRIVATE src)
target_link_libraries(bridgefit PRIVATE fmt::fmt hwy::hwy TBB::tbb ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA
                                        EXPAT::EXPAT BridgefitZip::zip)
# glibc holds iconv. A prefix with GNU libiconv, as conda's, hides its header, and the calls then need that library.
find_library(BRIDGEFIT_ICONV iconv)
if(BRIDGEFIT_ICONV)
  target_link_libraries(bridgefit PRIVATE ${BRIDGEFIT_ICONV})
endif()
# These are headers alone, so a user of the installed library does not need them.
foreach(headers Boost::headers Eigen3::Eigen nlohmann_json::nlohmann_json date::date FastFloat::fast_float)
  target_link_libraries(bridgefit PRIVATE $<BUILD_INTERFACE:${headers}>)
endforeach()
set_source_files_properties(src/support/version.cpp PROPERTIES COMPILE_DEFINITIONS BRIDGEFIT_VERSION="${PROJECT_VERSION}")

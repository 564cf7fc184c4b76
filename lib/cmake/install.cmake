# The components `program`, `runtime` (a shared library) and `development`, and a .deb of the first two.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/bridgefit)
get_target_property(library_type bridgefit TYPE)
install(TARGETS bridgefit EXPORT bridgefitTargets
        ARCHIVE COMPONENT development
        LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY lib/include/bridgefit TYPE INCLUDE COMPONENT development)
install(EXPORT bridgefitTargets NAMESPACE bridgefit:: DESTINATION ${package_folder} COMPONENT development)
configure_file(lib/cmake/bridgefitConfig.cmake.in package/bridgefitConfig.cmake @ONLY)
write_basic_package_version_file(package/bridgefitConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/bridgefitConfig.cmake
              ${PROJECT_BINARY_DIR}/package/bridgefitConfigVersion.cmake lib/cmake/FindBridgefitZip.cmake
        DESTINATION ${package_folder} COMPONENT development)

if(NOT BRIDGEFIT_PROGRAM)
  return()
endif()
if(library_type STREQUAL SHARED_LIBRARY)
  file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_property(TARGET bridgefit_program APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${to_libraries}")
endif()
install(TARGETS bridgefit_program RUNTIME COMPONENT program)
install(FILES LICENSE TYPE DOC RENAME copyright COMPONENT program)
install(FILES README.md TYPE DOC COMPONENT program)
install(DIRECTORY docs data TYPE DOC COMPONENT program)

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()
set(CPACK_GENERATOR DEB)
if(NOT CPACK_PACKAGE_CONTACT)
  set(CPACK_PACKAGE_CONTACT "The bridgefit project")
endif()
set(CPACK_PACKAGE_DESCRIPTION "Gives the posterior of the parameters of dx = drift dt + diffusion dW from a series,
with the paths between the observations integrated out.")
set(CPACK_STRIP_FILES ON)
set(CPACK_COMPONENTS_ALL program runtime)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)

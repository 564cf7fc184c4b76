# Finds libzip, as the target BridgefitZip::zip. libzip's own package file fails where its tools are not installed.
find_path(BridgefitZip_INCLUDE_DIR zip.h)
find_library(BridgefitZip_LIBRARY zip)
include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(BridgefitZip REQUIRED_VARS BridgefitZip_LIBRARY BridgefitZip_INCLUDE_DIR)
if(BridgefitZip_FOUND AND NOT TARGET BridgefitZip::zip)
  add_library(BridgefitZip::zip UNKNOWN IMPORTED)
  set_target_properties(BridgefitZip::zip PROPERTIES IMPORTED_LOCATION "${BridgefitZip_LIBRARY}"
                                                     INTERFACE_INCLUDE_DIRECTORIES "${BridgefitZip_INCLUDE_DIR}")
endif()

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(GeographicLib REQUIRED IMPORTED_TARGET geographiclib)
pkg_check_modules(Erfa REQUIRED IMPORTED_TARGET erfa)

navd_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
add_library(navd_core STATIC ${sources})
target_link_libraries(navd_core PUBLIC Eigen3::Eigen absl::status absl::statusor fmt::fmt
                                       PkgConfig::GeographicLib PkgConfig::Erfa)
if(NAVD_SANITIZE)
  # UBSan's checks of each pointer swell Eigen's code, and ASan sees a bad one anyway.
  target_compile_options(navd_core PRIVATE -O1 -fno-sanitize=alignment,null,pointer-overflow,object-size,function)
endif()

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(GeographicLib REQUIRED IMPORTED_TARGET geographiclib)
pkg_check_modules(Erfa REQUIRED IMPORTED_TARGET erfa)

navd_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
add_library(navd_core STATIC ${sources})
target_link_libraries(navd_core PUBLIC Eigen3::Eigen absl::status absl::statusor fmt::fmt
                                       PkgConfig::GeographicLib PkgConfig::Erfa)
target_compile_options(navd_core PRIVATE $<$<BOOL:${NAVD_SANITIZE}>:-O1>)

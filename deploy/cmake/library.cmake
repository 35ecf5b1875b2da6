# Installs the client library as the CMake package navd, with the target navd::client.

set(library_packages libabsl-dev libeigen3-dev liberfa-dev libfmt-dev libgeographiclib-dev libgrpc++-dev libprotobuf-dev
                     libssl-dev libyaml-cpp-dev pkg-config)
set(include_dir ${CMAKE_INSTALL_INCLUDEDIR}/navd)

foreach(part client grpc proto core)
  set_target_properties(navd_${part} PROPERTIES EXPORT_NAME ${part})
  install(TARGETS navd_${part} EXPORT navd INCLUDES DESTINATION ${include_dir})
endforeach()
target_compile_features(navd_core INTERFACE cxx_std_20)

# The public headers and those that they include. The rest stay internal.
set(waiting client/library/fleet_client.h client/library/gimbal_driver.h client/library/vehicle_client.h)
while(waiting)
  list(POP_FRONT waiting header)
  if(header IN_LIST installed OR header MATCHES "^navd/")
    continue()
  endif()
  list(APPEND installed ${header})
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${PROJECT_SOURCE_DIR}/${header} DESTINATION ${include_dir}/${folder})
  file(STRINGS ${PROJECT_SOURCE_DIR}/${header} includes REGEX "^#include \"")
  list(TRANSFORM includes REPLACE "^#include \"([^\"]*)\".*" "\\1")
  list(APPEND waiting ${includes})
endwhile()
install(DIRECTORY ${PROJECT_BINARY_DIR}/generated/navd DESTINATION ${include_dir} FILES_MATCHING PATTERN *.pb.h)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/navd)
install(EXPORT navd NAMESPACE navd:: FILE navd-targets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(navd-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/navd-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/navd-config-version.cmake DESTINATION ${package_dir})

# What `cmake --install` and the Debian package hold.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS navd navctl)
include(cmake/library.cmake)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/proto/navd DESTINATION ${CMAKE_INSTALL_DATADIR}/navd/proto)
install(DIRECTORY prometheus grafana DESTINATION ${CMAKE_INSTALL_DATADIR}/navd OPTIONAL)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)

foreach(program navd navctl)
  install(FILES shell/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${program})
endforeach()
install(FILES shell/_navd DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)

# The pages come from --help, so the programs must be able to run here.
if(NOT CMAKE_CROSSCOMPILING)
  install(CODE "execute_process(COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/shell/make-manual ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
                                        ${PROJECT_BINARY_DIR}/man1 COMMAND_ERROR_IS_FATAL ANY)")
  install(DIRECTORY ${PROJECT_BINARY_DIR}/man1 TYPE MAN)
endif()

# These have fixed places outside the prefix, so only the package has them.
install(FILES systemd/navd.service DESTINATION /lib/systemd/system COMPONENT service EXCLUDE_FROM_ALL)
install(FILES systemd/navd.yaml DESTINATION /etc/navd COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL Unspecified service)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The navd developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "navigation server for remote vehicles")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Runs an inertial filter for each vehicle that streams its sensors over gRPC.
This package has the server, the navctl command and the C++ client library.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS passwd)
# What a program needs to link the library.
list(JOIN library_packages ", " CPACK_DEBIAN_PACKAGE_SUGGESTS)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)

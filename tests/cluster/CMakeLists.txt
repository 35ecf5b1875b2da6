target_sources(cluster_test PRIVATE ../end_to_end/harness.cc ../end_to_end/relay.cc)
add_dependencies(cluster_test navd navctl)
set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_SOURCE_DIR}/properties.cmake)

add_executable(navd_storage_bench storage_bench.cc ${PROJECT_SOURCE_DIR}/tests/end_to_end/harness.cc)
set_target_properties(navd_storage_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(navd_storage_bench PRIVATE navd_test_support ${upper_layers})
add_dependencies(navd_storage_bench navd navctl)

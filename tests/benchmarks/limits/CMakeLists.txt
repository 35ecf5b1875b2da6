add_executable(navd_limits_bench limits_bench.cc)
set_target_properties(navd_limits_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(navd_limits_bench PRIVATE navd_test_support ${upper_layers})

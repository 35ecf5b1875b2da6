target_sources(end_to_end_access_test PRIVATE ${PROJECT_SOURCE_DIR}/tests/end_to_end/harness.cc)

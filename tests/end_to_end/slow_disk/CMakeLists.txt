add_library(slow_disk MODULE slow_disk.cc)
set_target_properties(slow_disk PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(end_to_end_test slow_disk)

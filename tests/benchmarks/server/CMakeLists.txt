add_executable(navd_floor floor.cc)
target_link_libraries(navd_floor PRIVATE navd_grpc)

add_executable(navd_server_bench main.cc measurement.cc ../../end_to_end/harness.cc)
target_link_libraries(navd_server_bench PRIVATE navd_test_support navd_live)
add_dependencies(navd_server_bench navd navctl navd_floor)

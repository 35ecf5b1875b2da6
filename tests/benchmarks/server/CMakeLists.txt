add_executable(navd_floor floor.cc ${PROJECT_SOURCE_DIR}/server/rpc/transport.cc)
target_link_libraries(navd_floor PRIVATE navd_grpc)

add_executable(navd_watchers watchers.cc)
target_link_libraries(navd_watchers PRIVATE navd_client)

add_executable(navd_server_bench main.cc car_costs.cc measurement.cc ../../end_to_end/harness.cc)
target_link_libraries(navd_server_bench PRIVATE navd_test_support navd_live)
add_dependencies(navd_server_bench navd navctl navd_floor navd_watchers)

set_target_properties(navd_floor navd_watchers navd_server_bench
                      PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

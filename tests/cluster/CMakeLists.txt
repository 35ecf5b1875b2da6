target_sources(cluster_test PRIVATE ../end_to_end/harness.cc ../end_to_end/relay.cc)
add_dependencies(cluster_test navd navctl)

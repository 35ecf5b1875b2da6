# Read by ctest, after it has listed the tests. This one holds seven servers to a time limit.
set_tests_properties(ClusterFaults.LoseNothingAndUseNothingTwice PROPERTIES RUN_SERIAL TRUE)

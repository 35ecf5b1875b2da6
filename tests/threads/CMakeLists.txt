# The scheduling tests under ThreadSanitizer, which can't follow the system's gRPC or RocksDB and doesn't go with ASan.
# Only the code that threads share is compiled again: a session is used by one at a time.
if(NAVD_SANITIZE)
  return()
endif()
find_package(spdlog REQUIRED)
find_package(ZLIB REQUIRED)

navd_sources(sources ${PROJECT_SOURCE_DIR}/server/base ${PROJECT_SOURCE_DIR}/server/fleet)
add_executable(navd_tsan ${sources} ${PROJECT_SOURCE_DIR}/tests/server/memory_store.cc
                         ${PROJECT_SOURCE_DIR}/tests/server/scheduling_test.cc)
set_target_properties(navd_tsan PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(navd_tsan PRIVATE -O0 -g1 -fsanitize=thread)
target_link_options(navd_tsan PRIVATE -fsanitize=thread)
target_link_libraries(navd_tsan PRIVATE navd_proto ${PROMETHEUS_CORE} spdlog::spdlog ZLIB::ZLIB GTest::gmock
                                        GTest::gtest_main)

# TSan doesn't start on a kernel that spreads addresses over 32 bits. Some containers forbid turning that off.
execute_process(COMMAND setarch -R true RESULT_VARIABLE refused ERROR_QUIET)
if(NOT refused)
  set(launcher setarch -R)
endif()
add_test(NAME ThreadSanitizer.Scheduling COMMAND ${launcher} $<TARGET_FILE:navd_tsan> --gtest_repeat=3)
set_tests_properties(ThreadSanitizer.Scheduling PROPERTIES TIMEOUT 300 ENVIRONMENT TSAN_OPTIONS=halt_on_error=1)

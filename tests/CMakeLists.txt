find_package(GTest REQUIRED)
find_package(benchmark REQUIRED)
include(GoogleTest)

navd_sources(sources support)
add_library(navd_test_support STATIC ${sources})
target_link_libraries(navd_test_support PUBLIC navd_core GTest::gtest GTest::gmock)
set_source_files_properties(support/paths.cc PROPERTIES COMPILE_DEFINITIONS
  "NAVD_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";NAVD_BIN_DIR=\"${CMAKE_RUNTIME_OUTPUT_DIRECTORY}\"")

set(upper_layers navd_server navd_formats navd_client navd_proto $<TARGET_NAME_IF_EXISTS:navd_live>)

# Each folder of tests is one program: core/geo becomes core_geo_test.
file(GLOB_RECURSE folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cc)
list(TRANSFORM folders REPLACE "/[^/]*$" "")
list(REMOVE_DUPLICATES folders)
foreach(folder ${folders})
  string(REPLACE / _ name ${folder}_test)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${name} ${sources})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE navd_test_support GTest::gtest_main rapidcheck)
  if(folder MATCHES "^core/")
    set_property(GLOBAL APPEND PROPERTY navd_core_tests ${name})
  else()
    target_link_libraries(${name} PRIVATE ${upper_layers})
    set_property(GLOBAL APPEND PROPERTY navd_upper_tests ${name})
  endif()
  if(folder MATCHES "^end_to_end")
    add_dependencies(${name} navd navctl)
  endif()
  # Monte Carlo tests spend their time in the libraries, so the tests' own code is built for a quick compile.
  target_compile_options(${name} PRIVATE $<IF:$<BOOL:${NAVD_SANITIZE}>,-O0,-O1>)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300 ENVIRONMENT "RC_PARAMS=seed=1")
endforeach()

file(GLOB sources CONFIGURE_DEPENDS benchmarks/*.cc)
add_executable(navd_bench ${sources})
set_target_properties(navd_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(navd_bench PRIVATE navd_test_support ${upper_layers} benchmark::benchmark)

# Folders with other kinds of test, or programs of their own.
file(GLOB_RECURSE lists CONFIGURE_DEPENDS */CMakeLists.txt)
list(FILTER lists EXCLUDE REGEX "/(outside|node_modules)/|^${CMAKE_CURRENT_LIST_FILE}$")
foreach(list ${lists})
  cmake_path(GET list PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

# Scores on recordings, in process and through navd.
function(navd_evaluate mode)
  foreach(case ${ARGN})
    add_test(NAME Evaluate.${case}.${mode}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/evaluate/run ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${mode} ${case})
    set_tests_properties(Evaluate.${case}.${mode} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600)
  endforeach()
endfunction()
navd_evaluate(in-process car car_best smoothed walk gyrocompass transfer rotation celestial sextant stations tight)
navd_evaluate(server car car_best walk gyrocompass transfer rotation celestial tight)

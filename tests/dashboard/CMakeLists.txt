foreach(suite browser monitoring)
  add_test(NAME Dashboard.${suite} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${suite})
  set_tests_properties(Dashboard.${suite} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600)
endforeach()

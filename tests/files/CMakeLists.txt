# navctl's files, checked from outside by readers that aren't ours.
foreach(part tables importing outputs allan memory)
  add_test(NAME Files.${part} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${part}_test)
  set_tests_properties(Files.${part} PROPERTIES TIMEOUT 600)
endforeach()

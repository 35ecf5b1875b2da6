# What every release must keep: the layers, the API, stored data, and commands that the docs show.
foreach(part includes api stored docs)
  add_test(NAME Release.${part} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${part}_test)
  set_tests_properties(Release.${part} PROPERTIES TIMEOUT 600)
endforeach()

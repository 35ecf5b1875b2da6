add_test(NAME Checkpoint.EveryMemberIsListed COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run)

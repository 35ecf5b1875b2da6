navd_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
add_library(navd_client STATIC ${sources})
target_link_libraries(navd_client PUBLIC navd_grpc Threads::Threads)

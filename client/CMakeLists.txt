find_package(CLI11 REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/library/CMakeLists.txt)
  add_subdirectory(library)
endif()

navd_sources(sources formats)
if(sources)
  add_library(navd_formats STATIC ${sources})
  target_link_libraries(navd_formats PUBLIC navd_core $<TARGET_NAME_IF_EXISTS:navd_proto> yaml-cpp ZLIB::ZLIB)
endif()

navd_sources(sources navctl)
add_executable(navctl ${sources})
target_compile_definitions(navctl PRIVATE NAVD_VERSION="${PROJECT_VERSION}")
target_link_libraries(navctl PRIVATE navd_core $<TARGET_NAME_IF_EXISTS:navd_formats>
                                     $<TARGET_NAME_IF_EXISTS:navd_client> CLI11::CLI11)

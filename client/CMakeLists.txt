find_package(CLI11 REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/library/CMakeLists.txt)
  add_subdirectory(library)
endif()

# Tables and simulated sensors join by a constant in their own file, which the linker would otherwise leave out.
navd_sources(sources formats)
add_library(navd_formats_archive STATIC ${sources})
target_link_libraries(navd_formats_archive PUBLIC navd_core $<TARGET_NAME_IF_EXISTS:navd_proto> absl::strings yaml-cpp
                                                  ZLIB::ZLIB)
add_library(navd_formats INTERFACE)
target_link_libraries(navd_formats INTERFACE $<LINK_LIBRARY:WHOLE_ARCHIVE,navd_formats_archive>)

navd_sources(sources navctl)
add_executable(navctl ${sources})
target_compile_definitions(navctl PRIVATE NAVD_VERSION="${PROJECT_VERSION}")
target_link_libraries(navctl PRIVATE navd_core navd_formats $<TARGET_NAME_IF_EXISTS:navd_client> CLI11::CLI11)

find_package(CLI11 REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)

add_subdirectory(library)

# The built-in scenarios are compiled in as text.
file(GLOB scenario_files CONFIGURE_DEPENDS scenarios/*.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${scenario_files})
foreach(file ${scenario_files})
  cmake_path(GET file STEM name)
  file(READ ${file} text)
  string(APPEND scenarios "{\"${name}\", R\"yaml(${text})yaml\"},\n")
endforeach()
configure_file(scenarios/built_in.cc.in built_in_scenarios.cc @ONLY)

# Tables and simulated sensors join by a constant in their own file, which the linker would otherwise leave out.
navd_sources(sources formats report)
add_library(navd_formats_archive STATIC ${sources} built_in_scenarios.cc)
target_link_libraries(navd_formats_archive PUBLIC navd_core navd_proto absl::strings yaml-cpp ZLIB::ZLIB)
add_library(navd_formats INTERFACE)
target_link_libraries(navd_formats INTERFACE $<LINK_LIBRARY:WHOLE_ARCHIVE,navd_formats_archive>)

navd_sources(sources stream load)
add_library(navd_live STATIC ${sources})
target_link_libraries(navd_live PUBLIC navd_client navd_formats)

navd_sources(sources navctl)
add_executable(navctl ${sources})
target_compile_definitions(navctl PRIVATE NAVD_VERSION="${PROJECT_VERSION}")
target_link_libraries(navctl PRIVATE navd_core navd_formats navd_client navd_live CLI11::CLI11)

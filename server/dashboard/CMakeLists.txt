# Bundles web/ and compiles it in as text. A change to it rebuilds only one small file.
find_package(nlohmann_json REQUIRED)
find_program(ESBUILD esbuild REQUIRED)
find_file(LEAFLET_JS leaflet.min.js PATHS /usr/share/javascript/leaflet REQUIRED)
find_file(LEAFLET_CSS leaflet.css PATHS /usr/share/javascript/leaflet REQUIRED)
find_file(DYGRAPHS_JS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED)

file(GLOB_RECURSE web_files CONFIGURE_DEPENDS web/*)
add_custom_command(
  OUTPUT files.cc
  BYPRODUCTS app.js app.css
  COMMAND ${ESBUILD} ${CMAKE_CURRENT_SOURCE_DIR}/web/main.ts --outfile=app.js --bundle --minify --target=es2021
          --alias:leaflet=${LEAFLET_JS} --alias:leaflet.css=${LEAFLET_CSS} --alias:dygraphs=${DYGRAPHS_JS}
          --loader:.png=dataurl --log-level=warning
  COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${web_files} embed.cmake files.cc.in ${LEAFLET_JS} ${LEAFLET_CSS} ${DYGRAPHS_JS}
  COMMENT "Bundling the dashboard"
  VERBATIM)

add_library(navd_dashboard_files STATIC ${CMAKE_CURRENT_BINARY_DIR}/files.cc)
target_link_libraries(navd_server PRIVATE navd_dashboard_files nlohmann_json::nlohmann_json)

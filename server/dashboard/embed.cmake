# Run as a script in the build folder, once esbuild has written app.js and app.css there.
file(READ ${CMAKE_CURRENT_LIST_DIR}/web/index.html page)
file(READ ${CMAKE_CURRENT_LIST_DIR}/web/icon.svg icon)
file(READ app.js script)
file(READ app.css style)
configure_file(${CMAKE_CURRENT_LIST_DIR}/files.cc.in files.cc @ONLY)
file(TOUCH files.cc)

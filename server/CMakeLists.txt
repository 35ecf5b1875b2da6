find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
find_library(ROCKSDB rocksdb REQUIRED)
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
pkg_check_modules(Http REQUIRED IMPORTED_TARGET GLOBAL libmicrohttpd gnutls)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

navd_sources(sources access app base fleet http metrics rpc storage)
add_library(navd_server STATIC ${sources})
target_link_libraries(navd_server PUBLIC navd_grpc Threads::Threads
                                  PRIVATE ${PROMETHEUS_CORE} PkgConfig::Http ${GRPC_REFLECTION} ${ROCKSDB} spdlog::spdlog yaml-cpp ZLIB::ZLIB)

add_executable(navd main.cc)
target_link_libraries(navd PRIVATE navd_server CLI11::CLI11)
set_source_files_properties(main.cc metrics/metrics.cc PROPERTIES COMPILE_DEFINITIONS NAVD_VERSION="${PROJECT_VERSION}")
# CLI11 is slow to optimise, and runs once.
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O0)

find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
find_library(ROCKSDB rocksdb REQUIRED)
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
pkg_check_modules(Http REQUIRED IMPORTED_TARGET GLOBAL libmicrohttpd gnutls)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

navd_sources(sources access app base dashboard fleet http metrics rpc storage)
add_library(navd_server STATIC ${sources})
target_link_libraries(navd_server PUBLIC navd_grpc Threads::Threads
                                  PRIVATE ${PROMETHEUS_CORE} PkgConfig::Http ${GRPC_REFLECTION} ${ROCKSDB} spdlog::spdlog yaml-cpp ZLIB::ZLIB)
add_subdirectory(dashboard)

# What the nodes of a cluster store and say to each other.
pkg_check_modules(Nats REQUIRED IMPORTED_TARGET GLOBAL libnats)
set(cluster_messages ${PROJECT_BINARY_DIR}/generated/server/cluster/cluster.pb)
file(GLOB api CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/navd/v1/*.proto)
find_package(Protobuf REQUIRED)
add_custom_command(
  OUTPUT ${cluster_messages}.cc ${cluster_messages}.h
  COMMAND protobuf::protoc -I . -I proto --cpp_out=${PROJECT_BINARY_DIR}/generated server/cluster/cluster.proto
  DEPENDS cluster/cluster.proto ${api}
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_source_files_properties(${cluster_messages}.cc PROPERTIES COMPILE_OPTIONS "-O1;-w" SKIP_PRECOMPILE_HEADERS ON)
navd_sources(sources cluster)
target_sources(navd_server PRIVATE ${sources} ${cluster_messages}.cc)
target_link_libraries(navd_server PRIVATE PkgConfig::Nats)

add_executable(navd main.cc)
target_link_libraries(navd PRIVATE navd_server CLI11::CLI11)
set_source_files_properties(main.cc metrics/metrics.cc PROPERTIES COMPILE_DEFINITIONS NAVD_VERSION="${PROJECT_VERSION}")
# CLI11 is slow to optimise, and runs once. Not -O0: the whole program gets this file's copies of std::string's code.
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O1)

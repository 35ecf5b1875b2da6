find_package(OpenSSL REQUIRED GLOBAL)
find_package(Protobuf REQUIRED)
find_package(yaml-cpp REQUIRED)
pkg_check_modules(Grpc REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} navd/v1/*.proto)
list(TRANSFORM protos REPLACE "\\.proto$" "" OUTPUT_VARIABLE stems)
list(TRANSFORM stems PREPEND ${generated}/)
list(TRANSFORM stems APPEND .pb.cc OUTPUT_VARIABLE message_sources)
list(TRANSFORM stems APPEND .pb.h OUTPUT_VARIABLE message_headers)
add_custom_command(
  OUTPUT ${message_sources} ${message_headers}
  COMMAND protobuf::protoc -I . --cpp_out=${generated} ${protos}
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

# Messages, their conversions and the session. Nothing here needs gRPC.
navd_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
add_library(navd_proto STATIC ${message_sources} ${sources})
target_link_libraries(navd_proto PUBLIC navd_core protobuf::libprotobuf yaml-cpp OpenSSL::Crypto)

set(stubs ${generated}/navd/v1/navigation.grpc.pb)
add_custom_command(
  OUTPUT ${stubs}.cc ${stubs}.h
  COMMAND protobuf::protoc -I . --grpc_out=${generated} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}
          navd/v1/navigation.proto
  DEPENDS navd/v1/navigation.proto
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_library(navd_grpc STATIC ${stubs}.cc)
target_link_libraries(navd_grpc PUBLIC navd_proto PkgConfig::Grpc)

# Generated code is large, and spends its time in the protobuf library.
set_source_files_properties(${message_sources} ${stubs}.cc PROPERTIES COMPILE_OPTIONS "-O1;-w")

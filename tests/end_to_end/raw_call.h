// A gRPC call without the client library, for tests of what any client may send.
#pragma once

#include <grpcpp/create_channel.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "client/library/channel.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {

using Metadata = std::map<std::string, std::string>;

inline constexpr const char* kNavigateCall = "/navd.v1.Navigation/Navigate";

// Its window stays at 64 kB, so that a reader that stops soon blocks the server's writes.
inline std::shared_ptr<grpc::Channel> narrow_channel(const std::string& address) {
  grpc::ChannelArguments arguments;
  for (const char* off : {GRPC_ARG_HTTP2_BDP_PROBE, GRPC_ARG_ENABLE_HTTP_PROXY}) arguments.SetInt(off, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

// A streaming call in bytes, so that it can also send what isn't a valid message.
class RawCall {
 public:
  explicit RawCall(const Navd& navd, const char* method = kNavigateCall, const Metadata& metadata = {})
      : channel_(narrow_channel(navd.address())) {
    context_.set_deadline(std::chrono::system_clock::now() + kPatience);
    for (const auto& [key, value] : metadata) context_.AddMetadata(key, value);
    stream_.reset(grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
        channel_.get(), {method, grpc::internal::RpcMethod::BIDI_STREAMING}, &context_));
  }
  ~RawCall() { context_.TryCancel(); }

  void send_bytes(const std::string& bytes) {
    const grpc::Slice slice(bytes);
    stream_->Write(grpc::ByteBuffer(&slice, 1));
  }
  template <typename Part>
  void send(const Part& part) {
    v1::NavigateRequest request;
    if constexpr (std::is_same_v<Part, v1::Hello>) *request.mutable_hello() = part;
    if constexpr (std::is_same_v<Part, v1::Batch>) *request.mutable_batch() = part;
    send_bytes(request.SerializeAsString());
  }

  std::optional<std::string> read_bytes() {
    grpc::ByteBuffer buffer;
    grpc::Slice slice;
    if (!stream_->Read(&buffer) || !buffer.DumpToSingleSlice(&slice).ok()) return std::nullopt;
    return std::string(slice.begin(), slice.end());
  }
  v1::NavigateResponse read() {
    v1::NavigateResponse response;
    response.ParseFromString(read_bytes().value_or(""));
    return response;
  }
  template <typename Part>
  v1::NavigateResponse ask(const Part& part) {
    send(part);
    return read();
  }

  void cancel() { context_.TryCancel(); }
  void close_writes() { stream_->WritesDone(); }
  // Reads to the end, and keeps what came in `rest`.
  absl::Status end() {
    while (const auto bytes = read_bytes()) rest += *bytes;
    return from_grpc(stream_->Finish(), "the test's address");
  }

  std::string rest;

 private:
  std::shared_ptr<grpc::Channel> channel_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream_;
};

}  // namespace navd::testing

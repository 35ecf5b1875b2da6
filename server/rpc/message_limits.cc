#include "server/rpc/message_limits.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include "proto/convert/input.h"

namespace navd {
namespace {

// It stops at the limit, or where the bytes are malformed. No message of the API holds itself, so it stays shallow.
bool count_parts(google::protobuf::io::CodedInputStream& in, const google::protobuf::Descriptor& type, int& parts) {
  using Format = google::protobuf::internal::WireFormatLite;
  while (const std::uint32_t tag = in.ReadTag()) {
    const google::protobuf::FieldDescriptor* field = type.FindFieldByNumber(Format::GetTagFieldNumber(tag));
    const bool delimited = Format::GetTagWireType(tag) == Format::WIRETYPE_LENGTH_DELIMITED;
    if (delimited && ++parts > kMostMessageParts) return false;
    if (!delimited || field == nullptr || field->message_type() == nullptr) {
      if (!Format::SkipField(&in, tag)) return false;
      continue;
    }
    const auto outer = in.ReadLengthAndPushLimit();
    if (!count_parts(in, *field->message_type(), parts)) return false;
    in.PopLimit(outer);
  }
  return true;
}

}  // namespace

absl::Status check_parts(std::string_view bytes, const google::protobuf::Descriptor& type) {
  if (bytes.size() <= 2 * kMostMessageParts) return absl::OkStatus();
  google::protobuf::io::CodedInputStream in(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                            static_cast<int>(bytes.size()));
  int parts = 0;
  count_parts(in, type, parts);
  if (parts <= kMostMessageParts) return absl::OkStatus();
  return invalid("the message is over the limit of {} nested messages, arrays and texts", kMostMessageParts);
}

absl::Status check_batch_size(int measurements) {
  if (measurements <= kBatchLimit) return absl::OkStatus();
  return invalid("batch.inputs: has {} measurements, and the limit is {}", measurements, kBatchLimit);
}

}  // namespace navd

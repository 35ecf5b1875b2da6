// The limits on one message, which bound the memory and the work that it can cause.
#pragma once

#include <google/protobuf/descriptor.h>

#include <string_view>

#include "core/base/status.h"

namespace navd {

inline constexpr int kLargestMessageBytes = 4 << 20;
// An empty part takes two bytes on the wire, and up to a hundred times that once it is parsed.
inline constexpr int kMostMessageParts = 100'000;

// Counts the nested messages without parsing them. Malformed bytes pass, for the parser to refuse.
absl::Status check_parts(std::string_view bytes, const google::protobuf::Descriptor& type);

absl::Status check_batch_size(int measurements);

}  // namespace navd

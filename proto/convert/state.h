// What a navigator reports, as wire messages.
#pragma once

#include <string>

#include "core/aiding/fusion.h"
#include "core/aiding/sources.h"
#include "core/navigator/solution.h"
#include "navd/v1/state.pb.h"

namespace navd {

void to_proto(const Solution& solution, v1::State* out);
void to_proto(const Covariance& covariance, v1::Covariance* out);
void to_proto(const SourceStatus& status, v1::SourceStatus* out);
void to_proto(const Reset& reset, v1::Reset* out);
void to_proto(const TransferReport& report, v1::TransferReport* out);

// An enum's value in lower case and without the prefix that all its values share: "finding_heading".
std::string short_name(const google::protobuf::EnumDescriptor* type, int value);

template <typename Enum>
std::string short_name(Enum value) {
  return short_name(google::protobuf::GetEnumDescriptor<Enum>(), value);
}

}  // namespace navd

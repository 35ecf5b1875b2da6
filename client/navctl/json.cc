#include "client/navctl/json.h"

#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>

#include <algorithm>

namespace navd {

std::string to_json(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  return google::protobuf::util::MessageToJsonString(message, &json, options).ok() ? json : "null";
}

std::string json_string(const std::string& text) {
  google::protobuf::StringValue value;
  value.set_value(text);
  // A bad cell of a file may be in any encoding.
  if (!google::protobuf::internal::IsStructurallyValidUTF8(text)) {
    std::ranges::replace_if(*value.mutable_value(), [](unsigned char c) { return c > 127; }, '?');
  }
  return to_json(value);
}

}  // namespace navd

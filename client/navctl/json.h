// JSON for the commands' --json.
#pragma once

#include <string>

namespace google::protobuf {
class Message;
}

namespace navd {

// On one line, with the field names of the .proto files.
std::string to_json(const google::protobuf::Message& message);

// Quoted and escaped.
std::string json_string(const std::string& text);

}  // namespace navd

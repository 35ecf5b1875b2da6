// JSON for the commands' --json.
#pragma once

#include <string>

#include "client/formats/escaping.h"

namespace google::protobuf {
class Message;
}

namespace navd {

// On one line, with the field names of the .proto files.
std::string to_json(const google::protobuf::Message& message);

}  // namespace navd

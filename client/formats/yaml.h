// YAML files as messages: a key is the name of a field. Every error names the file, the line and the key.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/status.h"

namespace google::protobuf {
class Message;
}

namespace navd {

// A parsed document that remembers where each part came from.
struct YamlNode {
  enum class Kind { kNull, kScalar, kList, kMap };

  Kind kind = Kind::kNull;
  std::string key;    // In its map.
  std::string path;   // Of keys from the top, such as "imu.rate_hz".
  std::string where;  // "file:line"
  std::string text;   // Of a scalar.
  std::vector<YamlNode> children;

  [[nodiscard]] const YamlNode* find(std::string_view child_key) const;
  [[nodiscard]] absl::StatusOr<double> number() const;  // Finite.
  [[nodiscard]] absl::StatusOr<bool> flag() const;

  // "file:line: path: <complaint>"
  [[nodiscard]] absl::Status error(std::string_view complaint) const;
  [[nodiscard]] absl::Status unknown_key(const std::vector<std::string>& known) const;

  // Puts the file and line before an error that starts with a path of keys below this node.
  [[nodiscard]] absl::Status located(const absl::Status& status) const;
};

// Files above 1 MB, 32 levels or 100,000 values are refused, and so is a key that comes twice.
absl::StatusOr<YamlNode> parse_yaml(const std::string& text, const std::string& file_name);
absl::StatusOr<YamlNode> load_yaml(const std::filesystem::path& path);

// Enum values are in lower case, without their type's prefix. A key without a value leaves a field absent, but makes a
// message present.
absl::Status from_yaml(const YamlNode& node, google::protobuf::Message* out);
std::string to_yaml(const google::protobuf::Message& message);

}  // namespace navd

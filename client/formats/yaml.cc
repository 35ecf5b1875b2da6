#include "client/formats/yaml.h"

#include <absl/strings/str_replace.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "client/formats/text_file.h"
#include "core/base/spelling.h"

namespace navd {
namespace {

// yaml-cpp may take 250 times the size of a file before its values can be counted.
constexpr std::size_t kMaxYamlBytes = 1 << 18;
constexpr int kMaxYamlDepth = 32;
constexpr int kMaxYamlValues = 100'000;

// Aliases can make a small file stand for a huge or an endless tree, so the copy keeps count.
class TreeCopier {
 public:
  explicit TreeCopier(const std::string& file_name) : file_name_(file_name) {}

  [[nodiscard]] std::string where(const YAML::Mark& mark) const {
    return fmt::format("{}:{}", file_name_, std::max(mark.line, 0) + 1);
  }

  absl::Status copy(const YAML::Node& from, int depth, YamlNode& to) {
    if (depth > kMaxYamlDepth) return invalid("{}: the nesting is deeper than {} levels", to.where, kMaxYamlDepth);
    if (++values_ > kMaxYamlValues) return invalid("{}: there are more than {} values", to.where, kMaxYamlValues);
    if (from.IsScalar()) {
      to.kind = YamlNode::Kind::kScalar;
      to.text = from.Scalar();
      text_bytes_ += to.text.size();
    } else if (from.IsSequence()) {
      to.kind = YamlNode::Kind::kList;
      for (const YAML::Node& item : from) {
        to.children.push_back({.path = to.path, .where = where(item.Mark())});
        NAVD_RETURN_IF_ERROR(copy(item, depth + 1, to.children.back()));
      }
    } else if (from.IsMap()) {
      to.kind = YamlNode::Kind::kMap;
      for (const auto& entry : from) NAVD_RETURN_IF_ERROR(copy_entry(entry.first, entry.second, depth, to));
    }
    if (text_bytes_ > 4 * kMaxYamlBytes) return invalid("{}: its aliases make the file too large", to.where);
    return absl::OkStatus();
  }

 private:
  absl::Status copy_entry(const YAML::Node& key, const YAML::Node& value, int depth, YamlNode& map) {
    YamlNode child{.key = key.IsScalar() ? key.Scalar().substr(0, 80) : "?", .where = where(key.Mark())};
    child.path = map.path.empty() ? child.key : map.path + "." + child.key;
    if (const YamlNode* first = map.find(child.key)) return child.error("is given twice, first at " + first->where);
    if (map.children.size() >= 1000) return map.error("has more than 1000 keys");
    map.children.push_back(std::move(child));
    return copy(value, depth + 1, map.children.back());
  }

  const std::string& file_name_;
  int values_ = 0;
  std::size_t text_bytes_ = 0;
};

std::string shown(const YamlNode& node) {
  if (node.kind == YamlNode::Kind::kScalar) return "'" + node.text.substr(0, 40) + "'";
  return node.kind == YamlNode::Kind::kList ? "a list" : node.kind == YamlNode::Kind::kMap ? "a map" : "nothing";
}

}  // namespace

const YamlNode* YamlNode::find(std::string_view child_key) const {
  const auto found = std::ranges::find(children, child_key, &YamlNode::key);
  return kind != Kind::kMap || found == children.end() ? nullptr : &*found;
}

absl::StatusOr<double> YamlNode::number() const {
  double value = 0;
  if (YAML::convert<double>::decode(YAML::Node(text), value) && std::isfinite(value)) return value;
  return error("expected a finite number, not " + shown(*this));
}

absl::StatusOr<bool> YamlNode::flag() const {
  bool value = false;
  if (YAML::convert<bool>::decode(YAML::Node(text), value)) return value;
  return error("expected true or false, not " + shown(*this));
}

absl::Status YamlNode::error(std::string_view complaint) const {
  return invalid("{}: {}{}{}", where, path, path.empty() ? "" : ": ", complaint);
}

absl::Status YamlNode::unknown_key(const std::vector<std::string>& known) const {
  return error(known.empty() ? "unknown key" : "unknown key; the nearest is " + nearest_name(key, known));
}

absl::Status YamlNode::located(const absl::Status& status) const {
  const std::string message = message_of(status);
  std::string_view rest = message;
  const YamlNode* node = this;
  while (const YamlNode* child = node->find(rest.substr(0, rest.find_first_of(".:[ ")))) {
    node = child;
    rest.remove_prefix(std::min(child->key.size() + 1, rest.size()));
  }
  return prefixed(fmt::format("{}: {}{}", node->where, path, path.empty() ? "" : "."), status);
}

absl::StatusOr<YamlNode> parse_yaml(const std::string& text, const std::string& file_name) {
  if (text.size() > kMaxYamlBytes) return invalid("{}: the file is larger than {} bytes", file_name, kMaxYamlBytes);
  TreeCopier copier(file_name);
  YamlNode root{.where = file_name + ":1"};
  // Text from a web page has no-break spaces, and yaml-cpp doesn't end a line at a lone CR.
  const std::string plain = absl::StrReplaceAll(text, {{"\xC2\xA0", " "}, {"\r\n", "\n"}, {"\r", "\n"}});
  try {
    NAVD_RETURN_IF_ERROR(copier.copy(YAML::Load(plain), 0, root));
  } catch (const YAML::DeepRecursion& error) {
    return invalid("{}: the nesting is deeper than {} levels", copier.where(error.mark), kMaxYamlDepth);
  } catch (const YAML::Exception& error) {
    return invalid("{}: not valid YAML: {}", copier.where(error.mark), error.msg);
  }
  return root;
}

absl::StatusOr<YamlNode> load_yaml(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(TextFile file, TextFile::open(path));
  std::string text;
  std::array<char, 4096> piece;
  for (std::size_t size = 1; size > 0 && text.size() <= kMaxYamlBytes; text.append(piece.data(), size)) {
    NAVD_ASSIGN_OR_RETURN(size, file.read(piece));
  }
  return parse_yaml(text, path.string());
}

}  // namespace navd

// The part of yaml.h that walks a message by reflection.
#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <google/protobuf/message.h>

#include <cmath>
#include <limits>

#include "client/formats/yaml.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

// One field of one message.
struct FieldSlot {
  Message* message;
  const FieldDescriptor* field;

  template <typename T>
  using Setter = void (Reflection::*)(Message*, const FieldDescriptor*, T) const;

  template <typename T>
  absl::Status put(const absl::StatusOr<T>& value, Setter<T> set, Setter<T> add) const {
    if (value.ok()) (message->GetReflection()->*(field->is_repeated() ? add : set))(message, field, *value);
    return value.status();
  }
};

template <typename T>
absl::StatusOr<T> whole_number(const YamlNode& node) {
  NAVD_ASSIGN_OR_RETURN(const double value, node.number());
  const double high = std::min(static_cast<double>(std::numeric_limits<T>::max()), 0x1p53 - 1);
  const double low = std::numeric_limits<T>::is_signed ? -high : 0;
  if (value == std::floor(value) && value >= low && value <= high) return static_cast<T>(value);
  return node.error(fmt::format("{} is not a whole number between {:.0f} and {:.0f}", value, low, high));
}

absl::StatusOr<int> enum_value(const YamlNode& node, const google::protobuf::EnumDescriptor* type) {
  std::vector<std::string> names;
  for (int i = 0; i < type->value_count(); ++i) {
    const int number = type->value(i)->number();
    const std::string name = short_name(type, number);
    if (name == absl::AsciiStrToLower(node.text)) return number;
    if (name != "unspecified") names.push_back(name);
  }
  return node.error(fmt::format("'{}' is not one of {}", node.text.substr(0, 40), absl::StrJoin(names, ", ")));
}

absl::StatusOr<std::string> text_value(const YamlNode& node) {
  if (node.kind != YamlNode::Kind::kScalar) return node.error("expected text");
  return node.text;
}

absl::Status read_value(const YamlNode& node, const FieldSlot& slot) {
  const Reflection& reflection = *slot.message->GetReflection();
  switch (slot.field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return from_yaml(node, slot.field->is_repeated() ? reflection.AddMessage(slot.message, slot.field)
                                                       : reflection.MutableMessage(slot.message, slot.field));
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return slot.put(node.number(), &Reflection::SetDouble, &Reflection::AddDouble);
    case FieldDescriptor::CPPTYPE_BOOL:
      return slot.put(node.flag(), &Reflection::SetBool, &Reflection::AddBool);
    case FieldDescriptor::CPPTYPE_INT32:
      return slot.put(whole_number<std::int32_t>(node), &Reflection::SetInt32, &Reflection::AddInt32);
    case FieldDescriptor::CPPTYPE_UINT32:
      return slot.put(whole_number<std::uint32_t>(node), &Reflection::SetUInt32, &Reflection::AddUInt32);
    case FieldDescriptor::CPPTYPE_INT64:
      return slot.put(whole_number<std::int64_t>(node), &Reflection::SetInt64, &Reflection::AddInt64);
    case FieldDescriptor::CPPTYPE_UINT64:
      return slot.put(whole_number<std::uint64_t>(node), &Reflection::SetUInt64, &Reflection::AddUInt64);
    case FieldDescriptor::CPPTYPE_ENUM:
      return slot.put(enum_value(node, slot.field->enum_type()), &Reflection::SetEnumValue, &Reflection::AddEnumValue);
    case FieldDescriptor::CPPTYPE_STRING:
      return slot.put(text_value(node), &Reflection::SetString, &Reflection::AddString);
    default:
      return node.error("cannot be set from YAML");
  }
}

absl::Status read_field(const YamlNode& node, const FieldSlot& slot) {
  const bool is_section = slot.field->message_type() != nullptr && !slot.field->is_repeated();
  if (node.kind == YamlNode::Kind::kNull && !is_section) return absl::OkStatus();
  if (!slot.field->is_repeated()) return read_value(node, slot);
  if (node.kind != YamlNode::Kind::kList) return node.error("expected a list in [brackets]");
  for (const YamlNode& item : node.children) NAVD_RETURN_IF_ERROR(read_value(item, slot));
  return absl::OkStatus();
}

std::string quoted_text(const std::string& text) {
  std::string out = "\"";
  for (const char c : text) {
    const bool plain = c != '"' && c != '\\' && !absl::ascii_iscntrl(c);
    out += plain ? std::string(1, c) : fmt::format("\\x{:02x}", static_cast<int>(c));
  }
  return out + '"';
}

std::vector<std::string> entries_of(const Message& message, const std::string& indent);

// Of the field, or of its element `index` if it is repeated.
std::string value_text(const Message& message, const FieldDescriptor* field, int index) {
  const Reflection& reflection = *message.GetReflection();
  const auto get = [&](auto single, auto repeated) -> decltype(auto) {
    return field->is_repeated() ? (reflection.*repeated)(message, field, index) : (reflection.*single)(message, field);
  };
  const auto plain = [&](auto single, auto repeated) { return fmt::format("{}", get(single, repeated)); };
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_MESSAGE: {
      const Message& part = field->is_repeated() ? reflection.GetRepeatedMessage(message, field, index)
                                                 : reflection.GetMessage(message, field);
      return "{" + absl::StrJoin(entries_of(part, ""), ", ") + "}";
    }
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return plain(&Reflection::GetDouble, &Reflection::GetRepeatedDouble);
    case FieldDescriptor::CPPTYPE_BOOL:
      return plain(&Reflection::GetBool, &Reflection::GetRepeatedBool);
    case FieldDescriptor::CPPTYPE_INT32:
      return plain(&Reflection::GetInt32, &Reflection::GetRepeatedInt32);
    case FieldDescriptor::CPPTYPE_UINT32:
      return plain(&Reflection::GetUInt32, &Reflection::GetRepeatedUInt32);
    case FieldDescriptor::CPPTYPE_INT64:
      return plain(&Reflection::GetInt64, &Reflection::GetRepeatedInt64);
    case FieldDescriptor::CPPTYPE_UINT64:
      return plain(&Reflection::GetUInt64, &Reflection::GetRepeatedUInt64);
    case FieldDescriptor::CPPTYPE_ENUM:
      return short_name(field->enum_type(), get(&Reflection::GetEnumValue, &Reflection::GetRepeatedEnumValue));
    case FieldDescriptor::CPPTYPE_STRING:
      return quoted_text(get(&Reflection::GetString, &Reflection::GetRepeatedString));
    default:
      return "null";
  }
}

// "key: value" for each field that is set. With an `indent`, sections take a line for each of their own keys.
std::vector<std::string> entries_of(const Message& message, const std::string& indent) {
  const Reflection& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  std::vector<std::string> entries;
  for (const FieldDescriptor* field : fields) {
    std::string& entry = entries.emplace_back(field->name() + ":");
    if (field->is_repeated()) {
      std::vector<std::string> items(reflection.FieldSize(message, field));
      for (int i = 0; i < std::ssize(items); ++i) items[i] = value_text(message, field, i);
      entry += " [" + absl::StrJoin(items, ", ") + "]";
    } else if (field->message_type() != nullptr && !indent.empty()) {
      const std::vector<std::string> inner = entries_of(reflection.GetMessage(message, field), indent + "  ");
      for (const std::string& line : inner) entry.append("\n").append(indent).append(line);
      if (inner.empty()) entry += " {}";
    } else {
      entry += " " + value_text(message, field, 0);
    }
  }
  return entries;
}

}  // namespace

absl::Status from_yaml(const YamlNode& node, Message* out) {
  if (node.kind == YamlNode::Kind::kNull) return absl::OkStatus();
  if (node.kind != YamlNode::Kind::kMap) return node.error("expected keys with values");
  const google::protobuf::Descriptor& type = *out->GetDescriptor();
  for (const YamlNode& child : node.children) {
    const FieldDescriptor* field = type.FindFieldByName(child.key);
    if (field == nullptr) {
      std::vector<std::string> known(type.field_count());
      for (int i = 0; i < type.field_count(); ++i) known[i] = type.field(i)->name();
      return child.unknown_key(known);
    }
    NAVD_RETURN_IF_ERROR(read_field(child, {out, field}));
  }
  return absl::OkStatus();
}

std::string to_yaml(const Message& message) { return absl::StrJoin(entries_of(message, "  "), "\n") + "\n"; }

}  // namespace navd

#include "proto/convert/settings.h"

#include <cstdlib>
#include <stdexcept>
#include <type_traits>

#include "proto/convert/fields.h"

namespace navd {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

const FieldDescriptor* field_of(const Message& message, const Setting& setting) {
  const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(setting.key);
  if (field == nullptr) throw std::logic_error(fmt::format("{} has no field {}", message.GetTypeName(), setting.key));
  return field;
}

struct SettingReader {
  const Message& message;
  const Setting& setting;
  FieldCheck& check;
  const FieldDescriptor* field = field_of(message, setting);
  const google::protobuf::Reflection& reflection = *message.GetReflection();

  [[nodiscard]] bool given() const {
    return field->is_repeated() ? reflection.FieldSize(message, field) > 0 : reflection.HasField(message, field);
  }
  [[nodiscard]] double in_si(double value) const {
    return check.number(setting.key, value, setting.low, setting.high) * setting.unit;
  }

  void operator()(double* target) const { *target = in_si(reflection.GetDouble(message, field)); }
  void operator()(bool* target) const { *target = reflection.GetBool(message, field); }
  void operator()(int* target) const {
    const bool is_signed = field->cpp_type() == FieldDescriptor::CPPTYPE_INT32;
    *target = static_cast<int>(is_signed ? in_si(reflection.GetInt32(message, field))
                                         : in_si(reflection.GetUInt32(message, field)));
  }
  void operator()(Coupling* target) const {
    *target = check.coupling(setting.key, static_cast<v1::Coupling>(reflection.GetEnumValue(message, field)));
  }
  void operator()(Vec3* target) const {
    const int size = reflection.FieldSize(message, field);
    if (size != 3) return check.fail(setting.key, fmt::format("has {} numbers, not 3", size));
    for (int i = 0; i < 3; ++i) (*target)[i] = in_si(reflection.GetRepeatedDouble(message, field, i));
  }
  template <typename T>
  void operator()(std::optional<T>* target) const {
    (*this)(&target->emplace());
  }
};

struct SettingWriter {
  Message* out;
  const Setting& setting;
  const FieldDescriptor* field = field_of(*out, setting);
  const google::protobuf::Reflection& reflection = *out->GetReflection();

  // Rounded, so that a change of unit doesn't turn 0.1 into 0.10000000000000002.
  [[nodiscard]] double in_unit(double value) const {
    return std::strtod(fmt::format("{:.15g}", value / setting.unit).c_str(), nullptr);
  }

  void operator()(const double* value) const { reflection.SetDouble(out, field, in_unit(*value)); }
  void operator()(const bool* value) const { reflection.SetBool(out, field, *value); }
  void operator()(const int* value) const {
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_INT32) return reflection.SetInt32(out, field, *value);
    reflection.SetUInt32(out, field, *value);
  }
  void operator()(const Coupling* value) const { reflection.SetEnumValue(out, field, to_proto(*value)); }
  void operator()(const Vec3* value) const {
    for (int i = 0; i < 3; ++i) reflection.AddDouble(out, field, in_unit((*value)[i]));
  }
  template <typename T>
  void operator()(const std::optional<T>* value) const {
    if (*value) (*this)(&**value);
  }
};

}  // namespace

absl::Status read_settings(const Message& message, const SettingTable& table) {
  FieldCheck check;
  for (const Setting& setting : table) {
    const SettingReader reader{message, setting, check};
    if (reader.given()) {
      std::visit(reader, setting.target);
    } else {
      check.present(setting.key, !setting.required);
    }
  }
  return check.status();
}

void write_settings(const SettingTable& table, const SettingTable& defaults, Message* out) {
  for (std::size_t i = 0; i < table.size(); ++i) {
    const auto is_default = [&]<typename T>(T* value) { return *value == *std::get<T*>(defaults[i].target); };
    if (table[i].required || !std::visit(is_default, table[i].target)) {
      std::visit(SettingWriter{out, table[i]}, table[i].target);
    }
  }
}

}  // namespace navd

// The tables of the auxiliary sensors. Each is named as its source, and its columns are the fields of its message.
#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "client/formats/recording_part.h"
#include "proto/convert/auxiliary.h"

namespace navd {
namespace {

// A reading's first field is its time, and the others are optional numbers and flags.
using ReadingField = const google::protobuf::FieldDescriptor*;

std::vector<ReadingField> value_fields(Source source) {
  const google::protobuf::Descriptor* reading = auxiliary_field(source)->message_type();
  std::vector<ReadingField> fields;
  for (int i = 1; i < reading->field_count(); ++i) fields.push_back(reading->field(i));
  return fields;
}

bool is_flag(ReadingField field) { return field->type() == google::protobuf::FieldDescriptor::TYPE_BOOL; }

absl::StatusOr<RowReader> bind_auxiliary(Source source, const TableReader& table) {
  const std::vector<std::string> required = required_fields(source);
  std::vector<std::pair<ReadingField, int>> columns;
  for (const ReadingField field : value_fields(source)) {
    if (!table.find(field->name()) && std::ranges::count(required, field->name()) == 0) continue;
    NAVD_ASSIGN_OR_RETURN(const int column, table.column(field->name()));
    columns.emplace_back(field, column);
  }
  return [kind = auxiliary_field(source), columns](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    v1::Input message;
    google::protobuf::Message* reading = v1::Input::GetReflection()->MutableMessage(&message, kind);
    const google::protobuf::Reflection& reflection = *reading->GetReflection();
    reflection.SetInt64(reading, reading->GetDescriptor()->field(0), time_ns);
    for (const auto& [field, column] : columns) {
      if (row.blank(column)) continue;
      NAVD_ASSIGN_OR_RETURN(const double value, row.number(column));
      if (!is_flag(field)) {
        reflection.SetDouble(reading, field, value);
      } else if (value == 0 || value == 1) {
        reflection.SetBool(reading, field, value == 1);
      } else {
        return row.error(column, "is not 0 or 1");
      }
    }
    absl::StatusOr<Input> input = auxiliary_from_proto(message);
    if (!input.ok())
      return invalid("{}:{}: {}", row.lines().name(), row.lines().line_number(), message_of(input.status()));
    return input;
  };
}

std::string auxiliary_header(Source source) {
  std::string header = "time_gps_s";
  for (const ReadingField field : value_fields(source)) header += "," + field->name();
  return header;
}

void write_auxiliary_row(Source source, const Input& input, TableWriter& table) {
  v1::Input message;
  auxiliary_to_proto(input, &message);
  const google::protobuf::Message& reading = v1::Input::GetReflection()->GetMessage(message, auxiliary_field(source));
  const google::protobuf::Reflection& reflection = *reading.GetReflection();
  table.time(reflection.GetInt64(reading, reading.GetDescriptor()->field(0)));
  for (const ReadingField field : value_fields(source)) {
    if (is_flag(field)) {
      table.text(reflection.GetBool(reading, field) ? "1" : "0");
    } else {
      table.number(reflection.HasField(reading, field) ? std::optional(reflection.GetDouble(reading, field))
                                                       : std::nullopt);
    }
  }
  table.end_row();
}

template <typename T>
absl::StatusOr<std::unique_ptr<InputReader>> open_auxiliary(const RecordingFolder& folder) {
  return open_rows(folder, std::string(name_of(T::kSource)),
                   [](const TableReader& table) { return bind_auxiliary(T::kSource, table); });
}

template <typename T>
std::unique_ptr<InputWriter> make_auxiliary_writer(const std::filesystem::path& folder) {
  return std::make_unique<RowWriter<T>>(
      folder / (std::string(name_of(T::kSource)) + ".csv"), [](const T&) { return auxiliary_header(T::kSource); },
      [](const T& reading, TableWriter& table) { write_auxiliary_row(T::kSource, reading, table); });
}

template <typename... Readings>
struct AuxiliaryParts {
  explicit AuxiliaryParts(const std::variant<Readings...>* /*any*/) noexcept {}

  std::array<RecordingPart, sizeof...(Readings)> parts = {
      // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the names are literals.
      RecordingPart(name_of(Readings::kSource).data(), open_auxiliary<Readings>, make_auxiliary_writer<Readings>)...};
};

const AuxiliaryParts kAuxiliaryParts(static_cast<const VariantWithAuxiliary<>*>(nullptr));

}  // namespace
}  // namespace navd

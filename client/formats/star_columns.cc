#include "client/formats/star_columns.h"

#include "core/base/units.h"
#include "proto/convert/celestial.h"

namespace navd {
namespace {

// Sets each number of the message from the column of the same name, if its cell is filled.
absl::Status read_numbers(const TableReader& row, google::protobuf::Message* message) {
  const google::protobuf::Descriptor& type = *message->GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i) {
    if (type.field(i)->type() != google::protobuf::FieldDescriptor::TYPE_DOUBLE) continue;
    NAVD_ASSIGN_OR_RETURN(const std::optional<double> value, optional_number(row, type.field(i)->name()));
    if (value) message->GetReflection()->SetDouble(message, type.field(i), *value);
  }
  return absl::OkStatus();
}

bool is_filled(const TableReader& row, std::string_view name) {
  const std::optional<int> column = row.find(name);
  return column && !row.blank(*column);
}

}  // namespace

absl::StatusOr<std::optional<double>> optional_number(const TableReader& row, std::string_view column) {
  if (!is_filled(row, column)) return std::nullopt;
  return row.number(*row.find(column));
}

absl::StatusOr<StarColumns> StarColumns::find(const TableReader& table, std::optional<double> default_sigma_rad) {
  StarColumns columns;
  columns.default_sigma_rad_ = default_sigma_rad;
  NAVD_ASSIGN_OR_RETURN(columns.star_, table.column("star"));
  if (!table.find("hs_deg") && !table.find("altitude_deg")) {
    return invalid("{}: there is no column hs_deg (as read) or altitude_deg (corrected)", table.lines().where());
  }
  if (!default_sigma_rad) NAVD_RETURN_IF_ERROR(table.column("sigma_arcsec").status());
  return columns;
}

absl::StatusOr<StarAltitude> StarColumns::read(const TableReader& row) const {
  const auto refuse = [&](std::string_view cause) { return invalid("{}: {}", row.lines().where(), cause); };
  v1::StarAltitude message;
  message.set_star(row.label(star_));
  message.set_sigma_arcsec(default_sigma_rad_.value_or(0) / kArcsecond);
  NAVD_RETURN_IF_ERROR(read_numbers(row, &message));
  const bool as_read = is_filled(row, "hs_deg");
  if (as_read == message.has_altitude_deg()) return refuse("exactly one of hs_deg and altitude_deg must be filled");
  if (as_read) NAVD_RETURN_IF_ERROR(read_numbers(row, message.mutable_reading()));
  const bool by_place = is_filled(row, "ra_deg");
  if (by_place != is_filled(row, "dec_deg")) return refuse("ra_deg and dec_deg must be filled together");
  if (by_place) NAVD_RETURN_IF_ERROR(read_numbers(row, message.mutable_coordinates()));

  absl::StatusOr<StarAltitude> altitude = from_proto(message);
  if (altitude.ok()) return altitude;
  // A column has its field's own name, without that of the message around it.
  const std::string cause = message_of(altitude.status());
  const std::size_t dot = cause.rfind('.', cause.find(':'));
  return refuse(dot == std::string::npos ? cause : cause.substr(dot + 1));
}

}  // namespace navd

// The `altimeter` table of a recording.
#include "client/formats/recording_part.h"

namespace navd {
namespace {

absl::StatusOr<RowReader> bind_altimeter(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const int height, table.column("height_m"));
  NAVD_ASSIGN_OR_RETURN(const int sigma, table.column("sigma_m"));
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    AltimeterReading reading{.time_ns = time_ns};
    NAVD_ASSIGN_OR_RETURN(reading.height_m, row.number(height));
    NAVD_ASSIGN_OR_RETURN(reading.sigma_m, row.positive(sigma));
    return reading;
  };
}

std::unique_ptr<InputWriter> make_altimeter_writer(const std::filesystem::path& folder) {
  return std::make_unique<RowWriter<AltimeterReading>>(
      folder / "altimeter.csv", [](const AltimeterReading&) -> std::string { return "time_gps_s,height_m,sigma_m"; },
      [](const AltimeterReading& reading, TableWriter& table) {
        table.time(reading.time_ns).number(reading.height_m, 5).number(reading.sigma_m).end_row();
      });
}

const RecordingPart kAltimeterPart(
    "altimeter", [](const RecordingFolder& folder) { return open_rows(folder, "altimeter", bind_altimeter); },
    make_altimeter_writer);

}  // namespace
}  // namespace navd

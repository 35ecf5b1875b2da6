// The time of a table's rows: GPS seconds, GPS week and second, Unix time or ISO 8601, as the header says.
#pragma once

#include "client/formats/table_reader.h"

namespace navd {

// Whether this is a name that TimeColumns looks for.
bool names_a_time(const ColumnName& name);

class TimeColumns {
 public:
  static absl::StatusOr<TimeColumns> find(const TableReader& table);

  // Rows must come in their order. Where a cell leaves the time scale open, the error is kFailedPrecondition.
  absl::StatusOr<TimeNs> read(const TableReader& row);

  // The cell as it was written, with that of the date or the week before it.
  [[nodiscard]] std::string text(const TableReader& row) const;

  enum class Scale { kGps, kOfWeek, kUnix, kUtc, kUnstated };

 private:
  [[nodiscard]] absl::StatusOr<TimeNs> read_count(const TableReader& row) const;
  [[nodiscard]] absl::StatusOr<TimeNs> read_calendar(const TableReader& row) const;
  TimeNs carry_over_week(TimeNs time_ns);

  Scale scale_ = Scale::kGps;
  int column_ = 0;
  int digits_ = 9;           // From the column's unit down to the nanosecond.
  std::optional<int> with_;  // The column of the week, or of the date.
  std::optional<TimeNs> last_ns_;
  TimeNs carried_ns_ = 0;
};

}  // namespace navd

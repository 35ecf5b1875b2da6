// The columns that give one star's altitude, in a recording's table or in one of sextant sights. They have the names
// and the checks of the fields of navd.v1.StarAltitude.
#pragma once

#include <optional>

#include "client/formats/table_reader.h"
#include "core/celestial/observation.h"

namespace navd {

class StarColumns {
 public:
  // With a default sigma, the column sigma_arcsec may be missing or blank.
  static absl::StatusOr<StarColumns> find(const TableReader& table, std::optional<double> default_sigma_rad);

  [[nodiscard]] absl::StatusOr<StarAltitude> read(const TableReader& row) const;

 private:
  int star_ = 0;
  std::optional<double> default_sigma_rad_;
};

// Empty if the column is missing or the cell is blank.
absl::StatusOr<std::optional<double>> optional_number(const TableReader& row, std::string_view column);

}  // namespace navd

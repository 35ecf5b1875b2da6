// Compares a run's states with a truth table, a row at a time.
#pragma once

#include <array>

#include "client/formats/time_columns.h"
#include "client/report/series.h"
#include "core/geo/earth.h"
#include "navd/v1/state.pb.h"

namespace navd {

// Position and velocity along north, east and down, then attitude about them. What isn't known is NaN.
using NineValues = Eigen::Array<double, 9, 1>;

NineValues sigmas_of(const v1::State& state);

struct ErrorTally {
  void add(double error, double sigma);
  [[nodiscard]] double rms() const { return std::sqrt(squares / static_cast<double>(count)); }

  std::int64_t count = 0;
  std::int64_t within_3_sigma = 0;
  double squares = 0;
  double largest = 0;
};

class TruthErrors {
 public:
  // `arm_body_m` runs from the IMU to the point whose position the truth gives.
  static absl::StatusOr<TruthErrors> open(const std::filesystem::path& path, const Vec3& arm_body_m);

  // States must be close enough in time to be interpolated. Returns the places of the rows that it used.
  std::vector<Geodetic> add(const v1::State& state, TimeNs start_ns);

  // As NineValues, in m, m/s and degrees: the state minus the truth. Tallies count only states that are aligned.
  std::array<Series, 9> series;
  std::array<ErrorTally, 9> tallies;
  ErrorTally horizontal;
  std::int64_t rows_compared = 0;
  std::int64_t bad_rows = 0;
  absl::Status first_fault;

 private:
  struct Row {
    TimeNs time_ns = 0;
    Geodetic place;
    Vec3 velocity_ned_m_s = Vec3::Constant(NAN);
    std::optional<Mat3> ned_R_body;
  };

  TruthErrors(TableReader table, TimeColumns times) : table_(std::move(table)), times_(times) {}
  absl::Status read_row();
  bool has_row();
  [[nodiscard]] NineValues error_of(const v1::State& state) const;

  TableReader table_;
  TimeColumns times_;
  Columns3 place_{};
  std::optional<Columns3> velocity_;
  std::optional<Columns3> rpy_;
  Vec3 arm_body_m_ = Vec3::Zero();
  std::optional<Row> row_;
  bool ended_ = false;
  std::optional<v1::State> before_;
  std::optional<TimeNs> compared_ns_;
  TimeNs spacing_ns_ = 0;  // Of the last two rows.
};

}  // namespace navd

#include "client/report/truth_errors.h"

#include "client/formats/pose_columns.h"
#include "core/base/units.h"
#include "proto/convert/fields.h"

namespace navd {
namespace {

constexpr TimeNs kLongestInterpolationNs = 11 * kSecondNs / 10;

}  // namespace

NineValues sigmas_of(const v1::State& state) {
  NineValues sigmas = NineValues::Constant(NAN);
  const v1::Attitude& attitude = state.attitude();
  if (state.has_position()) sigmas.head<3>() = vec3_of(state.position_sigma_ned_m());
  if (state.has_velocity_ned_m_s()) sigmas.segment<3>(3) = vec3_of(state.velocity_ned_m_s().sigma());
  if (state.has_attitude()) sigmas.segment<2>(6) << attitude.sigma_north_deg(), attitude.sigma_east_deg();
  if (attitude.has_sigma_down_deg()) sigmas[8] = attitude.sigma_down_deg();
  return sigmas;
}

void ErrorTally::add(double error, double sigma) {
  if (std::isnan(error)) return;
  ++count;
  within_3_sigma += std::abs(error) <= 3 * sigma ? 1 : 0;
  squares += square(error);
  largest = std::max(largest, std::abs(error));
}

absl::StatusOr<TruthErrors> TruthErrors::open(const std::filesystem::path& path, const Vec3& arm_body_m) {
  NAVD_ASSIGN_OR_RETURN(TableReader table, TableReader::open(path));
  NAVD_ASSIGN_OR_RETURN(const TimeColumns times, TimeColumns::find(table));
  TruthErrors errors(std::move(table), times);
  errors.arm_body_m_ = arm_body_m;
  NAVD_ASSIGN_OR_RETURN(errors.place_, place_columns(errors.table_));
  NAVD_ASSIGN_OR_RETURN(errors.velocity_, errors.table_.optional_columns("vel_{}_m_s", "ned"));
  if (errors.table_.find("roll_deg") && errors.table_.find("pitch_deg") && errors.table_.find("yaw_deg")) {
    NAVD_ASSIGN_OR_RETURN(errors.rpy_, errors.table_.columns({"roll_deg", "pitch_deg", "yaw_deg"}));
  }
  return errors;
}

absl::Status TruthErrors::read_row() {
  NAVD_ASSIGN_OR_RETURN(const bool more, table_.next());
  ended_ = !more;
  if (!more || table_.blank(place_)) return absl::OkStatus();
  Row row;
  NAVD_ASSIGN_OR_RETURN(row.time_ns, times_.read(table_));
  NAVD_ASSIGN_OR_RETURN(row.place, read_place(table_, place_));
  if (velocity_ && !table_.blank(*velocity_)) {
    NAVD_ASSIGN_OR_RETURN(row.velocity_ned_m_s, table_.vector(*velocity_));
  }
  if (rpy_ && !table_.blank((*rpy_)[2])) {
    NAVD_ASSIGN_OR_RETURN(const Vec3 rpy_deg, table_.vector(*rpy_));
    row.ned_R_body = matrix_from_rpy(rpy_deg * kDegree);
  }
  row_ = row;
  return absl::OkStatus();
}

bool TruthErrors::has_row() {
  while (!row_ && !ended_) {
    const absl::Status status = read_row();
    first_fault.Update(status);
    bad_rows += status.ok() ? 0 : 1;
  }
  return row_.has_value();
}

NineValues TruthErrors::error_of(const v1::State& state) const {
  NineValues error = NineValues::Constant(NAN);
  if (!state.has_position()) return error;
  const v1::Geodetic& place = state.position();
  const Vec3 ecef_m = ecef_from_geodetic({place.lat_deg() * kDegree, place.lon_deg() * kDegree, place.height_m()});
  error.head<3>() = ecef_R_ned_at(row_->place).transpose() * (ecef_m - ecef_from_geodetic(row_->place));
  if (state.has_velocity_ned_m_s())
    error.segment<3>(3) = vec3_of(state.velocity_ned_m_s().value()) - row_->velocity_ned_m_s;
  if (!state.attitude().has_ned_q_body()) return error;
  const v1::Quaternion& q = state.attitude().ned_q_body();
  const Mat3 ned_R_body = Quat(q.w(), q.x(), q.y(), q.z()).matrix();
  error.head<3>() += (ned_R_body * arm_body_m_).array();
  error.segment<3>(3) += (ned_R_body * vec3_of(state.inertial_rate_body_rad_s()).cross(arm_body_m_)).array();
  if (row_->ned_R_body) error.tail<3>() = rotation_vector(Mat3(ned_R_body * row_->ned_R_body->transpose())) / kDegree;
  return error;
}

std::vector<Geodetic> TruthErrors::add(const v1::State& state, TimeNs start_ns) {
  std::vector<Geodetic> places;
  for (; has_row() && row_->time_ns <= state.time_ns(); row_.reset()) {
    const TimeNs time_ns = row_->time_ns;
    NineValues error = error_of(state);
    if (time_ns < state.time_ns()) {
      if (!before_ || time_ns < before_->time_ns() || before_->reset_count() != state.reset_count()) continue;
      const TimeNs span_ns = state.time_ns() - before_->time_ns();
      if (span_ns > kLongestInterpolationNs) continue;
      error += (error_of(*before_) - error) * to_seconds(state.time_ns() - time_ns) / to_seconds(span_ns);
    }
    const TimeNs step_ns = time_ns - compared_ns_.value_or(time_ns);
    const bool after_gap = spacing_ns_ > 0 && step_ns > 5 * spacing_ns_;
    const NineValues sigmas = sigmas_of(state);
    for (int i = 0; i < 9; ++i) {
      if (after_gap) series[i].add(to_seconds(time_ns - start_ns), NAN);
      series[i].add(to_seconds(time_ns - start_ns), error[i]);
      if (state.stage() == v1::STAGE_NAVIGATING) tallies[i].add(error[i], sigmas[i]);
    }
    if (state.stage() == v1::STAGE_NAVIGATING)
      horizontal.add(std::hypot(error[0], error[1]), std::hypot(sigmas[0], sigmas[1]));
    spacing_ns_ = step_ns;
    compared_ns_ = time_ns;
    ++rows_compared;
    places.push_back(row_->place);
  }
  before_ = state;
  return places;
}

}  // namespace navd

#include "core/navigator/track.h"

#include "core/navigator/report.h"

namespace navd {
namespace {

// Hands each number of a row to `visit`, which may read it or set it.
template <typename Visit>
void for_each_number(TrackRow& row, Visit visit) {
  const auto whole = [&]<typename T>(T& value) {
    auto number = static_cast<double>(static_cast<std::int64_t>(value));
    visit(number);
    value = static_cast<T>(static_cast<std::int64_t>(number));
  };
  const auto all = [&](auto& matrix) {
    for (double& number : std::span(matrix.data(), matrix.size())) visit(number);
  };
  const auto has = [&]<typename T>(std::optional<T>& part, const T& blank) {
    bool present = part.has_value();
    whole(present);
    if (present && !part) part = blank;
    return present;
  };

  Solution& solution = row.solution;
  TimeNs seconds = solution.time_ns / kSecondNs;  // A double doesn't hold all of a time.
  TimeNs rest_ns = solution.time_ns % kSecondNs;
  whole(seconds);
  whole(rest_ns);
  solution.time_ns = seconds * kSecondNs + rest_ns;
  whole(solution.stage);
  whole(solution.reset_count);
  whole(solution.heading_known);
  if (has(solution.ned_q_body, Quat::Identity())) all(solution.ned_q_body->coeffs());
  all(solution.attitude_sigma_ned_rad);
  if (!has(solution.place, Geodetic())) return;

  for (double* number : {&solution.place->lat_rad, &solution.place->lon_rad, &solution.place->height_m,
                         &solution.position_correlation_ne, &row.unpropagated_s, &row.time_offset_s}) {
    visit(*number);
  }
  all(solution.position_sigma_ned_m);
  for (std::optional<Estimate>* estimate : {&solution.velocity_ned_m_s, &solution.gyro_bias_rad_s,
                                            &solution.accel_bias_m_s2, &solution.master_lever_arm_m}) {
    if (!has(*estimate, Estimate())) continue;
    all((*estimate)->value);
    all((*estimate)->sigma);
  }
  whole(row.master_lever_state);
  whole(row.time_offset_state);
  whole(row.searching);
  all(row.acceleration_ecef_m_s2);
  all(row.mount_ecef_rad2);
  if (!row.searching) return;
  for (Vec3* spread : {&row.position_spread_m2, &row.velocity_spread_m2_s2, &row.attitude_spread_rad2}) all(*spread);
}

}  // namespace

TrackRow TrackRow::of(const Estimator& estimator, const Hypothesis* hypothesis) {
  if (hypothesis == nullptr) return {solution_of(estimator)};
  const Filter& filter = hypothesis->filter;
  TrackRow row{solution_of(estimator, *hypothesis), filter.pending_motion().dt_s};
  if (hypothesis->master) row.master_lever_state = hypothesis->master->lever_arm_state();
  row.time_offset_state = hypothesis->gnss.time_offset_state();
  if (row.time_offset_state != kNoState) row.time_offset_s = filter.value(row.time_offset_state);
  row.acceleration_ecef_m_s2 = hypothesis->acceleration_ecef_m_s2;
  const Mat3 ecef_R_ned = ecef_R_ned_at(*row.solution.place);
  row.mount_ecef_rad2 =
      rotate_covariance(ecef_R_ned * *row.solution.ned_q_body, estimator.mount()->covariance_body_rad2);

  row.searching = estimator.bank().searching();
  const Bank::Spread spread = estimator.bank().spread_about(*hypothesis);
  row.position_spread_m2 = sigmas_in(ecef_R_ned, spread.position_ecef_m2).cwiseAbs2();
  row.velocity_spread_m2_s2 = sigmas_in(ecef_R_ned, spread.velocity_ecef_m2_s2).cwiseAbs2();
  row.attitude_spread_rad2 = sigmas_in(ecef_R_ned, spread.attitude_ecef_rad2).cwiseAbs2();
  return row;
}

TrackRow TrackRow::from_numbers(std::span<const double> numbers) {
  TrackRow row;
  for_each_number(row, [next = numbers.data()](double& number) mutable { number = *next++; });
  return row;
}

std::vector<double> TrackRow::numbers() const {
  constexpr std::size_t kUsualCount = 80;
  std::vector<double> numbers;
  numbers.reserve(kUsualCount);
  TrackRow copy = *this;
  for_each_number(copy, [&numbers](double number) { numbers.push_back(number); });
  return numbers;
}

}  // namespace navd

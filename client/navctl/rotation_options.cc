#include "client/navctl/rotation_options.h"

#include <limits>

#include "client/formats/numbers.h"

namespace navd {
namespace {

absl::StatusOr<Travel> parse_travel(int axis, std::string_view text) {
  if (text.empty()) return Travel{};
  const size_t comma = text.find(',');
  const std::optional<double> min_deg = parse_number(text.substr(0, comma));
  const std::optional<double> max_deg = comma == text.npos ? std::nullopt : parse_number(text.substr(comma + 1));
  if (!min_deg || !max_deg || *min_deg > 0 || *max_deg < 0) {
    return invalid("--{}-travel-deg: '{}' is not MIN,MAX with zero between them, such as -180,360", axis_name(axis),
                   text);
  }
  return Travel{*min_deg * kDegree, *max_deg * kDegree};
}

}  // namespace

std::array<RotationOptions::Number, RotationOptions::kNumbers> RotationOptions::numbers_of(SequenceGoal& goal) {
  constexpr const char* kSigma = "One sigma on each axis.";
  MoveTiming& timing = goal.timing;
  ErrorBudget& imu = goal.budget;
  return {{{"--rate-deg-s", "The rate of a move between its ramps.", &timing.rate_rad_s, kDegree, 0.08, 576},
           {"--accel-deg-s2", "The acceleration on the ramps.", &timing.accel_rad_s2, kDegree, 0.008, 8000},
           {"--rest-s", "The rest after each move.", &timing.rest_s, 1, 0, 3600},
           {"--gyro-bias-deg-per-h", kSigma, &imu.gyro_bias_rad_s, kDegreePerHour, 0, 1e4},
           {"--gyro-scale-ppm", kSigma, &imu.gyro_scale, kPpm, 0, 1e5},
           {"--gyro-misalignment-arcsec", kSigma, &imu.gyro_misalignment_rad, kArcsecond, 0, 1e4},
           {"--accel-bias-ug", kSigma, &imu.accel_bias_m_s2, kMicroG, 0, 1e5},
           {"--accel-scale-ppm", kSigma, &imu.accel_scale, kPpm, 0, 1e5},
           {"--accel-misalignment-arcsec", kSigma, &imu.accel_misalignment_rad, kArcsecond, 0, 1e4}}};
}

void RotationOptions::declare(Command& command) {
  SequenceGoal defaults{MoveTiming::of({})};
  double* value = values_.data();
  for (const Number& number : numbers_of(defaults)) {
    *value = *number.target / number.unit;
    command.option(number.name, value++, number.help).between(number.low, number.high);
  }
  command.option("--constant-rate", &constant_rate_, "Leave out the ramps, as the literature does.");
  for (const int axis : kGimbalAxes) {
    command
        .option(fmt::format("--{}-travel-deg", axis_name(axis)), &travel_deg_[axis], "For an axis without slip rings.")
        .value_name("MIN,MAX");
  }
}

absl::StatusOr<SequenceGoal> RotationOptions::goal() const {
  SequenceGoal goal;
  const double* value = values_.data();
  for (const Number& number : numbers_of(goal)) *number.target = *value++ * number.unit;
  if (constant_rate_) goal.timing.accel_rad_s2 = std::numeric_limits<double>::infinity();
  for (const int axis : kGimbalAxes) {
    NAVD_ASSIGN_OR_RETURN(goal.travel[axis], parse_travel(axis, travel_deg_[axis]));
  }
  return goal;
}

}  // namespace navd

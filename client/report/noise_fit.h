// From Allan deviations to the noise figures of vehicle.yaml.
#pragma once

#include "client/report/allan.h"
#include "navd/v1/config.pb.h"

namespace navd {

// One axis. The Allan variance is quantisation / tau^2 + white / tau + flicker + walk * tau / 3.
struct NoiseFit {
  double quantisation = 0;
  double white = 0;
  double flicker = 0;
  double walk = 0;

  // The filter has only white noise and a random walk of the bias, so its walk must cover the flicker too.
  double filter_walk = 0;
  bool white_is_bound = false;  // Other noise hides it, so `white` is the most that the curve leaves room for.
  bool walk_is_bound = false;   // The curve is still falling where the record ends.
  double misfit = 1;            // The largest factor by which the deviation exceeds the fit, where it is well known.
  double misfit_tau_s = 0;

  [[nodiscard]] double variance(double tau_s) const {
    return quantisation / (tau_s * tau_s) + white / tau_s + flicker + walk * tau_s / 3;
  }
};

struct ImuNoise {
  AllanCurves curves;
  std::array<NoiseFit, 6> axes;
  std::vector<std::string> warnings;
};

// Refuses a record in which the IMU plainly moved.
absl::StatusOr<ImuNoise> fit_noise(AllanCurves curves);

// The `imu` section, for the worst axis of each sensor. What one record can't show is kept from `known`.
std::string noise_yaml(const ImuNoise& noise, const v1::ImuConfig& known);

std::string allan_svg(const ImuNoise& noise);

}  // namespace navd

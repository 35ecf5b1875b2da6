#include "client/report/noise_fit.h"

#include <algorithm>
#include <span>

#include "client/formats/numbers.h"
#include "client/formats/yaml.h"
#include "client/report/svg_plot.h"
#include "core/base/units.h"
#include "core/geo/earth.h"

namespace navd {
namespace {

// An IMU's own low-pass filter bends the curve below this.
constexpr double kShortestFittedTauS = 0.1;
// No IMU at rest wanders this much from second to second.
constexpr double kMovingRadS = 0.5 * kDegree;
constexpr double kMovingMS2 = 0.05;
constexpr double kPoorFit = 1.5;
// The axes of one sensor are alike to within this factor.
constexpr double kUnlikeAxes = 5;
// With fewer, a point is uncertain by more than an eighth.
constexpr double kFewestTrustedClusters = 30;

using NoiseTerms = Eigen::Vector4d;

NoiseTerms shapes_at(double tau_s) { return {1 / square(tau_s), 1 / tau_s, 1, tau_s / 3}; }

// Least squares with no term below zero. Errors are relative to the fit, so it goes round a few times.
NoiseTerms fit_terms(const std::vector<AllanPoint>& points, int axis) {
  NoiseTerms terms = NoiseTerms::Zero();
  for (int round = 0; round < 8; ++round) {
    Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
    NoiseTerms right = NoiseTerms::Zero();
    for (const AllanPoint& point : points) {
      const NoiseTerms shapes = shapes_at(point.tau_s);
      const double variance = square(point.deviation[axis]);
      const double expected = round == 0 ? variance : shapes.dot(terms);
      if (point.tau_s < kShortestFittedTauS || expected < 1e-60) continue;
      // No real sensor follows the model to better than a few percent, however many clusters there are.
      const double weight = 1 / (square(expected) * (2 / point.clusters + square(0.05)));
      normal += weight * shapes * shapes.transpose();
      right += weight * variance * shapes;
    }
    for (int step = 0; step < 4000 && normal(0, 0) > 0; ++step) {
      const int i = step % 4;
      terms[i] = std::max(0.0, terms[i] + (right[i] - normal.col(i).dot(terms)) / normal(i, i));
    }
  }
  return terms;
}

NoiseFit fit_axis(const std::vector<AllanPoint>& points, int axis) {
  const NoiseTerms terms = fit_terms(points, axis);
  NoiseFit fit{terms[0], terms[1], terms[2], terms[3]};
  const double longest_s = points.back().tau_s;
  const double falling = fit.variance(longest_s) - fit.flicker - fit.walk * longest_s / 3;
  fit.walk_is_bound = falling > fit.variance(longest_s) / 2;
  // The walk that is as large as the flicker where that takes over from the white noise, and a decade beyond.
  const double covered_s =
      fit.flicker > 0 ? std::clamp(10 * fit.white / fit.flicker, 1.0, std::max(longest_s, 1.0)) : 1;
  fit.filter_walk =
      fit.walk_is_bound ? 3 * fit.variance(longest_s) / longest_s : fit.walk + 3 * fit.flicker / covered_s;
  for (const AllanPoint& point : points) {
    const double factor = point.deviation[axis] / std::sqrt(fit.variance(point.tau_s));
    if (point.tau_s < kShortestFittedTauS || point.clusters < kFewestTrustedClusters || !(factor > fit.misfit))
      continue;
    fit.misfit = factor;
    fit.misfit_tau_s = point.tau_s;
  }
  if (fit.white > 0) return fit;
  fit.white_is_bound = true;
  fit.white = HUGE_VAL;
  for (const AllanPoint& point : points) {
    if (point.tau_s >= kShortestFittedTauS)
      fit.white = std::min(fit.white, square(point.deviation[axis]) * point.tau_s);
  }
  return fit;
}

// `first` is 0 for the gyros and 3 for the accelerometers.
const NoiseFit& worst_axis(const ImuNoise& noise, int first, double NoiseFit::* figure) {
  return *std::ranges::max_element(std::span(noise.axes).subspan(first, 3), {}, figure);
}

// What shows that the curves of one sensor hold the motion of its mount, if anything does.
std::string sign_of_motion(const ImuNoise& noise, int first) {
  if (const NoiseFit& fit = worst_axis(noise, first, &NoiseFit::misfit); fit.misfit > kPoorFit) {
    return fmt::format("curve has a hump at {:.2g} s", fit.misfit_tau_s);
  }
  for (const AllanPoint& point : noise.curves.points) {
    if (point.tau_s < kShortestFittedTauS || point.clusters < kFewestTrustedClusters) continue;
    const Eigen::Array3d axes = point.deviation.segment<3>(first);
    if (axes.maxCoeff() > kUnlikeAxes * axes.minCoeff()) {
      return fmt::format("axes differ by more than {} times at {:.2g} s", kUnlikeAxes, point.tau_s);
    }
  }
  return "";
}

Plot allan_plot(const ImuNoise& noise, int first, const char* title, const char* unit_name, double unit) {
  Plot plot{title, {"averaging time (s)", true}, {fmt::format("Allan deviation ({})", unit_name), true}, {}, 560, 400};
  for (int axis = 0; axis < 3; ++axis) {
    PlotLine& line = plot.lines.emplace_back(std::string(1, "xyz"[axis]), kPlotColours[axis]);
    for (const AllanPoint& point : noise.curves.points) {
      line.points.push_back({point.tau_s, point.deviation[first + axis] / unit});
    }
  }
  const NoiseFit model{.white = worst_axis(noise, first, &NoiseFit::white).white,
                       .walk = worst_axis(noise, first, &NoiseFit::filter_walk).filter_walk};
  PlotLine& line =
      plot.lines.emplace_back(PlotLine{.name = "filter's model", .colour = "#24292f", .style = LineStyle::kDashed});
  for (const AllanPoint& point : noise.curves.points) {
    line.points.push_back({point.tau_s, std::sqrt(model.variance(point.tau_s)) / unit});
  }
  const double white = std::sqrt(model.white) / unit;
  plot.caption = fmt::format(
      "noise {:g} {}, bias walk {:g} {}/√h", rounded_to_digits(first == 0 ? white / kSqrtHour : white, 3),
      first == 0 ? "°/√h" : "µg/√Hz", rounded_to_digits(std::sqrt(model.walk) * kSqrtHour / unit, 3), unit_name);
  return plot;
}

}  // namespace

absl::StatusOr<ImuNoise> fit_noise(AllanCurves curves) {
  const AllanPoint& at_a_second =
      *std::ranges::min_element(curves.points, {}, [](const AllanPoint& point) { return std::abs(point.tau_s - 1); });
  const double rate_rad_s = at_a_second.deviation.head<3>().maxCoeff();
  const double force_m_s2 = at_a_second.deviation.tail<3>().maxCoeff();
  const double gravity_m_s2 = curves.mean.tail<3>().matrix().norm();
  const bool still = rate_rad_s <= kMovingRadS && force_m_s2 <= kMovingMS2;
  if (!still) {
    return invalid(
        "the IMU was not still, or its units are wrong: from second to second it changes by {:.2g} deg/s and "
        "{:.2g} m/s^2; choose a still stretch with --from-s and --to-s",
        rate_rad_s / kDegree, force_m_s2);
  }
  if (std::abs(gravity_m_s2 / kStandardGravity - 1) > 0.2) {
    return invalid("gravity reads {:.3g} m/s^2; check the unit in the accelerometers' column names", gravity_m_s2);
  }
  ImuNoise noise{std::move(curves)};
  for (int axis = 0; axis < 6; ++axis) noise.axes[axis] = fit_axis(noise.curves.points, axis);
  for (const auto& [first, name] : {std::pair(0, "gyros"), std::pair(3, "accelerometers")}) {
    if (const std::string sign = sign_of_motion(noise, first); !sign.empty()) {
      noise.warnings.push_back(
          fmt::format("the {}' {}, as with rocking or vibration; the figures may be far too large", name, sign));
    }
    if (worst_axis(noise, first, &NoiseFit::white).white < 1e-30) {
      return invalid("the {} show no noise: they are stuck, or rounded too coarsely", name);
    }
  }
  if (noise.curves.missing_s > 0) {
    noise.warnings.push_back(fmt::format("{:.2f} s are missing in gaps, which were closed up", noise.curves.missing_s));
  }
  return noise;
}

std::string noise_yaml(const ImuNoise& noise, const v1::ImuConfig& known) {
  v1::VehicleConfig vehicle;
  v1::ImuConfig& imu = *vehicle.mutable_imu() = known;
  std::string comments = fmt::format("# From {:.0f} s at {:.1f} Hz, for the worst axis of each sensor.\n",
                                     noise.curves.duration_s, noise.curves.rate_hz);
  for (const std::string& warning : noise.warnings) comments += fmt::format("# Warning: {}.\n", warning);
  const auto rounded = [](double value) { return rounded_to_digits(value, 3); };
  const auto white = [&](int first, const char* name) {
    const NoiseFit& fit = worst_axis(noise, first, &NoiseFit::white);
    if (fit.white_is_bound) comments += fmt::format("# The {} noise is an upper bound: other effects hide it.\n", name);
    return std::sqrt(fit.white);
  };
  const auto walk = [&](int first, const char* name) {
    const NoiseFit& fit = worst_axis(noise, first, &NoiseFit::filter_walk);
    if (fit.walk_is_bound) {
      comments += fmt::format("# The {} bias walk is an upper bound: record for longer to see it.\n", name);
    }
    return std::sqrt(fit.filter_walk) * kSqrtHour;
  };
  imu.set_gyro_noise_deg_per_sqrt_h(rounded(white(0, "gyro") * kSqrtHour / kDegree));
  imu.set_accel_noise_ug_per_sqrt_hz(rounded(white(3, "accelerometer") / kMicroG));
  imu.set_gyro_bias_walk_deg_per_h_per_sqrt_h(rounded(walk(0, "gyro") / kDegreePerHour));
  imu.set_accel_bias_walk_ug_per_sqrt_h(rounded(walk(3, "accelerometer") / kMicroG));

  if (known.grade() != v1::IMU_GRADE_UNSPECIFIED || (known.has_gyro_bias_deg_per_h() && known.has_accel_bias_ug())) {
    comments += "# One record can't show the biases at switch-on, so the other keys are those of vehicle.yaml.\n";
    return comments + to_yaml(vehicle);
  }
  // Without attitude and place, a bias shows only in the lengths of the Earth's rate and of gravity.
  const SixAxes& last = noise.curves.points.back().deviation;
  const double rate_rad_s = std::abs(noise.curves.mean.head<3>().matrix().norm() - kEarthRateRadS);
  const double force_m_s2 = std::abs(noise.curves.mean.tail<3>().matrix().norm() - kStandardGravity);
  imu.set_gyro_bias_deg_per_h(rounded(std::max(rate_rad_s, 10 * last.head<3>().maxCoeff()) / kDegreePerHour));
  imu.set_accel_bias_ug(rounded(std::max(force_m_s2, 10 * last.tail<3>().maxCoeff()) / kMicroG));
  return comments + "# The biases at switch-on are rough, from this one start: prefer the data sheet's.\n" +
         to_yaml(vehicle);
}

std::string allan_svg(const ImuNoise& noise) {
  return svg_side_by_side(
      {allan_plot(noise, 0, "Gyros", "°/h", kDegreePerHour), allan_plot(noise, 3, "Accelerometers", "µg", kMicroG)});
}

}  // namespace navd

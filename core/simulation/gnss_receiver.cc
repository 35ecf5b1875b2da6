#include "core/simulation/gnss_receiver.h"

#include <algorithm>
#include <cmath>

#include "core/gnss/orbit.h"
#include "core/gnss/range_fit.h"
#include "core/simulation/constellation.h"

namespace navd {
namespace {

constexpr KlobucharTerms kQuietIonosphere = {{1.1e-8, 1.5e-8, -6e-8, -6e-8}, {8.8e4, 1.6e4, -2e5, -1.3e5}};
constexpr double kLowestTrackedRad = 5 * kDegree;
constexpr std::array<double, kTimeScales> kSystemBiasesM = {0, 7, -19};

bool during(const TimeSpan& span, double time_s) { return time_s >= span.from_s && time_s < span.to_s; }

// The light-time equation in the inertial frame that is Earth-fixed at reception. It owes nothing to the filter's own
// model, which works to first order in the Earth-fixed frame.
Range exact_range(const Ephemeris& ephemeris, const Truth& antenna, double early_s) {
  const GnssSignal signal = ephemeris.satellite.system == GnssSystem::kBeidou ? GnssSignal::kB1i : GnssSignal::kL1;
  const Vec3 receiver_m = antenna.position_ecef_m - antenna.velocity_ecef_m_s * early_s;
  Range range{.satellite = ephemeris.satellite, .signal = signal, .accuracy_m = ephemeris.accuracy_m};
  double flight_s = 0.08;
  for (int i = 0; i < 3; ++i) {
    const SatelliteState state = satellite_state(ephemeris, signal, antenna.time_ns, -early_s - flight_s);
    const Eigen::AngleAxisd turn(-kEarthRateRadS * flight_s, Vec3::UnitZ());
    const Vec3 path_m = turn * state.position_ecef_m - receiver_m;
    const Vec3 along = path_m.normalized();
    const double sin_elevation = along.dot(receiver_m.normalized());
    if (sin_elevation < 0) return range;
    const double leaving_m_s =
        along.dot(turn * (state.velocity_ecef_m_s + earth_rate_ecef().cross(state.position_ecef_m)));
    const double closing_m_s = along.dot(antenna.velocity_ecef_m_s + earth_rate_ecef().cross(receiver_m));
    flight_s = path_m.norm() / kLightSpeedMS;
    range.state = state;
    range.pseudorange_m = path_m.norm() - state.clock_bias_m;
    range.range_rate_m_s = (leaving_m_s - closing_m_s) / (1 + leaving_m_s / kLightSpeedMS) - state.clock_drift_m_s;
    range.cn0_db_hz = std::round(37 + 12 * sin_elevation);
  }
  return range;
}

}  // namespace

GnssReceiver::GnssReceiver(RawGnssPlan plan, TimeNs start_ns, Random& random)
    : plan_(std::move(plan)),
      start_ns_(start_ns),
      random_(random),
      clock_bias_m_(random.uniform(-1e5, 1e5)),
      clock_drift_m_s_(random.normal(50)),
      faulty_(plan_.faults.size()) {}

void GnssReceiver::observe(const Truth& antenna, std::vector<Input>& out) {
  const double elapsed_s = to_seconds(antenna.time_ns - start_ns_);
  const double lap_s = plan_.repeat_s > 0 ? std::fmod(elapsed_s, plan_.repeat_s) : elapsed_s;
  broadcast(antenna.time_ns, out);
  run_clock(last_s_.value_or(elapsed_s), elapsed_s);
  last_s_ = elapsed_s;

  std::vector<Range> ranges = true_ranges(antenna);
  apply_masks(antenna, lap_s, ranges);
  add_faults(lap_s, ranges);
  RawGnssEpoch epoch{.time_ns = antenna.time_ns};
  for (const Range& range : ranges) epoch.observations.push_back(measure(range, elapsed_s));
  out.emplace_back(std::move(epoch));
}

void GnssReceiver::broadcast(TimeNs time_ns, std::vector<Input>& out) {
  const TimeNs toe_ns = time_ns - time_ns % (3600 * kSecondNs);
  if (!satellites_.empty() && satellites_.front().toe_ns == toe_ns) return;
  if (satellites_.empty()) out.emplace_back(GnssNavigationData{kQuietIonosphere});
  satellites_.clear();
  for (const GnssSystem system : plan_.systems) {
    for (const Ephemeris& ephemeris : nominal_constellation(system, toe_ns)) {
      satellites_.push_back(ephemeris);
      if (!plan_.gives_states) out.emplace_back(GnssNavigationData{ephemeris});
    }
  }
}

void GnssReceiver::run_clock(double from_s, double to_s) {
  const double dt_s = to_s - from_s;
  const double walk_m_s = plan_.noise.clock_drift_walk_m_s_sqrt_s * std::sqrt(dt_s);
  const double change_m_s = noise(walk_m_s);
  clock_bias_m_ += (clock_drift_m_s_ + change_m_s / 2 + noise(walk_m_s / std::sqrt(12))) * dt_s;
  clock_bias_m_ += noise(plan_.noise.clock_bias_walk_m_sqrt_s * std::sqrt(dt_s));
  clock_drift_m_s_ += change_m_s;
  for (const ClockStep& step : plan_.clock_steps) {
    if (step.at_s > from_s && step.at_s <= to_s) clock_bias_m_ += step.step_s * kLightSpeedMS;
  }
  // Like a real receiver, it keeps its clock within some milliseconds.
  constexpr double kWidestBiasM = 0.01 * kLightSpeedMS;
  clock_bias_m_ = std::fmod(clock_bias_m_, kWidestBiasM);
}

// The highest first.
std::vector<Range> GnssReceiver::true_ranges(const Truth& antenna) const {
  std::vector<Range> ranges;
  for (const Ephemeris& ephemeris : satellites_) {
    if (const Range range = exact_range(ephemeris, antenna, clock_bias_m_ / kLightSpeedMS); range.state) {
      ranges.push_back(range);
    }
  }
  view_ranges_from(antenna.position_ecef_m, antenna.time_ns, {kQuietIonosphere}, plan_.noise, ranges);
  std::erase_if(ranges, [](const Range& range) { return range.view.elevation_rad < kLowestTrackedRad; });
  std::ranges::sort(ranges, std::greater(), [](const Range& range) { return range.view.elevation_rad; });
  return ranges;
}

void GnssReceiver::apply_masks(const Truth& antenna, double lap_s, std::vector<Range>& ranges) const {
  const double heading_rad = rpy_from_matrix(local_truth(antenna).ned_R_body).z();
  for (const SkyMask& mask : plan_.masks) {
    if (!during(mask.when, lap_s)) continue;
    std::erase_if(ranges, [&](const Range& range) {
      const double abeam = std::abs(std::sin(range.view.azimuth_rad - heading_rad));
      return std::tan(range.view.elevation_rad) < std::tan(mask.wall_elevation_rad) * abeam;
    });
    if (mask.most_satellites && *mask.most_satellites < std::ssize(ranges)) ranges.resize(*mask.most_satellites);
  }
}

void GnssReceiver::add_faults(double lap_s, std::vector<Range>& ranges) {
  for (std::size_t i = 0; i < faulty_.size(); ++i) {
    const SatelliteFault& fault = plan_.faults[i];
    if (!during(fault.when, lap_s)) {
      faulty_[i].reset();
    } else if (!ranges.empty()) {
      if (!faulty_[i]) faulty_[i] = fault.satellite.value_or(ranges.front().satellite);
      const auto range = std::ranges::find(ranges, *faulty_[i], &Range::satellite);
      if (range == ranges.end()) continue;
      range->pseudorange_m += fault.step_m + fault.ramp_m_s * (lap_s - fault.when.from_s);
      *range->range_rate_m_s += fault.ramp_m_s;
    }
  }
}

SatelliteObservation GnssReceiver::measure(const Range& range, double elapsed_s) {
  PersistentError& error = errors_[range.satellite];
  const double kept = error.at_s ? std::exp((*error.at_s - elapsed_s) / plan_.noise.range_error_time_s) : 0;
  error = {kept * error.sigmas + noise(std::sqrt(1 - square(kept))), elapsed_s};

  const RangeView& view = range.view;
  SatelliteObservation seen{.satellite = range.satellite, .signal = range.signal, .cn0_db_hz = range.cn0_db_hz};
  seen.pseudorange_m = range.pseudorange_m + view.delay_m + clock_bias_m_ +
                       kSystemBiasesM[time_scale_of(range.satellite.system)] + error.sigmas * view.persistent_sigma_m +
                       noise(view.white_sigma_m);
  const double rate_m_s = *range.range_rate_m_s + view.delay_rate_m_s + clock_drift_m_s_ + noise(view.rate_sigma_m_s);
  if (plan_.gives_doppler) seen.doppler_hz = -rate_m_s * frequency_hz(range.signal) / kLightSpeedMS;
  if (plan_.gives_states) seen.state = range.state;
  return seen;
}

SensorPlan raw_gnss_sensor(const Schedule& schedule, const RawGnssPlan& plan) {
  const auto start = [plan](World& world, Random& random) -> SensorModel {
    return [receiver = GnssReceiver(plan, world.start_ns(), random), arm_m = plan.lever_arm_body_m, &world](
               TimeNs time_ns, std::vector<Input>& out) mutable {
      receiver.observe(world.vehicle(time_ns).at_arm(arm_m), out);
    };
  };
  return {schedule, start};
}

}  // namespace navd

#include "tests/support/gnss_sky.h"

namespace navd::testing {

GnssSky::GnssSky(const RawGnssPlan& plan, const Geodetic& place, std::uint64_t seed)
    : antenna{.time_ns = MotionPlan().start_ns, .position_ecef_m = ecef_from_geodetic(place)},
      random(seed),
      receiver(plan, antenna.time_ns, random),
      front_end(plan.noise) {}

RawGnssEpoch GnssSky::observe(double after_s) {
  antenna.time_ns += to_nanoseconds(after_s);
  antenna.position_ecef_m += antenna.velocity_ecef_m_s * after_s;
  std::vector<Input> inputs;
  receiver.observe(antenna, inputs);
  for (const Input& input : inputs) {
    if (const auto* data = std::get_if<GnssNavigationData>(&input)) front_end.add(broadcast.emplace_back(*data));
  }
  return std::get<RawGnssEpoch>(inputs.back());
}

}  // namespace navd::testing

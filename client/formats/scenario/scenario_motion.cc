#include "client/formats/scenario/scenario_motion.h"

#include <algorithm>
#include <cmath>

#include "client/formats/numbers.h"

namespace navd {
namespace {

constexpr ScenarioSection::Range kSpeedRange = {-3000, 3000};
constexpr ScenarioSection::Range kAngleRange = {-1e6, 1e6, kDegree};

Segment read_segment(ScenarioSection& keys) {
  Segment segment;
  segment.duration_s = keys.required("duration_s", {0.1, 1e7});
  segment.ramp_s = keys.number("ramp_s", {0.05, 1e7}).value_or(segment.ramp_s);
  segment.speed_m_s = keys.number("speed_m_s", kSpeedRange);
  segment.side_speed_m_s = keys.number("side_speed_m_s", kSpeedRange);
  segment.up_speed_m_s = keys.number("up_speed_m_s", kSpeedRange);
  segment.roll_rad = keys.number("roll_deg", kAngleRange);
  segment.pitch_rad = keys.number("pitch_deg", kAngleRange);
  segment.turn_rad = keys.number("turn_deg", kAngleRange).value_or(0);
  segment.spin_rad = keys.number("spin_deg", kAngleRange).value_or(0);
  segment.climb_rad = keys.number("climb_deg", {-90, 90, kDegree}).value_or(0);
  segment.weave_rad = keys.number("weave_deg", {-90, 90, kDegree}).value_or(0);
  segment.weave_period_s = keys.number("weave_period_s", {0.1, 1e5}).value_or(segment.weave_period_s);
  return segment;
}

Oscillation read_oscillation(ScenarioSection& keys) {
  const std::optional<int> axis = keys.choice("axis", {"roll", "pitch", "yaw", "surge", "sway", "heave"});
  if (!axis) keys.fail("axis", "is required");
  Oscillation wave{.axis = static_cast<Oscillation::Axis>(axis.value_or(0))};
  const std::optional<double> angle_rad = keys.number("amplitude_deg", {0, 90, kDegree});
  const std::optional<double> length_m = keys.number("amplitude_m", {0, 1000});
  const bool turns = wave.axis <= Oscillation::Axis::kYaw;
  if (angle_rad.has_value() != turns || length_m.has_value() == turns) {
    keys.fail("", turns ? "this axis takes amplitude_deg" : "this axis takes amplitude_m");
  }
  wave.amplitude = angle_rad.value_or(length_m.value_or(0));
  wave.period_s = keys.required("period_s", {0.025, 1e6});
  wave.phase_rad = keys.number("phase_deg", kAngleRange).value_or(0);
  wave.full_at_speed_m_s = keys.number("full_at_speed_m_s", {0, kSpeedRange.high}).value_or(0);
  return wave;
}

void read_start(ScenarioSection& start, MotionPlan& plan) {
  if (start.number("time_gps_s", {1, 4e9})) {
    plan.start_ns = parse_seconds(start.text("time_gps_s").value_or("")).value_or(plan.start_ns);
  }
  plan.place = {start.required("lat_deg", {-90, 90, kDegree}), start.required("lon_deg", {-360, 360, kDegree}),
                start.number("height_m", {-1.2e4, 1e6}).value_or(0)};
  plan.heading_rad = start.number("heading_deg", {-360, 360, kDegree}).value_or(0);
  plan.speed_m_s = start.number("speed_m_s", kSpeedRange).value_or(0);
}

// No vehicle does more, and the integration would need a finer step.
void check_segments(const MotionPlan& plan, const std::vector<ScenarioSection*>& sections) {
  constexpr double kMostG = 50;
  constexpr double kMostDegPerS = 720;
  constexpr int kLooks = 40;
  MotionPlan bare = plan;
  bare.oscillations.clear();
  const MotionProfile profile(bare);
  double start_s = 0;
  for (std::size_t i = 0; i < sections.size(); ++i) {
    double most_g = 0;
    double most_deg_s = 0;
    for (int look = 0; look < kLooks; ++look) {
      const double time_s = start_s + plan.segments[i].duration_s * look / kLooks;
      const LevelMotion motion = profile.at(time_s);
      const Vec3 change_m_s = profile.at(time_s + 1e-3).velocity_level_m_s - motion.velocity_level_m_s;
      most_g = std::max(most_g, change_m_s.norm() / 1e-3 / kStandardGravity);
      most_deg_s = std::max(most_deg_s, motion.rate_body_rad_s.norm() / kDegree);
    }
    if (most_g > kMostG) sections[i]->fail("", fmt::format("needs {:.0f} g; the most is {}", most_g, kMostG));
    if (most_deg_s > kMostDegPerS) {
      sections[i]->fail("", fmt::format("turns at {:.0f} deg/s; the most is {}", most_deg_s, kMostDegPerS));
    }
    start_s += plan.segments[i].duration_s;
  }
}

}  // namespace

MotionPlan read_motion_plan(ScenarioSection& root) {
  MotionPlan plan;
  read_start(root.section("start"), plan);
  plan.banks = root.flag("banks").value_or(false);
  for (ScenarioSection* keys : root.list("oscillations", "oscillation")) {
    plan.oscillations.push_back(read_oscillation(*keys));
  }
  const std::vector<ScenarioSection*> sections = root.list("motion", "segment");
  if (sections.empty()) root.fail("motion", "needs at least one segment");
  for (ScenarioSection* keys : sections) plan.segments.push_back(read_segment(*keys));
  check_segments(plan, sections);

  const double most_laps = std::floor(1e5 / std::max(static_cast<double>(sections.size()), 1.0));
  const double laps = root.number("repeat", {1, most_laps}).value_or(1);
  if (laps != std::floor(laps)) root.fail("repeat", "is not a whole number");
  const std::vector<Segment> lap = plan.segments;
  for (int i = 1; i < laps; ++i) plan.segments.insert(plan.segments.end(), lap.begin(), lap.end());
  if (plan.duration_s() > 1e8) root.fail("motion", "lasts longer than 1e8 s");
  return plan;
}

}  // namespace navd

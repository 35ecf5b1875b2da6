#include "core/observability/trials.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>

#include "core/observability/degrees.h"
#include "core/observability/legs.h"

namespace navd {
namespace {

constexpr std::size_t kBasisSteps = 4;  // Enough to meet a sensor that reports every ten seconds.
constexpr double kSteadyS = 4;
// A position sensor needs three looks to tell position, velocity and tilt apart, before a manoeuvre can show more.
constexpr int kSteadyLegsBefore = 3;

struct Candidate {
  std::string_view name;
  std::vector<Leg> legs;  // From a heading of zero.
  bool moves = true;
};

Candidate accelerate(std::string_view name, double acceleration_m_s2, double duration_s) {
  const Leg half{duration_s / 2, Vec3::Zero(), {acceleration_m_s2, 0, 0}};
  return {name, {half, half, {kSteadyS}}};
}

// Through a right angle.
Candidate turn(double rate_deg_s, double speed_m_s, bool banked) {
  constexpr int kLegs = 3;
  const double rate_rad_s = rate_deg_s * kDegree;
  const double lateral_m_s2 = rate_rad_s * speed_m_s;
  const double roll_rad = banked ? std::atan(lateral_m_s2 / kStandardGravity) : 0;
  const Vec3 rate_body_rad_s = Vec3(0, std::sin(roll_rad), std::cos(roll_rad)) * rate_rad_s;
  Candidate candidate{"turn"};
  for (int i = 0; i < kLegs; ++i) {
    const double yaw_rad = (i + 0.5) / kLegs * kPi / 2;
    candidate.legs.push_back({90 / rate_deg_s / kLegs, {roll_rad, 0, yaw_rad}, {0, lateral_m_s2, 0}, rate_body_rad_s});
  }
  candidate.legs.push_back({kSteadyS, {0, 0, kPi / 2}});
  return candidate;
}

// Over to an angle about one of the vehicle's axes, and back.
Candidate swing(std::string_view name, int axis, double angle_deg, double rate_deg_s) {
  const Vec3 rpy_rad = Vec3::Unit(axis) * angle_deg * kDegree;
  const Vec3 rate_rad_s = Vec3::Unit(axis) * rate_deg_s * kDegree;
  const double swing_s = angle_deg / rate_deg_s;
  return {name,
          {{swing_s, rpy_rad / 2, Vec3::Zero(), rate_rad_s},
           {kSteadyS, rpy_rad},
           {swing_s, rpy_rad / 2, Vec3::Zero(), -rate_rad_s}}};
}

const std::vector<Candidate>& candidates_for(Platform platform) {
  static const Candidate kWait{"hold steady for two minutes", std::vector<Leg>(4, Leg{27}), false};
  static const std::array<std::vector<Candidate>, 4> kByPlatform = {{
      {accelerate("accelerate", 1.5, 8), turn(12, 8, false), kWait},
      {accelerate("accelerate", 0.15, 30), turn(2, 8, false), swing("roll", 0, 8, 3), kWait},
      {accelerate("accelerate", 1.5, 12), turn(3, 60, true), swing("roll", 0, 30, 15), swing("pitch", 1, 10, 3), kWait},
      {accelerate("accelerate", 1, 2), turn(45, 1.5, false), swing("tilt", 1, 45, 30), kWait},
  }};
  return kByPlatform.at(static_cast<std::size_t>(platform));
}

std::bitset<kSourceCount> sources_in(const Step& step) {
  std::bitset<kSourceCount> sources;
  for (const Step::MeanRow& row : step.rows()) sources.set(row.source);
  return sources;
}

// The newest row under each key, and how fast that key brings information.
struct SensorRow {
  RowKey key;
  std::vector<Row::Term> terms;
  double information_per_s = 0;
};

std::vector<SensorRow> sensor_rows(std::span<const SharedStep> basis) {
  double span_s = 0;
  for (const SharedStep& step : basis) span_s += step->motion.dt_s;
  std::vector<SensorRow> rows;
  for (const SharedStep& step : basis) {
    for (const Step::MeanRow& row : step->rows()) {
      const auto found = std::ranges::find(rows, row.key(), &SensorRow::key);
      SensorRow& newest = found == rows.end() ? rows.emplace_back() : *found;
      const Step::Terms terms = step->terms(row);
      newest.key = row.key();
      newest.terms.assign(terms.begin(), terms.end());
      newest.information_per_s += row.information / span_s;
    }
  }
  return rows;
}

// Whether a row still holds in a trial. Constraints belong to the motion that they were made in, and only those of
// standing still can be kept up. A speed along the vehicle's axes, kept through a manoeuvre, would seem to show north.
bool holds_in_trial(Source source, bool moves) {
  if (source == Source::kNoSideslip) return false;
  return !moves || (!is_constraint(source) && source != Source::kWheelSpeed && source != Source::kBodyVelocity);
}

// A master's velocity sees the lever arm through the rate, so its rows are made anew.
Step trial_step(const LegSite& site, const Leg& leg, bool moves, std::span<const SensorRow> rows, int lever_state) {
  Step step = site.step_of(leg);
  step.reserve(rows.size(), rows.size() * Row::kMaxTerms / 2);
  for (const SensorRow& row : rows) {
    const double information = row.information_per_s * leg.duration_s;
    if (row.key.source == Source::kMasterVelocity) {
      if (row.key.index == 0) site.add_master_velocity(leg, lever_state, information, step);
    } else if (holds_in_trial(row.key.source, moves)) {
      step.add_row(row.key, information, row.terms);
    }
  }
  return step;
}

}  // namespace

std::span<const SharedStep> trial_basis(std::span<const SharedStep> steps) {
  std::array<std::bitset<kSourceCount>, kBasisSteps> recent;
  std::bitset<kSourceCount> before;
  std::size_t end = 1;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    recent[i % kBasisSteps] = sources_in(*steps[i]);
    std::bitset<kSourceCount> now;
    for (const auto& sources : recent) now |= sources;
    if (now != before || i == ObservabilityWindow::kHopSteps) end = i + 1;
    before = now;
  }
  return steps.first(end).last(std::min(end, kBasisSteps));
}

std::vector<Trial> try_manoeuvres(const std::shared_ptr<const StateLayout>& layout, Platform platform,
                                  std::span<const SharedStep> basis) {
  const Step& last = *basis.back();
  const LegSite site(last.motion.position_ecef_m, last.body_R_imu);
  const Vec3 ahead_ned = site.ecef_R_ned().transpose() * last.motion.attitude_s * last.body_R_imu.row(0).transpose();
  const double heading_rad = std::atan2(ahead_ned.y(), ahead_ned.x());
  const std::vector<SensorRow> rows = sensor_rows(basis);
  const int lever_state = master_lever_state(*layout);
  CovarianceAnalysis start(layout, {}, last.motion.position_ecef_m);
  const Step steady = trial_step(site, {kSteadyS, {0, 0, heading_rad}}, false, rows, lever_state);
  for (int i = 0; i < kSteadyLegsBefore; ++i) start.add(steady);

  std::vector<Trial> trials;
  for (const Candidate& candidate : candidates_for(platform)) {
    CovarianceAnalysis analysis = start;
    for (Leg leg : candidate.legs) {
      leg.rpy_rad.z() += heading_rad;
      analysis.add(trial_step(site, leg, candidate.moves, rows, lever_state));
    }
    trials.push_back({candidate.name, analysis.degrees()});
  }
  return trials;
}

}  // namespace navd

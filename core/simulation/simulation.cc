#include "core/simulation/simulation.h"

#include <algorithm>

namespace navd {

Simulation::Simulation(const Scenario& scenario, std::uint64_t seed)
    : config_(scenario.config),
      world_(std::make_unique<World>(scenario.motion, scenario.installation)),
      imu_plan_(scenario.imu),
      imu_(scenario.imu.errors.value_or(scenario.config.imu), Random(seed, "imu")),
      jitter_(seed, "imu times"),
      time_ns_(scenario.motion.start_ns),
      end_ns_(time_ns_ + to_nanoseconds(scenario.motion.duration_s())) {
  draw_initial_state(scenario.initial, Random(seed, "initial"));
  for (const auto& [name, plan] : scenario.sensors) {
    Running& sensor = sensors_.emplace_back(Running{plan.schedule});
    sensor.random = std::make_unique<Random>(seed, name);
    sensor.measure = plan.start(*world_, *sensor.random);
  }
}

void Simulation::draw_initial_state(const InitialPlan& plan, Random random) {
  InitialState& initial = config_.initial;
  const auto error = [&](const GivenError& given, const Vec3& sigmas) -> Vec3 {
    return given.fixed.value_or(random.normal3(sigmas));
  };
  Truth told = truth();
  if (plan.position_ned_m) {
    told.position_ecef_m +=
        local_frame_at(told.position_ecef_m).ecef_R_ned * error(*plan.position_ned_m, initial.position_sigma_ned_m);
  }
  // Velocity and attitude refer to north and down at the place that is told.
  const LocalTruth local = local_truth(told);
  if (plan.position_ned_m) initial.place = local.place;
  if (plan.velocity_ned_m_s) {
    initial.velocity_ned_m_s = local.velocity_ned_m_s + error(*plan.velocity_ned_m_s, initial.velocity_sigma_ned_m_s);
  }
  if (plan.rpy_rad) initial.rpy_rad = rpy_from_matrix(local.ned_R_body) + error(*plan.rpy_rad, initial.rpy_sigma_rad);
  if (plan.position_ned_m || plan.velocity_ned_m_s || plan.rpy_rad) initial.time_ns = time_ns_;
}

TimeNs Simulation::nominal_time_ns(std::int64_t sample) const {
  return world_->start_ns() + to_nanoseconds(static_cast<double>(sample) / imu_plan_.rate_hz);
}

const std::vector<Input>& Simulation::step() {
  const TimeNs from_ns = time_ns_;
  const double jitter_s = imu_plan_.jitter / imu_plan_.rate_hz;
  time_ns_ = nominal_time_ns(++samples_) + to_nanoseconds(jitter_.uniform(-jitter_s, jitter_s));
  delivered_.clear();
  for (Running& sensor : sensors_) run(sensor);
  delivered_.emplace_back(imu_.measure(*world_, from_ns, time_ns_, imu_plan_.output));
  return delivered_;
}

void Simulation::run(Running& sensor) {
  const Schedule& schedule = sensor.schedule;
  for (;; ++sensor.count) {
    const double due_s = schedule.first_s + static_cast<double>(sensor.count) / schedule.rate_hz;
    const TimeNs due_ns = world_->start_ns() + to_nanoseconds(due_s);
    if (due_ns > time_ns_) break;
    const auto covers = [&](const TimeSpan& outage) { return due_s >= outage.from_s && due_s < outage.to_s; };
    if (std::ranges::any_of(schedule.outages, covers)) continue;
    measured_.clear();
    sensor.measure(due_ns, measured_);
    for (Input& input : measured_) {
      sensor.undelivered.emplace_back(due_ns + to_nanoseconds(schedule.latency_s), std::move(input));
    }
  }
  while (!sensor.undelivered.empty() && sensor.undelivered.front().first <= time_ns_) {
    delivered_.push_back(std::move(sensor.undelivered.front().second));
    sensor.undelivered.pop_front();
  }
}

}  // namespace navd

// One seeded run of a scenario, made an IMU sample at a time in constant memory.
#pragma once

#include <deque>
#include <memory>

#include "core/simulation/scenario.h"

namespace navd {

class Simulation {
 public:
  Simulation(const Scenario& scenario, std::uint64_t seed);

  // The scenario's, with this run's initial state.
  [[nodiscard]] const Config& config() const { return config_; }

  // Moves on by one IMU sample. Gives the measurements delivered since the last, then the sample. It may be called
  // after the plan's end, where the motion stays steady.
  const std::vector<Input>& step();

  [[nodiscard]] TimeNs time_ns() const { return time_ns_; }
  [[nodiscard]] double elapsed_s() const { return to_seconds(time_ns_ - world_->start_ns()); }
  [[nodiscard]] bool finished() const { return nominal_time_ns(samples_) >= end_ns_; }

  // At the last IMU sample.
  Truth truth() { return world_->vehicle(time_ns_); }

  World& world() { return *world_; }
  ImuModel& imu() { return imu_; }

 private:
  struct Running {
    Schedule schedule;
    std::unique_ptr<Random> random;
    SensorModel measure;
    std::int64_t count = 0;
    std::deque<std::pair<TimeNs, Input>> undelivered;
  };

  [[nodiscard]] TimeNs nominal_time_ns(std::int64_t sample) const;
  void draw_initial_state(const InitialPlan& plan, Random random);
  void run(Running& sensor);

  Config config_;
  std::unique_ptr<World> world_;
  ImuPlan imu_plan_;
  ImuModel imu_;
  Random jitter_;
  std::deque<Running> sensors_;
  std::int64_t samples_ = 0;
  TimeNs time_ns_;
  TimeNs end_ns_;
  std::vector<Input> measured_;
  std::vector<Input> delivered_;
};

}  // namespace navd

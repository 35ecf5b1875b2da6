#include "core/simulation/gimbal_sensor.h"

#include <memory>

#include "core/simulation/gimbal_loop.h"

namespace navd {
namespace {

struct GimbalStart {
  GimbalPlan plan;
  GimbalSettings settings;
  ImuErrors imu;
  GimbalPlant::Guide remote;

  [[nodiscard]] GimbalPlant::Guide own_controller(std::uint64_t seed) const {
    const auto loop = std::make_shared<GimbalLoop>(settings, imu, plan.link, seed);
    return [loop](TimeNs time_ns, const std::optional<PerAxis>& measured_rad) {
      GimbalGuidance guidance = loop->step(time_ns, measured_rad);
      if (guidance.reading) guidance.reading->servo.reset();
      return guidance;
    };
  }

  SensorModel operator()(World& world, Random& random) const {
    const auto seed = static_cast<std::uint64_t>(random.uniform(0, 1e15));
    const auto plant = std::make_shared<GimbalPlant>(plan.mechanics, settings, world.start_ns(), Random(seed),
                                                     remote ? remote : own_controller(seed));
    world.set_gimbal([plant](TimeNs time_ns) { return body_R_platform(angles_of(plant->motion_at(time_ns))); });
    return [plant, last_ns = TimeNs{-1}](TimeNs time_ns, std::vector<Input>& out) mutable {
      const std::optional<GimbalAngles> reading = plant->reading_at(time_ns);
      if (!reading || reading->time_ns == last_ns) return;
      last_ns = reading->time_ns;
      out.emplace_back(*reading);
    };
  }
};

}  // namespace

SensorPlan gimbal_sensor(const Schedule& schedule, const GimbalPlan& plan, const Config& config) {
  return {schedule, GimbalStart{plan, config.gimbal.value_or(GimbalSettings()), config.imu}};
}

void hand_over_gimbal(Scenario& scenario, const GimbalPlant::Guide& guide) {
  for (auto& [name, sensor] : scenario.sensors) {
    if (auto* start = sensor.start.target<GimbalStart>()) start->remote = guide;
  }
}

}  // namespace navd

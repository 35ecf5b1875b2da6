// A simulated gimbal: two axes with inertia and friction, their encoders, and the vehicle's own servo.
#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "core/gimbal/follower.h"
#include "core/simulation/sensor.h"

namespace navd {

struct GimbalJam {
  int axis = kOuterAxis;
  TimeSpan span;
};

struct GimbalMechanics {
  PerAxis inertia_kg_m2 = {0.6, 0.2};
  PerAxis dry_friction_n_m = {0.02, 0.008};
  PerAxis viscous_friction_n_m_s = {0.01, 0.005};
  PerAxis start_rad{};

  double encoder_step_rad = 2 * kPi / (1 << 18);
  double encoder_noise_rad = 1.4 * kArcsecond;  // With the steps, that makes 2 arcseconds.
  bool encoders_wrap = true;

  std::vector<GimbalJam> jams;
  std::vector<TimeSpan> encoder_outages;
};

// The most that an axis has truly done. The blow of a jam is not counted as acceleration.
struct AxisExtremes {
  Travel reached{0, 0};
  double rate_rad_s = 0;
  double accel_rad_s2 = 0;
};

class GimbalPlant {
 public:
  static constexpr TimeNs kTickNs = kSecondNs / 100;

  // Called at each tick of the servo, as GimbalFollower::step is.
  using Guide = std::function<GimbalGuidance(TimeNs time_ns, const std::optional<PerAxis>& measured_rad)>;

  GimbalPlant(GimbalMechanics mechanics, const GimbalSettings& limits, TimeNs start_ns, Random random, Guide guide);

  // Both run the gimbal on as far as needed. They can look a few seconds back.
  GimbalMotion motion_at(TimeNs time_ns);
  std::optional<GimbalAngles> reading_at(TimeNs time_ns);  // That of the last tick up to this time.

  [[nodiscard]] const std::array<AxisExtremes, 2>& extremes() const { return extremes_; }

 private:
  struct Tick {
    TimeNs time_ns;
    GimbalMotion motion;  // Its acceleration lasts until the next tick.
    std::optional<GimbalAngles> reading;
  };

  const Tick& tick_at(TimeNs time_ns);
  void add_tick(TimeNs time_ns, GimbalMotion motion);
  std::optional<PerAxis> read_encoders(double elapsed_s, const GimbalMotion& motion);
  [[nodiscard]] double servo_torque_n_m(int axis, const AxisMotion& setpoint, double error_rad,
                                        double rate_rad_s) const;
  [[nodiscard]] double accel_rad_s2(int axis, double torque_n_m, double rate_rad_s) const;

  GimbalMechanics mechanics_;
  double max_rate_rad_s_;
  double max_accel_rad_s2_;
  TimeNs start_ns_;
  Random random_;
  Guide guide_;
  std::deque<Tick> ticks_;
  std::array<AxisExtremes, 2> extremes_;
};

}  // namespace navd

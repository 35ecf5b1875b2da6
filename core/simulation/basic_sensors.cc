#include "core/simulation/basic_sensors.h"

#include <array>
#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

// A sum of sines, so that it has a rate. Their frequencies are spread as the spectrum of a first-order Markov process,
// without its fastest tenth.
class Flexure {
 public:
  Flexure(const MasterPlan& plan, Random& random) : amplitude_rad_(plan.flexure_sigma_rad * std::sqrt(2.0 / kModes)) {
    for (int i = 0; i < kModes; ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        modes_[i].frequency_rad_s[axis] = std::tan(0.45 * kPi * (i + random.uniform()) / kModes) / plan.flexure_time_s;
        modes_[i].phase_rad[axis] = random.uniform(0, 2 * kPi);
      }
    }
  }

  [[nodiscard]] Truth applied_to(const Truth& rigid, double elapsed_s) const {
    if (amplitude_rad_ == 0) return rigid;
    Vec3 angle_rad = Vec3::Zero();
    Vec3 rate_rad_s = Vec3::Zero();
    for (const Mode& mode : modes_) {
      const Eigen::Array3d phase_rad = mode.frequency_rad_s * elapsed_s + mode.phase_rad;
      angle_rad.array() += amplitude_rad_ * phase_rad.sin();
      rate_rad_s.array() += amplitude_rad_ * mode.frequency_rad_s * phase_rad.cos();
    }
    Truth flexed = rigid.in_axes(matrix_from_rotation_vector(angle_rad));
    flexed.rate_body_rad_s += rate_rad_s;
    return flexed;
  }

 private:
  static constexpr int kModes = 12;
  struct Mode {
    Eigen::Array3d frequency_rad_s;
    Eigen::Array3d phase_rad;
  };

  double amplitude_rad_;
  std::array<Mode, kModes> modes_;
};

}  // namespace

SensorPlan gnss_fix_sensor(const Schedule& schedule, const GnssFixPlan& plan) {
  const auto start = [plan](World& world, Random& random) -> SensorModel {
    return [plan, &world, &random](TimeNs time_ns, std::vector<Input>& out) {
      const Vec3 antenna_m = world.vehicle(time_ns).at_arm(plan.lever_arm_body_m).position_ecef_m;
      const Vec3 error_m = local_frame_at(antenna_m).ecef_R_ned * random.normal3(plan.sigma_ned_m);
      // Near a pole, north at the reported place is not north at the true one.
      const LocalFrame reported = local_frame_at(antenna_m + error_m);
      GnssFix fix{time_ns, reported.place, plan.sigma_ned_m.cwiseAbs2().asDiagonal()};
      if (plan.velocity_sigma_m_s) {
        const Truth lagged = world.vehicle(time_ns - to_nanoseconds(plan.velocity_lag_s)).at_arm(plan.lever_arm_body_m);
        fix.velocity_ned_m_s =
            reported.ecef_R_ned.transpose() * lagged.velocity_ecef_m_s + random.normal3(*plan.velocity_sigma_m_s);
        fix.velocity_covariance_ned_m2_s2 = square(*plan.velocity_sigma_m_s) * Mat3::Identity();
      }
      out.emplace_back(fix);
    };
  };
  return {schedule, start};
}

SensorPlan altimeter_sensor(const Schedule& schedule, double sigma_m) {
  const auto start = [sigma_m](World& world, Random& random) -> SensorModel {
    return [sigma_m, &world, &random](TimeNs time_ns, std::vector<Input>& out) {
      const double height_m = geodetic_from_ecef(world.vehicle(time_ns).position_ecef_m).height_m;
      out.emplace_back(AltimeterReading{time_ns, height_m + random.normal(sigma_m), sigma_m});
    };
  };
  return {schedule, start};
}

SensorPlan master_sensor(const Schedule& schedule, const MasterPlan& plan) {
  const auto start = [plan](World& world, Random& random) -> SensorModel {
    return [plan, flexure = Flexure(plan, random), &world, &random](TimeNs time_ns, std::vector<Input>& out) {
      const TimeNs true_ns = time_ns - to_nanoseconds(plan.delay_s);
      const Truth master = flexure.applied_to(world.structure(true_ns), to_seconds(true_ns - world.start_ns()));
      Truth noisy = master.in_axes(matrix_from_rotation_vector(random.normal3(plan.attitude_sigma_rad)));
      noisy.position_ecef_m += random.normal3(plan.position_sigma_m);
      noisy.velocity_ecef_m_s += random.normal3(plan.velocity_sigma_m_s);
      const LocalTruth local = local_truth(noisy);
      MasterSolution solution{time_ns, local.place, local.velocity_ned_m_s, Quat(local.ned_R_body)};
      if (plan.gives_rate) solution.inertial_rate_master_rad_s = master.inertial_rate_body_rad_s();
      out.emplace_back(solution);
    };
  };
  return {schedule, start};
}

}  // namespace navd

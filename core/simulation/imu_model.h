// A simulated IMU. What a perfect one would sense is found from true attitudes and velocities alone, by quadrature, so
// that it shares no step with the strapdown that has to undo it.
#pragma once

#include <optional>

#include "core/sensors/imu.h"
#include "core/simulation/random.h"
#include "core/simulation/world.h"

namespace navd {

struct ImuPlan {
  double rate_hz = 100;
  double jitter = 0;  // Each sample's time is moved by up to this share of the interval. Below 0.5.
  ImuSample::Kind output = ImuSample::Kind::kIncrements;
  std::optional<ImuErrors> errors;  // The sigmas that errors are drawn with, if not those that the navigator is told.
};

// measured = (identity + gain) * true + bias + noise
struct TriadErrors {
  Vec3 bias = Vec3::Zero();
  Mat3 gain = Mat3::Zero();  // Scale factors on the diagonal, misalignments off it.
};

class ImuModel {
 public:
  ImuModel(const ImuErrors& sigmas, Random random);

  // The sample that ends the interval. Intervals follow one another.
  ImuSample measure(World& world, TimeNs from_ns, TimeNs to_ns, ImuSample::Kind kind);

  // As they now are. They may be set, to study one error alone.
  TriadErrors gyro;
  TriadErrors accel;

 private:
  struct Node {
    TimeNs time_ns = 0;
    Mat3 ecef_R_imu;
    Vec3 velocity_ecef_m_s;
    Vec3 free_fall_ecef_m_s2;  // Gravity and the Coriolis term.
  };
  using Increments = Eigen::Matrix<double, 6, 1>;  // Angle, then velocity.

  static Node node_at(World& world, TimeNs time_ns);
  static Increments between(const Node& a, const Node& b);
  Increments perfect_increments(World& world, TimeNs from_ns, TimeNs to_ns);

  ImuErrors sigmas_;
  Random random_;
  std::optional<Node> last_;
};

}  // namespace navd

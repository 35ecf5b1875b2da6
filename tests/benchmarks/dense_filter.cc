#include "tests/benchmarks/dense_filter.h"

#include <Eigen/LU>

#include "core/inertial/strapdown.h"

namespace navd {
namespace {

class DenseFilter {
 public:
  DenseFilter(const Config& config, const Solution& start)
      : time_ns_(start.time_ns),
        antenna_imu_m_(matrix_from_rpy(config.imu_mounting_rpy_rad).transpose() * config.gnss.lever_arm_body_m) {
    const Mat3 ecef_R_ned = ecef_R_ned_at(*start.place);
    state_ = {ecef_from_geodetic(*start.place), ecef_R_ned * start.velocity_ned_m_s->value,
              Quat(ecef_R_ned * start.ned_q_body->matrix() * matrix_from_rpy(config.imu_mounting_rpy_rad))};
    const ImuErrors& imu = config.imu;
    covariance_ = variances({10, 1, 0.05, imu.gyro_bias_rad_s, imu.accel_bias_m_s2, imu.gyro_scale, imu.accel_scale})
                      .asDiagonal();
    noise_ = variances({0, imu.accel_noise_m_s_sqrt_s, imu.gyro_noise_rad_sqrt_s, imu.gyro_bias_walk_rad_s_sqrt_s,
                        imu.accel_bias_walk_m_s2_sqrt_s, 0, 0});
  }

  void add(const ImuSample& sample) {
    const double dt_s = to_seconds(sample.time_ns - time_ns_);
    if (dt_s <= 0) return;
    time_ns_ = sample.time_ns;
    const double span_s = sample.kind == ImuSample::Kind::kRates ? dt_s : 1;
    const auto corrected = [&](const Vec3& raw, int bias, int scale) -> Vec3 {
      return (raw * span_s - values_.segment<3>(bias) * dt_s).cwiseQuotient(Vec3::Ones() + values_.segment<3>(scale));
    };
    const ImuStep step{dt_s, corrected(sample.gyro, kGyroBias, kGyroScale),
                       corrected(sample.accel, kAccelBias, kAccelScale)};
    const Vec3 gained_m_s = integrate(step, state_);

    const Mat3 ecef_R_imu = state_.ecef_q_imu.matrix();
    Matrix transition = Matrix::Identity();
    transition.block<3, 3>(kPosition, kVelocity) = Mat3::Identity() * dt_s;
    transition.block<3, 3>(kVelocity, kPosition) = gravity_gradient_ecef(state_.position_ecef_m) * dt_s;
    transition.block<3, 3>(kVelocity, kVelocity) -= skew(2 * dt_s * earth_rate_ecef());
    transition.block<3, 3>(kVelocity, kAttitude) = -skew(gained_m_s);
    transition.block<3, 3>(kVelocity, kAccelBias) = -ecef_R_imu * dt_s;
    transition.block<3, 3>(kVelocity, kAccelScale) = -ecef_R_imu * step.dvel_m_s.asDiagonal();
    transition.block<3, 3>(kAttitude, kAttitude) -= skew(dt_s * earth_rate_ecef());
    transition.block<3, 3>(kAttitude, kGyroBias) = -ecef_R_imu * dt_s;
    transition.block<3, 3>(kAttitude, kGyroScale) = -ecef_R_imu * step.dtheta_rad.asDiagonal();
    transform_covariance(transition);
    covariance_.diagonal() += noise_ * dt_s;
  }

  void add(const GnssFix& fix) {
    const Mat3 ecef_R_ned = ecef_R_ned_at(fix.place);
    const Vec3 arm_m = state_.ecef_q_imu * antenna_imu_m_;
    const Vec3 antenna_m =
        state_.position_ecef_m + arm_m + state_.velocity_ecef_m_s * to_seconds(fix.time_ns - time_ns_);
    Jacobian jacobian = Jacobian::Zero();
    jacobian.middleCols<3>(kPosition).setIdentity();
    jacobian.middleCols<3>(kAttitude) = -skew(arm_m);
    update(ecef_from_geodetic(fix.place) - antenna_m, jacobian, rotate_covariance(ecef_R_ned, fix.covariance_ned_m2));
    if (!fix.velocity_ned_m_s) return;
    jacobian.setZero();
    jacobian.middleCols<3>(kVelocity).setIdentity();
    update(ecef_R_ned * *fix.velocity_ned_m_s - state_.velocity_ecef_m_s, jacobian,
           rotate_covariance(ecef_R_ned, fix.velocity_covariance_ned_m2_s2));
  }

  [[nodiscard]] const Vec3& position_ecef_m() const { return state_.position_ecef_m; }

 private:
  static constexpr int kPosition = 0, kVelocity = 3, kAttitude = 6, kGyroBias = 9, kAccelBias = 12, kGyroScale = 15,
                       kAccelScale = 18, kSize = 21;
  using Vector = Eigen::Matrix<double, kSize, 1>;
  using Matrix = Eigen::Matrix<double, kSize, kSize>;
  using Jacobian = Eigen::Matrix<double, 3, kSize>;

  static Vector variances(const std::array<double, kSize / 3>& sigmas) {
    Vector result;
    for (int i = 0; i < kSize; ++i) result[i] = square(sigmas[i / 3]);
    return result;
  }

  void transform_covariance(const Matrix& by) { covariance_ = by * covariance_ * by.transpose(); }

  // Joseph's form.
  void update(const Vec3& residual, const Jacobian& jacobian, const Mat3& noise) {
    const Eigen::Matrix<double, kSize, 3> shared = covariance_.lazyProduct(jacobian.transpose());
    const Mat3 inverse = Mat3(jacobian.lazyProduct(shared) + noise).inverse();
    const Eigen::Matrix<double, kSize, 3> gain = shared.lazyProduct(inverse);
    transform_covariance(Matrix::Identity() - gain.lazyProduct(jacobian));
    covariance_ += gain.lazyProduct(noise).eval().lazyProduct(gain.transpose());
    const Vector error = gain.lazyProduct(residual);
    state_.position_ecef_m += error.segment<3>(kPosition);
    state_.velocity_ecef_m_s += error.segment<3>(kVelocity);
    state_.ecef_q_imu = quat_from_rotation_vector(error.segment<3>(kAttitude)) * state_.ecef_q_imu;
    values_ += error;
  }

  TimeNs time_ns_;
  Vec3 antenna_imu_m_;
  NavState state_;
  Vector values_ = Vector::Zero();  // Only the sensors' errors are read.
  Matrix covariance_;
  Vector noise_;
};

}  // namespace

Vec3 run_dense_filter(const Config& config, const Solution& start, std::span<const Input> inputs) {
  DenseFilter filter(config, start);
  for (const Input& input : inputs) {
    if (const auto* sample = std::get_if<ImuSample>(&input)) filter.add(*sample);
    if (const auto* fix = std::get_if<GnssFix>(&input)) filter.add(*fix);
  }
  return filter.position_ecef_m();
}

}  // namespace navd

// The error-state Kalman filter: a strapdown solution, the sensor errors that go with it, and their covariance.
// It is a plain value, so a copy is a snapshot.
#pragma once

#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "core/base/stored.h"
#include "core/filter/measurement.h"
#include "core/filter/motion.h"
#include "core/filter/states.h"
#include "core/filter/tape.h"
#include "core/inertial/strapdown.h"

namespace navd {

using NavCovariance = Eigen::Matrix<double, kNavStates, kNavStates>;

class Filter {
 public:
  Filter(const ImuErrors& errors, const NavState& state, const NavCovariance& covariance);
  // Starts with every state of a layout, those after the first nine at the sigmas of their specs.
  Filter(std::shared_ptr<const StateLayout> layout, const NavState& state, const NavCovariance& covariance);

  [[nodiscard]] const NavState& state() const { return state_; }
  [[nodiscard]] const StateLayout& layout() const { return *layout_; }
  [[nodiscard]] const std::shared_ptr<const StateLayout>& shared_layout() const { return layout_; }
  [[nodiscard]] int size() const { return size_; }

  // The estimates of the states after the first nine.
  [[nodiscard]] double value(int state) const { return values_[state]; }
  [[nodiscard]] Vec3 vector(int first_state) const { return Vec3(&values_[first_state]); }

  // As of the last propagation.
  [[nodiscard]] double covariance(int row, int column) const { return covariance_[row * stride_ + column]; }
  [[nodiscard]] Mat3 covariance_block(int first_state) const;

  // As of now. They leave the filter as it is, so results don't depend on who asks.
  [[nodiscard]] NavCovariance nav_covariance() const;
  [[nodiscard]] Eigen::MatrixXd full_covariance() const;

  // Both return or take an index that stays valid. The state starts uncorrelated, with the sigma of its spec.
  int add_state(const StateSpec& spec, double value = 0);
  void redefine_state(int state, const StateSpec& spec, double value = 0);

  // Adds three states whose errors are those that a block has now, to remember it by. Their values start at zero.
  int add_copy(int first_state, const std::array<StateSpec, 3>& specs);

  // Forgets a state's correlations.
  void reset_state(int state, double value, double sigma);
  void reset_block(int first_state, const Mat3& covariance);
  void add_variance(int state, double variance);
  void add_covariance(int first_state, const Mat3& covariance);

  // Moves the estimate by an error, and leaves the covariance.
  void shift(int state, double error);
  void shift(int first_state, const Vec3& error);

  // White noise in Earth-fixed axes on top of the IMU's own, until it is set again.
  void set_extra_noise(const Mat3& velocity_m2_s3, const Mat3& attitude_rad2_s);

  // Removes the estimated sensor errors from a step.
  [[nodiscard]] ImuStep corrected(const ImuStep& raw) const;

  // Moves the solution over a corrected step. The covariance follows at the next `propagate`.
  Vec3 advance(const ImuStep& step);
  [[nodiscard]] const Motion& pending_motion() const { return motion_; }
  void propagate();
  // Moves the covariance alone over a motion, to study a trajectory without flying it.
  void propagate(const Motion& motion);

  // Several measurements may be linearised about one solution: their corrections gather, and are allowed for in each
  // next residual, until `settle` moves them into the solution. Call `propagate` first.
  [[nodiscard]] Innovation innovation(const Measurement& measurement) const;
  // Leaves the filter as it is if the innovation's NIS is beyond the gate.
  Innovation update(const Measurement& measurement, double gate = std::numeric_limits<double>::infinity());
  [[nodiscard]] double pending_correction(int state) const { return correction_[state]; }
  void settle();

  // For a backward pass: all that happens to the errors goes on the trail, and so may rows of output.
  [[nodiscard]] const Trail& trail() const { return trail_; }
  void record_on(const Trail& trail) { trail_ = trail; }
  void record_row(std::span<const double> row);

  // Ways to save memory. A packed filter holds half of its covariance, and may only be copied, stored or unpacked.
  void share_layout_if_same(const Filter& other);
  void pack();
  void unpack();
  [[nodiscard]] bool packed() const { return std::ssize(covariance_) < size_ * stride_; }

 private:
  double& at(int row, int column) { return covariance_[row * stride_ + column]; }
  [[nodiscard]] NavCovariance nav_noise() const;
  // Carries the covariance over a move of the position and velocity, and a turn of the tilt that hides a bias.
  void carry(const Vec3& position_m, const Vec3& velocity_m_s, const Mat3& tilt_per_accel_bias);
  [[nodiscard]] Vec3 uncarried(int block) const { return Vec3(&correction_[block]) - carried_[block / 3]; }
  void propagate_added_states();
  void append_triangle(std::vector<double>& numbers) const;
  void record_covariance(TapeRecord::Kind kind, std::vector<double> numbers);
  void record_mix(int first_state, const Eigen::Ref<const Eigen::MatrixXd>& mix);

  std::shared_ptr<const StateLayout> layout_;
  NavState state_;
  Motion motion_;
  Mat3 extra_velocity_noise_m2_s3_ = Mat3::Zero();
  Mat3 extra_attitude_noise_rad2_s_ = Mat3::Zero();
  int size_ = 0;
  int stride_ = 0;  // Rows are padded with zeros to whole vector registers.
  std::vector<double> covariance_;
  std::vector<double> values_;
  std::vector<double> correction_;
  std::array<Vec3, 2> carried_ = {Vec3::Zero(), Vec3::Zero()};  // Of the corrections to position and velocity.
  bool corrected_ = false;
  Trail trail_;

  NAVD_STORED(layout_, state_, motion_, extra_velocity_noise_m2_s3_, extra_attitude_noise_rad2_s_, size_, stride_,
              covariance_, values_, correction_, carried_, corrected_);
  NAVD_NOT_STORED(trail_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd

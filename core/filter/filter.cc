// The filter's states: making, reading and resetting them. Time passes in propagation.cc, and measurements act in
// update.cc.
#include "core/filter/filter.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "core/base/units.h"
#include "core/filter/kernels.h"

namespace navd {
namespace {

int padded(int size) { return (size + kLanes - 1) / kLanes * kLanes; }
int triangle_size(int size) { return size * (size + 1) / 2; }

}  // namespace

Filter::Filter(const ImuErrors& errors, const NavState& state, const NavCovariance& covariance)
    : Filter(std::make_shared<StateLayout>(errors), state, covariance) {}

Filter::Filter(std::shared_ptr<const StateLayout> layout, const NavState& state, const NavCovariance& covariance)
    : layout_(std::move(layout)),
      state_(state),
      size_(layout_->size()),
      stride_(padded(size_)),
      covariance_(size_ * stride_),
      values_(stride_),
      correction_(stride_) {
  for (int row = 0; row < kNavStates; ++row) {
    for (int column = 0; column <= row; ++column) at(row, column) = at(column, row) = covariance(row, column);
  }
  for (int i = kNavStates; i < size_; ++i) at(i, i) = square(layout_->states[i].sigma);
}

Mat3 Filter::covariance_block(int first_state) const {
  return Eigen::Map<const Mat3, 0, Eigen::OuterStride<>>(&covariance_[first_state * (stride_ + 1)],
                                                         Eigen::OuterStride<>(stride_));
}

Eigen::MatrixXd Filter::full_covariance() const {
  Filter now = *this;
  now.trail_ = {};
  now.propagate();
  return Eigen::Map<const Eigen::MatrixXd, 0, Eigen::OuterStride<>>(now.covariance_.data(), size_, size_,
                                                                    Eigen::OuterStride<>(stride_));
}

int Filter::add_state(const StateSpec& spec, double value) {
  if (size_ == kMaxStates) throw std::length_error("the aids ask for more states than a filter holds");
  auto layout = std::make_shared<StateLayout>(*layout_);
  layout->states.reserve(size_ + 1);  // No more: a bank has six layouts.
  layout->states.push_back(spec);
  layout_ = std::move(layout);

  const int stride = padded(size_ + 1);
  std::vector<double> grown((size_ + 1) * stride);
  for (int row = 0; row < size_; ++row) std::copy_n(&at(row, 0), size_, &grown[row * stride]);
  covariance_ = std::move(grown);
  stride_ = stride;
  values_.resize(stride);
  correction_.resize(stride);
  const int state = size_++;
  reset_state(state, value, spec.sigma);
  return state;
}

void Filter::redefine_state(int state, const StateSpec& spec, double value) {
  auto layout = std::make_shared<StateLayout>(*layout_);
  layout->states[state] = spec;
  layout_ = std::move(layout);
  reset_state(state, value, spec.sigma);
}

int Filter::add_copy(int first_state, const std::array<StateSpec, 3>& specs) {
  const int first_copy = size_;
  for (int axis = 0; axis < 3; ++axis) {
    const int copy = add_state(specs[axis]);
    const int original = first_state + axis;
    for (int i = 0; i < copy; ++i) at(copy, i) = at(i, copy) = at(original, i);
    at(copy, copy) = at(original, original);
    if (trail_) record_mix(copy, Eigen::RowVectorXd::Unit(original + 1, original));
  }
  return first_copy;
}

void Filter::reset_state(int state, double value, double sigma) {
  for (int i = 0; i < size_; ++i) at(state, i) = at(i, state) = 0;
  at(state, state) = square(sigma);
  values_[state] = value;
  correction_[state] = 0;
  if (trail_) record_mix(state, Eigen::MatrixXd(1, 0));
}

void Filter::reset_block(int first_state, const Mat3& covariance) {
  for (int state = first_state; state < first_state + 3; ++state) reset_state(state, values_[state], 0);
  add_covariance(first_state, covariance);
}

void Filter::add_variance(int state, double variance) { at(state, state) += variance; }

void Filter::add_covariance(int first_state, const Mat3& covariance) {
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) {
      at(first_state + row, first_state + column) += (covariance(row, column) + covariance(column, row)) / 2;
    }
  }
}

void Filter::shift(int state, double error) {
  if (state >= kNavStates) {
    values_[state] += error;
  } else {
    shift(state / 3 * 3, Vec3::Unit(state % 3) * error);
  }
}

void Filter::shift(int first_state, const Vec3& error) {
  if (first_state == kPositionState) {
    state_.position_ecef_m += error;
  } else if (first_state == kVelocityState) {
    state_.velocity_ecef_m_s += error;
  } else if (first_state == kAttitudeState) {
    state_.ecef_q_imu = quat_from_rotation_vector(error) * state_.ecef_q_imu;
  } else {
    for (int axis = 0; axis < 3; ++axis) values_[first_state + axis] += error[axis];
  }
}

void Filter::share_layout_if_same(const Filter& other) {
  if (layout_ != other.layout_ && layout_->states == other.layout_->states) layout_ = other.layout_;
}

void Filter::append_triangle(std::vector<double>& numbers) const {
  numbers.reserve(numbers.size() + triangle_size(size_));
  for (int row = 0; row < size_; ++row) {
    const double* first = &covariance_[row * stride_];
    numbers.insert(numbers.end(), first, first + row + 1);
  }
}

void Filter::pack() {
  if (packed()) return;
  std::vector<double> triangle;
  append_triangle(triangle);
  covariance_ = std::move(triangle);
}

void Filter::unpack() {
  if (!packed()) return;
  const std::vector<double> triangle = std::exchange(covariance_, std::vector<double>(size_ * stride_));
  const double* next = triangle.data();
  for (int row = 0; row < size_; ++row) {
    for (int column = 0; column <= row; ++column) at(row, column) = at(column, row) = *next++;
  }
}

void Filter::check_stored(StoredCheck& check) const {
  check.require(layout_ && size_ == layout_->size() && stride_ == padded(size_) &&
                    (std::ssize(covariance_) == size_ * stride_ || std::ssize(covariance_) == triangle_size(size_)) &&
                    std::ssize(values_) == stride_ && std::ssize(correction_) == stride_,
                "its sizes don't agree");
}

}  // namespace navd

#include "core/observability/step.h"

#include <algorithm>
#include <array>
#include <limits>

#include "core/geo/earth.h"

namespace navd {

void Step::reserve(std::size_t rows, std::size_t terms) {
  rows_.reserve(rows);
  states_.reserve(terms);
  weights_.reserve(terms);
  remainders_.reserve(terms);
}

void Step::round_weights() {
  remainders_ = std::vector<float>();
  states_.shrink_to_fit();
  weights_.shrink_to_fit();
}

void Step::add_row(const RowKey& key, double information, std::span<const Row::Term> terms) {
  if (states_.size() > std::numeric_limits<std::uint16_t>::max()) return;  // Thousands of rows: more add nothing.
  rows_.push_back(
      {key, static_cast<std::uint16_t>(states_.size()), static_cast<std::uint16_t>(terms.size()), information});
  for (const auto [state, weight] : terms) {
    states_.push_back(static_cast<std::uint8_t>(state));
    weights_.push_back(static_cast<float>(weight));
    remainders_.push_back(static_cast<float>(weight - weights_.back()));
  }
}

Step::Terms Step::terms(const MeanRow& row) const {
  Terms terms;
  for (int i = row.first_term; i < row.first_term + row.term_count; ++i) {
    terms.push_back({states_[i], double{weights_[i]} + (i < std::ssize(remainders_) ? remainders_[i] : 0)});
  }
  return terms;
}

void StepBuilder::add_motion(const Motion& motion, const Mat3& body_R_imu) {
  motion_ += motion;
  body_R_imu_ = body_R_imu;
}

// With R = L D L', the rows of L^-1 H have independent noise, and can be averaged one by one.
void StepBuilder::add_measurement(Source source, const Measurement& measurement) {
  Mat3 unmix = Mat3::Identity();
  Vec3 information = Vec3::Zero();
  for (int i = 0; i < measurement.size; ++i) {
    double variance = measurement.noise(i, i);
    for (int j = 0; j < i; ++j) {
      double shared = 0;
      for (int k = 0; k <= j; ++k) shared += unmix(j, k) * measurement.noise(i, k);
      if (shared == 0) continue;
      unmix.row(i) -= shared * information[j] * unmix.row(j);
      variance -= shared * shared * information[j];
    }
    if (!(variance > 0)) return;
    information[i] = 1 / variance;

    const std::size_t sum = find_or_add({source, measurement.channel, i});
    sums_[sum].information += information[i];
    for (int j = 0; j <= i; ++j) {
      if (unmix(i, j) != 0) add_terms(sum, information[i] * unmix(i, j), measurement.rows[j]);
    }
  }
}

std::size_t StepBuilder::find_or_add(const RowKey& key) {
  const std::size_t index = std::ranges::find(sums_, key, &Sum::key) - sums_.begin();
  if (index == sums_.size()) {
    sums_.push_back({key});
    weights_.resize(sums_.size() * width_);
  }
  return index;
}

void StepBuilder::add_terms(std::size_t sum, double factor, const Row& row) {
  double* weights = &weights_[sum * width_];
  const Vec3 velocity_before(weights + kVelocityState);
  for (const auto [state, weight] : row.terms()) {
    if (state >= width_) [[unlikely]] {
      widen(state + 1);
      weights = &weights_[sum * width_];
    }
    weights[state] += factor * weight;
  }
  const Vec3 velocity(weights[kVelocityState], weights[kVelocityState + 1], weights[kVelocityState + 2]);
  sums_[sum].turn += motion_.force_ecef_m_s.cross(velocity - velocity_before);
}

void StepBuilder::widen(int width) {
  std::vector<double> wider(sums_.size() * width);
  for (std::size_t i = 0; i < sums_.size(); ++i) std::copy_n(&weights_[i * width_], width_, &wider[i * width]);
  weights_ = std::move(wider);
  width_ = width;
}

Step StepBuilder::step() const {
  Step step;
  step.motion = motion_;
  step.body_R_imu = body_R_imu_;
  step.reserve(sums_.size(), weights_.size() - std::ranges::count(weights_, 0.0) + 3 * sums_.size());
  const Vec3 up = -gravity_ecef(motion_.position_ecef_m).normalized();
  for (std::size_t i = 0; i < sums_.size(); ++i) {
    const Sum& sum = sums_[i];
    std::array<double, kMaxStates> mean;
    for (int state = 0; state < width_; ++state) mean[state] = weights_[i * width_ + state] / sum.information;

    // A heading error turns the velocity gained up to each measurement, not up to the middle of the step. Without this
    // term, a constraint in the vehicle's axes would seem to find north whenever the vehicle turns.
    const Vec3 in_the_middle = motion_.force_ecef_m_s.cross(Vec3(&mean[kVelocityState])) / 2;
    Eigen::Map<Vec3>(&mean[kAttitudeState]) += up * up.dot(sum.turn / sum.information - in_the_middle);

    std::array<Row::Term, Row::kMaxTerms> terms;
    std::size_t count = 0;
    for (int state = 0; state < width_ && count < terms.size(); ++state) {
      if (mean[state] != 0) terms[count++] = {state, mean[state]};
    }
    step.add_row(sum.key, sum.information, {terms.data(), count});
  }
  return step;
}

void StepBuilder::clear() {
  motion_ = {};
  sums_.clear();
  weights_.clear();
}

bool Step::fits(int states) const {
  return std::ranges::all_of(states_, [&](int state) { return state < states; });
}

void Step::check_stored(StoredCheck& check) const {
  for (const MeanRow& row : rows_) {
    check.require(states_.size() == weights_.size() && row.term_count <= Row::kMaxTerms &&
                      row.first_term + row.term_count <= std::ssize(states_),
                  "a row has terms that the step doesn't");
  }
}

void StepBuilder::check_stored(StoredCheck& check) const {
  check.require(width_ >= kNavStates && width_ <= kMaxStates && weights_.size() == sums_.size() * width_,
                "its sizes don't agree");
}

}  // namespace navd

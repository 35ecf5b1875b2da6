#include "core/observability/step.h"

#include <algorithm>
#include <array>
#include <limits>

#include "core/base/growth.h"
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
  rows_.push_back({static_cast<std::uint8_t>(key.source), static_cast<std::uint8_t>(key.index), key.channel,
                   static_cast<std::uint16_t>(states_.size()), static_cast<std::uint16_t>(terms.size()), information});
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

    const std::size_t sum =
        find_or_add({source, static_cast<std::int16_t>(measurement.channel), static_cast<std::int16_t>(i)});
    sums_[sum].information += information[i];
    for (int j = 0; j <= i; ++j) {
      if (unmix(i, j) != 0) add_terms(sum, information[i] * unmix(i, j), measurement.rows[j]);
    }
  }
}

std::size_t StepBuilder::find_or_add(const RowKey& key) {
  const std::size_t index = std::ranges::find(sums_, key, &Sum::key) - sums_.begin();
  if (index == sums_.size()) {
    reserve_one_more(sums_);
    sums_.push_back({key, static_cast<std::uint32_t>(states_.size())});
  }
  return index;
}

std::size_t StepBuilder::find_or_add_term(std::size_t sum, int state) {
  const std::size_t end = sums_[sum].end_term;
  for (std::size_t term = first_term(sum); term < end; ++term) {
    if (states_[term] == state) return term;
  }
  reserve_one_more(weights_);
  states_.insert(states_.begin() + static_cast<std::ptrdiff_t>(end), static_cast<std::uint8_t>(state));
  weights_.insert(weights_.begin() + static_cast<std::ptrdiff_t>(end), 0.0);
  for (Sum& moved : std::span(sums_).subspan(sum)) ++moved.end_term;
  return end;
}

void StepBuilder::add_terms(std::size_t sum, double factor, const Row& row) {
  std::array<double, 3> velocity = {};
  std::size_t term = first_term(sum);
  for (const auto [state, weight] : row.terms()) {
    // As a rule, a row has the states of the last one under its key, in the same order.
    if (term >= sums_[sum].end_term || states_[term] != state) term = find_or_add_term(sum, state);
    weights_[term++] += factor * weight;
    if (state >= kVelocityState && state < kAttitudeState) velocity[state - kVelocityState] += factor * weight;
  }
  sums_[sum].turn += motion_.force_ecef_m_s.cross(Vec3(velocity[0], velocity[1], velocity[2]));
}

Step StepBuilder::step() const {
  Step step;
  step.motion = motion_;
  step.body_R_imu = body_R_imu_;
  step.reserve(sums_.size(), weights_.size() + 3 * sums_.size());
  const Vec3 up = -gravity_ecef(motion_.position_ecef_m).normalized();
  for (std::size_t i = 0; i < sums_.size(); ++i) {
    const Sum& sum = sums_[i];
    std::array<double, kMaxStates> mean = {};
    int width = kNavStates;
    for (std::size_t term = first_term(i); term < sum.end_term; ++term) {
      mean[states_[term]] = weights_[term] / sum.information;
      width = std::max(width, states_[term] + 1);
    }

    // A heading error turns the velocity gained up to each measurement, not up to the middle of the step. Without this
    // term, a constraint in the vehicle's axes would seem to find north whenever the vehicle turns.
    const Vec3 in_the_middle = motion_.force_ecef_m_s.cross(Vec3(&mean[kVelocityState])) / 2;
    Eigen::Map<Vec3>(&mean[kAttitudeState]) += up * up.dot(sum.turn / sum.information - in_the_middle);

    std::array<Row::Term, Row::kMaxTerms> terms;
    std::size_t count = 0;
    for (int state = 0; state < width && count < terms.size(); ++state) {
      if (mean[state] != 0) terms[count++] = {state, mean[state]};
    }
    step.add_row(sum.key, sum.information, {terms.data(), count});
  }
  return step;
}

void StepBuilder::clear() {
  motion_ = {};
  sums_.clear();
  states_.clear();
  weights_.clear();
}

bool StepBuilder::fits(int states) const {
  return std::ranges::all_of(states_, [&](int state) { return state < states; });
}

bool Step::fits(int states) const {
  return std::ranges::all_of(states_, [&](int state) { return state < states; });
}

void Step::check_stored(StoredCheck& check) const {
  for (const MeanRow& row : rows_) {
    check.require(states_.size() == weights_.size() && row.term_count <= Row::kMaxTerms &&
                      row.first_term + row.term_count <= std::ssize(states_),
                  "a row has terms that the step doesn't");
    check.require(row.source < kSourceCount, "a row is of no source");
  }
}

void StepBuilder::check_stored(StoredCheck& check) const {
  check.require(std::ranges::is_sorted(sums_, {}, &Sum::end_term) && first_term(sums_.size()) == states_.size() &&
                    states_.size() == weights_.size(),
                "its sizes don't agree");
}

}  // namespace navd

#include "core/navigator/bank.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr int kHeadings = 6;
constexpr double kHeadingSigmaRad = 25 * kDegree;
constexpr double kAgreedRad = 8 * kDegree;
constexpr double kNegligibleWeight = 1e-6;
// Real innovations are correlated, so the likelihood overstates the evidence.
constexpr double kTempering = 0.5;

}  // namespace

void Bank::start(const Config& config, const Start& start, const Instant& instant, const Ledger& earlier) {
  hypotheses_.clear();
  best_ = 0;
  if (start.heading_known) {
    hypotheses_.emplace_back(config, start.seed, instant, earlier);
    return;
  }
  const Vec3 down = local_frame_at(*start.seed.position_ecef_m).down_ecef();
  hypotheses_.reserve(kHeadings);
  for (int k = 0; k < kHeadings; ++k) {
    const Mat3 turn = matrix_from_rotation_vector(down * (2 * kPi * k / kHeadings));
    Seed seed = start.seed;
    seed.ecef_R_imu = turn * *seed.ecef_R_imu;
    seed.attitude_covariance_ecef_rad2 = rotate_covariance(turn, seed.attitude_covariance_ecef_rad2) +
                                         down * down.transpose() * square(kHeadingSigmaRad);
    hypotheses_.emplace_back(config, seed, instant, earlier);
  }
}

double Bank::weight(const Hypothesis& hypothesis) const {
  return std::exp(kTempering * (hypothesis.ledger.log_likelihood - best().ledger.log_likelihood));
}

Bank::Spread Bank::spread_about(const Hypothesis& one) const {
  Spread spread;
  if (!searching()) return spread;
  double total = 0;
  for (const Hypothesis& hypothesis : hypotheses_) total += weight(hypothesis);
  const NavState& centre = one.filter.state();
  for (const Hypothesis& hypothesis : hypotheses_) {
    const auto add = [share = weight(hypothesis) / total](const Vec3& offset, Mat3& sum) {
      sum += share * offset * offset.transpose();
    };
    const NavState& state = hypothesis.filter.state();
    add(state.position_ecef_m - centre.position_ecef_m, spread.position_ecef_m2);
    add(state.velocity_ecef_m_s - centre.velocity_ecef_m_s, spread.velocity_ecef_m2_s2);
    add(rotation_vector(state.ecef_q_imu * centre.ecef_q_imu.conjugate()), spread.attitude_ecef_rad2);
  }
  return spread;
}

bool Bank::weigh() {
  if (!searching()) return false;
  const auto likelihood = [](const Hypothesis& hypothesis) { return hypothesis.ledger.log_likelihood; };
  const auto find_best = [&] { best_ = std::ranges::max_element(hypotheses_, {}, likelihood) - hypotheses_.begin(); };
  find_best();
  for (Hypothesis& hypothesis : hypotheses_) {
    hypothesis.filter.share_layout_if_same(front().filter);
    if (hypothesis.raw_gnss && best().raw_gnss) hypothesis.raw_gnss->share_report_of(*best().raw_gnss);
  }

  const Spread apart = spread();
  Filter& filter = best().filter;
  const Vec3 up = filter.state().position_ecef_m.normalized();
  if (up.dot((apart.attitude_ecef_rad2 + filter.covariance_block(kAttitudeState)) * up) < square(kAgreedRad)) {
    filter.add_covariance(kPositionState, apart.position_ecef_m2);
    filter.add_covariance(kVelocityState, apart.velocity_ecef_m2_s2);
    filter.add_covariance(kAttitudeState, apart.attitude_ecef_rad2);
    const bool front_goes = best_ != 0;
    if (front_goes) std::swap(hypotheses_.front(), best());
    hypotheses_.erase(hypotheses_.begin() + 1, hypotheses_.end());
    hypotheses_.shrink_to_fit();
    best_ = 0;
    return front_goes;
  }

  const double least = likelihood(best()) + std::log(kNegligibleWeight) / kTempering;
  const bool front_goes = likelihood(front()) < least;
  std::erase_if(hypotheses_, [&](const Hypothesis& hypothesis) { return likelihood(hypothesis) < least; });
  hypotheses_.shrink_to_fit();
  find_best();
  return front_goes;
}

bool Bank::large() const {
  constexpr int kManyStates = 32;
  return !empty() && front().filter.size() >= kManyStates;
}

void Bank::pack_spares() {
  if (!bulky()) return;
  for (std::size_t i = 1; i < hypotheses_.size(); ++i) {
    if (i != best_) hypotheses_[i].filter.pack();
  }
}

void Bank::pack() {
  for (Hypothesis& hypothesis : hypotheses_) hypothesis.filter.pack();
}

void Bank::unpack() {
  for (Hypothesis& hypothesis : hypotheses_) hypothesis.filter.unpack();
}

void Bank::check_stored(StoredCheck& check) const {
  check.require(empty() || best_ < hypotheses_.size(), "its best hypothesis is missing");
}

}  // namespace navd

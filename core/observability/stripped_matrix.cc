#include "core/observability/stripped_matrix.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/filter/kernels.h"
#include "core/geo/earth.h"
#include "core/observability/unseen.h"
#include "core/observability/window.h"

namespace navd {
namespace {

// H to HF^4, which reaches from a position to a gyro bias, and once more through the Earth's rate.
constexpr int kOrders = 5;
// A row gets the better of two spans to show itself over: a quick effect beats the IMU's noise only over a short one,
// and a slow effect needs a long one to grow.
constexpr std::array<double, 2> kSpansS = {ObservabilityWindow::kStepS, 60};

using Rows = StrippedMatrix::Rows;
using ByOrder = std::array<double, kOrders>;

int in_whole_lanes(int size) { return (size + kLanes - 1) / kLanes * kLanes; }

// Fills the rows after the first with its time derivatives. States that decay are taken as constant.
void differentiate(const StateLayout& layout, const Rows& nav_dynamics, Rows& derivatives) {
  const int stride = static_cast<int>(derivatives.cols());
  for (int order = 1; order < kOrders; ++order) {
    const double* from = &derivatives(order - 1, 0);
    double* to = &derivatives(order, 0);
    for (int state = 0; state < kNavStates; ++state) {
      if (from[state] != 0) add_scaled_row(from[state], &nav_dynamics(state, 0), stride, to);
    }
    for (int state = layout.inertial_size; state < layout.size(); ++state) {
      if (const int rate = layout.states[state].rate_state; rate != kNoState) to[rate] += from[state];
    }
  }
}

// What a row's noise is made of, besides that of the measurement itself.
struct RowNoise {
  RowNoise(const StateLayout& layout, const Rows& derivatives, const Eigen::RowVectorXd& density) {
    for (int order = 0; order < kOrders; ++order) walk[order] = derivatives.row(order).cwiseAbs2().dot(density);
    for (int state = layout.inertial_size; state < layout.size(); ++state) {
      const StateSpec& spec = layout.states[state];
      if (!spec.nuisance || derivatives(0, state) == 0) continue;
      const double weight = square(derivatives(0, state));
      offset += weight * square(spec.sigma);
      for (std::size_t i = 0; i < kSpansS.size(); ++i) {
        wander[i] += weight * std::min(square(spec.walk_per_sqrt_s) * kSpansS[i], square(spec.sigma));
      }
    }
  }

  ByOrder walk;       // The spectral density of the process noise in each derivative.
  double offset = 0;  // The variance from nuisance states, and how much of it changes over each span.
  std::array<double, kSpansS.size()> wander = {};
};

// Over a span T, derivative k moves the measurement by T^k / k!. A step gets its share of the span's signal-to-noise.
ByOrder row_scales(const RowNoise& noise, double information, double step_s) {
  ByOrder scales = {};
  for (std::size_t i = 0; i < kSpansS.size(); ++i) {
    const double span_s = kSpansS[i];
    const double share = step_s / span_s;
    ByOrder growth = {1};
    for (int order = 1; order < kOrders; ++order) growth[order] = growth[order - 1] * square(span_s / order);
    double variance = share / information;
    for (int order = 0; order < kOrders; ++order)
      variance += noise.walk[order] * growth[order] * span_s / (2 * order + 1);
    for (int order = 0; order < kOrders; ++order) {
      const double nuisance = order == 0 ? noise.offset * kSpansS.back() / span_s : noise.wander[i];
      scales[order] = std::max(scales[order], share * growth[order] / (variance + nuisance));
    }
  }
  for (double& scale : scales) scale = std::sqrt(scale);
  return scales;
}

}  // namespace

StrippedMatrix::StrippedMatrix(std::shared_ptr<const StateLayout> layout, const NavPriors& priors)
    : layout_(std::move(layout)), states_(reported_states(*layout_, priors)) {
  for (const int state : states_) {
    priors_.push_back(priors.sigma(*layout_, state));
    plain_names_.push_back(plain_name(*layout_, state));
  }
  const int size = static_cast<int>(states_.size());
  gram_.setZero(size * (size + 1) / 2);
  older_gram_ = gram_;
}

Rows StrippedMatrix::rows_of(const Step& step) const {
  const StateLayout& layout = *layout_;
  const int stride = in_whole_lanes(layout.size());
  Rows nav_dynamics = Rows::Zero(kNavStates, stride);
  nav_dynamics.leftCols(layout.size()) = dynamics_matrix(layout, step.motion).topRows<kNavStates>();
  // A model without position states has no gravity error from position either.
  if (states_.front() >= kVelocityState) nav_dynamics.leftCols<kVelocityState>().setZero();
  Eigen::RowVectorXd density = Eigen::RowVectorXd::Zero(stride);
  for (int state = 0; state < layout.size(); ++state) {
    if (!layout.states[state].nuisance) density[state] = square(layout.states[state].walk_per_sqrt_s);
  }
  const Mat3 ned_R_ecef = local_frame_at(step.motion.position_ecef_m).ecef_R_ned.transpose();

  Rows rows =
      Rows::Zero(static_cast<int>(step.rows().size()) * kOrders, in_whole_lanes(static_cast<int>(states_.size())));
  Rows derivatives(kOrders, stride);
  int filled = 0;
  for (const Step::MeanRow& row : step.rows()) {
    derivatives.setZero();
    for (const auto [state, weight] : step.terms(row)) {
      if (state < layout.size()) derivatives(0, state) += weight;
    }
    differentiate(layout, nav_dynamics, derivatives);
    const ByOrder scales = row_scales(RowNoise(layout, derivatives, density), row.information, step.motion.dt_s);
    for (int order = 0; order < kOrders; ++order, ++filled) {
      double* derivative = &derivatives(order, 0);
      for (int block = 0; block < kNavStates; block += 3) {
        Eigen::Map<Vec3>(derivative + block) = ned_R_ecef * Vec3(derivative + block);
      }
      double* scaled = &rows(filled, 0);
      for (std::size_t column = 0; column < states_.size(); ++column) {
        scaled[column] = derivative[states_[column]] * priors_[column] * scales[order];
      }
    }
  }
  return rows;
}

void StrippedMatrix::add(const Step& step) {
  if (step.rows().empty()) return;
  const Rows rows = rows_of(step);
  const int size = static_cast<int>(states_.size());
  Rows minus_gram = Rows::Zero(size, rows.cols());
  subtract_outer_products(rows.data(), static_cast<int>(rows.rows()), size, static_cast<int>(rows.cols()),
                          minus_gram.data());
  for (int row = 0, next = 0; row < size; ++row) {
    for (int column = 0; column <= row; ++column) gram_[next++] -= minus_gram(row, column);
  }
}

void StrippedMatrix::split() { older_gram_.swap(gram_); }

std::vector<UnseenCombination> StrippedMatrix::unseen() const {
  const int size = static_cast<int>(states_.size());
  Rows gram = Rows::Zero(size, in_whole_lanes(size));
  for (int i = 0, next = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j, ++next) gram(i, j) = gram(j, i) = older_gram_[next] + gram_[next];
  }
  return find_unseen(std::move(gram), kRankTolerance, {states_, priors_, plain_names_});
}

}  // namespace navd

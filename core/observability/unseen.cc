#include "core/observability/unseen.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/base/units.h"
#include "core/filter/kernels.h"
#include "core/filter/states.h"

namespace navd {
namespace {

using Gram = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using PerColumn = std::array<double, kMaxStates>;

// A Cholesky factorisation with pivoting, stopped at the tolerance. Eigen's LDLT picks its pivots from the diagonal as
// it was before elimination, and so doesn't reveal the rank.
class PivotedFactor {
 public:
  PivotedFactor(Gram rest, double tolerance) : factor_(rest.rows(), rest.cols()) {
    const int size = static_cast<int>(rest.rows());
    for (int column = 0; column < size; ++column) lengths_[column] = std::sqrt(rest(column, column));
    pivots_.reserve(size);
    while (std::ssize(pivots_) < size) {
      int best = -1;
      for (int column = 0; column < size; ++column) {
        if (!seen_[column] && (best < 0 || rest(column, column) > rest(best, best))) best = column;
      }
      if (!(rest(best, best) >= square(tolerance))) break;
      const auto row = std::ssize(pivots_);
      factor_.row(row) = rest.row(best) * (1 / std::sqrt(rest(best, best)));
      subtract_outer_products(&factor_(row, 0), 1, size, static_cast<int>(rest.cols()), rest.data());
      pivots_.push_back(best);
      seen_[best] = true;
    }
  }

  [[nodiscard]] bool seen(int column) const { return seen_[column]; }
  [[nodiscard]] double length(int column) const { return lengths_[column]; }

  // The amounts of the seen columns that best cancel one of an unseen column.
  [[nodiscard]] PerColumn cancelling(int column) const {
    PerColumn amounts = {};
    for (auto row = std::ssize(pivots_) - 1; row >= 0; --row) {
      double sum = factor_(row, column);
      for (auto later = row + 1; later < std::ssize(pivots_); ++later) {
        sum += factor_(row, pivots_[later]) * amounts[pivots_[later]];
      }
      amounts[pivots_[row]] = -sum / factor_(row, pivots_[row]);
    }
    return amounts;
  }

 private:
  Gram factor_;
  std::vector<int> pivots_;
  std::array<bool, kMaxStates> seen_ = {};
  PerColumn lengths_ = {};
};

// For a horizontal position or velocity, the column of the other horizontal axis. Otherwise -1.
int other_horizontal(const ColumnMeanings& meanings, int column) {
  const int state = meanings.states[column];
  if (state >= kAttitudeState || state % 3 == 2) return -1;
  const auto other = std::ranges::find(meanings.states, state % 3 == 0 ? state + 1 : state - 1);
  return other == meanings.states.end() ? -1 : static_cast<int>(other - meanings.states.begin());
}

UnseenCombination horizontal_direction(const PivotedFactor& factor, const ColumnMeanings& meanings, int column,
                                       int other) {
  const double own = meanings.priors[column];
  const double across = factor.cancelling(column)[other] * meanings.priors[other];
  const int state = meanings.states[column];
  const double bearing_rad = std::fmod(kPi + std::atan(state % 3 == 0 ? across / own : own / across), kPi);
  const bool position = state < kVelocityState;
  return {{{column, own}, {other, across}},
          fmt::format("{} along {}", position ? "position" : "velocity", bearing_in_words(bearing_rad)),
          position ? std::optional(bearing_rad) : std::nullopt};
}

UnseenCombination with_partners(const PivotedFactor& factor, const ColumnMeanings& meanings, int column) {
  constexpr double kLeastShare = 0.1;
  constexpr std::size_t kMostNamed = 3;
  const PerColumn amounts = factor.cancelling(column);
  const auto effect = [&](int partner) { return std::abs(amounts[partner]) * factor.length(partner); };

  UnseenCombination unseen{{{column, meanings.priors[column]}}, meanings.plain_names[column]};
  for (int partner = 0; partner < std::ssize(meanings.states); ++partner) {
    if (effect(partner) >= kLeastShare * factor.length(column)) {
      unseen.terms.push_back({partner, amounts[partner] * meanings.priors[partner]});
    }
  }
  std::sort(unseen.terms.begin() + 1, unseen.terms.end(),
            [&](const auto& a, const auto& b) { return effect(a.state) > effect(b.state); });
  const std::size_t named = std::min(unseen.terms.size() - 1, kMostNamed);
  for (std::size_t i = 1; i <= named; ++i) {
    unseen.description += i == 1 ? " looks like " : i == named ? " and " : ", ";
    unseen.description += meanings.plain_names[unseen.terms[i].state];
  }
  if (named == 0) unseen.description += " looks like a mix of many others";
  return unseen;
}

}  // namespace

std::vector<UnseenCombination> find_unseen(Gram gram, double tolerance, const ColumnMeanings& meanings) {
  const PivotedFactor factor(std::move(gram), tolerance);
  std::vector<UnseenCombination> unseen;
  unseen.reserve(meanings.states.size());
  for (int column = 0; column < std::ssize(meanings.states); ++column) {
    if (factor.seen(column)) continue;
    if (const int other = other_horizontal(meanings, column); other >= 0 && factor.seen(other)) {
      unseen.push_back(horizontal_direction(factor, meanings, column, other));
    } else if (factor.length(column) >= tolerance) {
      unseen.push_back(with_partners(factor, meanings, column));
    } else {
      unseen.push_back({{{column, meanings.priors[column]}}, meanings.plain_names[column] + " is lost in the noise"});
    }
  }
  return unseen;
}

std::string bearing_in_words(double bearing_rad) {
  const long bearing_deg = std::lround(bearing_rad / kDegree) % 180;
  return fmt::format("{:03}-{:03} degrees", bearing_deg, bearing_deg + 180);
}

}  // namespace navd

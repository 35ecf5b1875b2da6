// The stripped observability matrix: H, HF, HF^2 ... of every step, stacked. Columns are in units of each state's prior
// and rows in units of their noise, so its entries are signal-to-noise ratios.
#pragma once

#include <memory>
#include <numbers>
#include <vector>

#include "core/observability/health.h"
#include "core/observability/priors.h"
#include "core/observability/step.h"

namespace navd {

// The signal-to-noise ratio that halves a sigma, so the rank and the degrees draw the same line.
inline constexpr double kRankTolerance = std::numbers::sqrt3;

class StrippedMatrix {
 public:
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  StrippedMatrix(std::shared_ptr<const StateLayout> layout, const NavPriors& priors);

  // The layout's state for each column.
  [[nodiscard]] const std::vector<int>& states() const { return states_; }

  // One step's part of the matrix. Columns beyond the states are zero.
  [[nodiscard]] Rows rows_of(const Step& step) const;
  void add(const Step& step);

  // The steps so far become the older part, which can be dropped later. There mustn't be one yet.
  void split();
  void drop_older() { older_gram_.setZero(); }

  // One for each column that the rank falls short by. Terms name columns.
  [[nodiscard]] std::vector<UnseenCombination> unseen() const;

 private:
  std::shared_ptr<const StateLayout> layout_;
  std::vector<int> states_;
  std::vector<double> priors_;
  std::vector<std::string> plain_names_;
  Eigen::VectorXd gram_;  // The lower triangle of A'A, row by row. That is all that needs keeping of A.
  Eigen::VectorXd older_gram_;
};

}  // namespace navd

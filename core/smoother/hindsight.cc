#include "core/smoother/hindsight.h"

namespace navd {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Going back, states only vanish, and those that do were independent of all before them.
void Hindsight::resize(int states) {
  if (pull_.size() == states) return;
  pull_.conservativeResizeLike(VectorXd::Zero(states));
  information_.conservativeResizeLike(MatrixXd::Zero(states, states));
}

void Hindsight::undo(const TapeRecord& record) {
  const int size = record.states;
  resize(size);
  if (record.kind == TapeRecord::Kind::kMix) {
    undo_mix(record.numbers);
  } else if (record.kind == TapeRecord::Kind::kScale) {
    const Eigen::Map<const VectorXd> factors(record.numbers.data(), size);
    pull_.array() *= factors.array();
    for (int column = 0; column < size; ++column) information_.col(column).array() *= factors.array() * factors[column];
  } else {
    const Eigen::Map<const MatrixXd> rows(record.numbers.data(), 1 + 2 * size,
                                          std::ssize(record.numbers) / (1 + 2 * size));
    const MatrixXd h = rows.middleRows(1, size);
    const MatrixXd gain = rows.bottomRows(size);
    undo_update(rows.row(0).transpose(), h, gain);
  }
}

// With T the identity but for some rows: pull = T' pull, and information = T' information T.
void Hindsight::undo_mix(std::span<const double> numbers) {
  const auto first = static_cast<int>(numbers[0]);
  const auto count = static_cast<int>(numbers[1]);
  const auto columns = static_cast<int>(numbers[2]);
  const MatrixXd mix = Eigen::Map<const MatrixXd>(numbers.data() + 3, count, columns);

  const VectorXd pulled = pull_.segment(first, count);
  pull_.segment(first, count).setZero();
  pull_.head(columns) += mix.transpose().lazyProduct(pulled);
  for (int side = 0; side < 2; ++side) {
    const MatrixXd mixed = information_.middleCols(first, count);
    information_.middleCols(first, count).setZero();
    information_.leftCols(columns) += mixed.lazyProduct(mix);
    information_.transposeInPlace();
  }
}

// With A = I - gain h': pull = A' pull + h residuals, and information = A' information A + h h'.
void Hindsight::undo_update(const VectorXd& residuals, const MatrixXd& h, const MatrixXd& gain) {
  const VectorXd left = residuals - gain.transpose().lazyProduct(pull_);
  pull_ += h.lazyProduct(left);
  for (int side = 0; side < 2; ++side) {
    const MatrixXd through_gain = information_.lazyProduct(gain);
    information_ -= through_gain.lazyProduct(h.transpose());
    information_.transposeInPlace();
  }
  information_ += h.lazyProduct(h.transpose());
}

SmoothedError Hindsight::error(int states, std::span<const double> triangle) {
  resize(states);
  MatrixXd forward(states, states);
  const double* next = triangle.data();
  for (int i = 0; i < states; ++i) {
    for (int j = 0; j <= i; ++j) forward(i, j) = forward(j, i) = *next++;
  }
  const MatrixXd half = information_ * forward;
  const MatrixXd removed = forward * half;
  SmoothedError error{forward.lazyProduct(pull_), forward - (removed + removed.transpose()) / 2};
  // The difference is no better than the rounding of its terms.
  constexpr double kRounding = 1e-12;
  error.covariance.diagonal() = error.covariance.diagonal().cwiseMax(forward.diagonal() * kRounding);
  return error;
}

}  // namespace navd

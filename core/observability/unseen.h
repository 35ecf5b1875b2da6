// Finds the combinations of states that a scaled observability matrix doesn't see, and puts them into words.
#pragma once

#include <Eigen/Core>
#include <span>
#include <string>
#include <vector>

#include "core/observability/health.h"

namespace navd {

// What each column of the matrix stands for.
struct ColumnMeanings {
  std::span<const int> states;
  std::span<const double> priors;
  std::span<const std::string> plain_names;
};

// `gram` is A'A, its rows padded as the filter's kernels need. Columns are taken in order of what each adds to those
// before it, as in a pivoted QR factorisation. Each one that adds less than `tolerance` gives a combination.
std::vector<UnseenCombination> find_unseen(Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> gram,
                                           double tolerance, const ColumnMeanings& meanings);

// Such as "035-215 degrees".
std::string bearing_in_words(double bearing_rad);

}  // namespace navd

// What the filter writes on its trail.
#include <algorithm>

#include "core/filter/filter.h"

namespace navd {

void Filter::record_row(std::span<const double> row) {
  if (!trail_.open()) record_covariance(TapeRecord::Kind::kOpen, {});
  trail_.add(TapeRecord::Kind::kRow, size_, row);
}

void Filter::record_covariance(TapeRecord::Kind kind, std::vector<double> numbers) {
  append_triangle(numbers);
  trail_.add(kind, size_, numbers);
}

void Filter::record_mix(int first_state, const Eigen::Ref<const Eigen::MatrixXd>& mix) {
  std::vector<double> numbers = {static_cast<double>(first_state), static_cast<double>(mix.rows()),
                                 static_cast<double>(mix.cols())};
  numbers.reserve(numbers.size() + mix.size());
  for (int column = 0; column < mix.cols(); ++column) {
    std::copy_n(mix.col(column).data(), mix.rows(), std::back_inserter(numbers));
  }
  trail_.add(TapeRecord::Kind::kMix, size_, numbers);
}

}  // namespace navd

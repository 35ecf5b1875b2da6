// The distributions behind gates and consistency checks.
#pragma once

namespace navd {

// The value that a standard normal variable exceeds with probability `tail`.
double normal_quantile(double tail);

// The probability that a chi-square variable exceeds `x`.
double chi_square_tail(double x, int degrees_of_freedom);

// The value that a chi-square variable exceeds with probability `tail`. It iterates: keep it out of hot loops.
double chi_square_quantile(double tail, int degrees_of_freedom);

}  // namespace navd

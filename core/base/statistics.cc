#include "core/base/statistics.h"

#include <cmath>
#include <numbers>

namespace navd {
namespace {

template <typename Falling>
double bisect(Falling function, double target, double low, double high) {
  for (int i = 0; i < 60; ++i) {
    const double middle = (low + high) / 2;
    (function(middle) > target ? low : high) = middle;
  }
  return (low + high) / 2;
}

}  // namespace

double normal_quantile(double tail) {
  return bisect([](double x) { return std::erfc(x / std::numbers::sqrt2) / 2; }, tail, -40, 40);
}

double chi_square_tail(double x, int degrees_of_freedom) {
  if (x <= 0) return 1;
  // Q(a + 1) = Q(a) + h^a e^-h / a!, with the terms in logarithms so that many degrees of freedom don't underflow.
  const double h = x / 2;
  const bool odd = degrees_of_freedom % 2 == 1;
  double tail = odd ? std::erfc(std::sqrt(h)) : 0;
  double a = odd ? 0.5 : 0;
  double log_term = a * std::log(h) - h - std::log(std::tgamma(a + 1));
  for (int i = 0; i < degrees_of_freedom / 2; ++i) {
    tail += std::exp(log_term);
    a += 1;
    log_term += std::log(h / a);
  }
  return tail;
}

double chi_square_quantile(double tail, int degrees_of_freedom) {
  return bisect([&](double x) { return chi_square_tail(x, degrees_of_freedom); }, tail, 0,
                4.0 * degrees_of_freedom + 200);
}

}  // namespace navd

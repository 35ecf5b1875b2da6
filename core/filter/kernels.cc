#include "core/filter/kernels.h"

#if defined(__x86_64__) && !defined(__clang__)
#define NAVD_VECTORISED __attribute__((target_clones("fma", "default")))
#else
#define NAVD_VECTORISED
#endif

namespace navd {
namespace {

using Lanes [[gnu::vector_size(kLanes * sizeof(double)), gnu::aligned(sizeof(double)), gnu::may_alias]] = double;

const Lanes& lanes(const double* first) { return *reinterpret_cast<const Lanes*>(first); }
Lanes& lanes(double* first) { return *reinterpret_cast<Lanes*>(first); }

}  // namespace

NAVD_VECTORISED void combine_nine_rows(const double* weights, int row_step, int term_step, const double* rows,
                                       int count, int stride, double* out) {
  for (int column = 0; column < stride; column += kLanes) {
    Lanes sums[9] = {};  // Nine sums stay in registers, and hide the latency of each multiply-add.
    for (int k = 0; k < count; ++k) {
      const Lanes row = lanes(rows + k * stride + column);
#pragma GCC unroll 9
      for (int r = 0; r < 9; ++r) sums[r] += weights[r * row_step + k * term_step] * row;
    }
#pragma GCC unroll 9
    for (int r = 0; r < 9; ++r) lanes(out + r * stride + column) = sums[r];
  }
}

NAVD_VECTORISED void add_scaled_row(double weight, const double* row, int stride, double* out) {
  for (int column = 0; column < stride; column += kLanes) lanes(out + column) += weight * lanes(row + column);
}

NAVD_VECTORISED void subtract_outer_products(const double* w, int count, int size, int stride, double* matrix) {
  for (int k = 0; k < count; ++k, w += stride) {
    for (int column = 0; column < stride; column += kLanes) {
      const Lanes part = lanes(w + column);
#pragma GCC unroll 4
      for (int row = 0; row < size; ++row) lanes(matrix + row * stride + column) -= w[row] * part;
    }
  }
}

NAVD_VECTORISED void scale_both_sides(const double* factors, int size, int stride, double* matrix) {
  for (int column = 0; column < stride; column += kLanes) {
    const Lanes part = lanes(factors + column);
    for (int row = 0; row < size; ++row) lanes(matrix + row * stride + column) *= factors[row] * part;
  }
}

}  // namespace navd

// The inner loops of the filter, on row-major matrices whose rows are padded with zeros to a multiple of kLanes.
// On x86-64 they use AVX and FMA where the processor has them.
#pragma once

#include <span>

#include "core/filter/measurement.h"

namespace navd {

inline constexpr int kLanes = 4;

// out(r, :) = sum over k < count of weights[r * row_step + k * term_step] * rows(k, :), for r < 9.
void combine_nine_rows(const double* weights, int row_step, int term_step, const double* rows, int count, int stride,
                       double* out);

// out = the sum of the rows that the terms name, each by its weight.
void combine_rows(std::span<const Row::Term> terms, const double* rows, int stride, double* out);

// out += weight * row.
void add_scaled_row(double weight, const double* row, int stride, double* out);

// Three rows of `out` += weights * three `rows`.
void add_three_rows(const Mat3& weights, const double* rows, int stride, double* out);

// rows = L^-1 rows, for `count` of them. Only the lower triangle of L is read, and its diagonal holds reciprocals.
void solve_rows(const Mat3& lower, int count, int stride, double* rows);

// matrix -= W' W, where W has `count` rows. A symmetric matrix stays exactly so.
void subtract_outer_products(const double* w, int count, int size, int stride, double* matrix);

// matrix(i, j) *= factors[i] * factors[j].
void scale_both_sides(const double* factors, int size, int stride, double* matrix);

// Copies the first nine rows, right of the diagonal, to the first nine columns.
void mirror_nine_rows(int size, int stride, double* matrix);

}  // namespace navd

// The inner loops of the filter, on row-major matrices whose rows are padded with zeros to a multiple of kLanes.
// On x86-64 they use AVX and FMA where the processor has them.
#pragma once

namespace navd {

inline constexpr int kLanes = 4;

// out(r, :) = sum over k < count of weights[r * row_step + k * term_step] * rows(k, :), for r < 9.
void combine_nine_rows(const double* weights, int row_step, int term_step, const double* rows, int count, int stride,
                       double* out);

// out += weight * row.
void add_scaled_row(double weight, const double* row, int stride, double* out);

// matrix -= W' W, where W has `count` rows. A symmetric matrix stays exactly so.
void subtract_outer_products(const double* w, int count, int size, int stride, double* matrix);

// matrix(i, j) *= factors[i] * factors[j].
void scale_both_sides(const double* factors, int size, int stride, double* matrix);

}  // namespace navd

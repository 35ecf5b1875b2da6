// The first nine rows of the error state's transition matrix. Only they are dense, and only in the inertial states.
#pragma once

#include "core/filter/motion.h"

namespace navd {

inline constexpr int kMaxInertialStates = 27;

// Column-major, with the rows padded to whole vector registers: the form that the kernels take.
inline constexpr int kNavStride = 12;
using NavTransition = Eigen::Matrix<double, kNavStride, kMaxInertialStates>;

// Sets the first `layout.inertial_size` columns.
void nav_transition(const StateLayout& layout, const Motion& motion, NavTransition& transition);

}  // namespace navd

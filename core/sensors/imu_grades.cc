#include "core/sensors/imu_grades.h"

#include <array>

#include "core/base/units.h"

namespace navd {

ImuErrors errors_of(ImuGrade grade) {
  // In the order of ImuErrors, and in the units of the configuration.
  constexpr std::array<std::array<double, 8>, 4> kFigures = {{
      {1, 1000, 1800, 20000, 100, 2000, 10000, 10000},
      {0.3, 200, 360, 3000, 15, 300, 2000, 2000},
      {0.05, 50, 3, 500, 0.5, 50, 200, 300},
      {0.002, 20, 0.01, 50, 0.002, 10, 10, 30},
  }};
  const std::array<double, 8>& figures = kFigures[static_cast<int>(grade)];
  return {figures[0] * kDegree / kSqrtHour,
          figures[1] * kMicroG,
          figures[2] * kDegreePerHour,
          figures[3] * kMicroG,
          figures[4] * kDegreePerHour / kSqrtHour,
          figures[5] * kMicroG / kSqrtHour,
          figures[6] * kPpm,
          figures[7] * kPpm};
}

}  // namespace navd

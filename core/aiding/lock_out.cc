#include "core/aiding/lock_out.h"

#include <fmt/core.h>

#include "core/base/units.h"

namespace navd {

void LockOutRecovery::escalate(Fusion& fusion, Source source) {
  constexpr TimeNs kRelapseNs = 30 * kSecondNs;
  if (last_ns_ == fusion.time_ns()) return;
  relapses_ = last_ns_ && fusion.time_ns() - *last_ns_ < kRelapseNs ? relapses_ + 1 : 0;
  last_ns_ = fusion.time_ns();
  if (relapses_ >= 3) {
    fusion.restart(fmt::format("{} is still gated after three resets", name_of(source)));
  } else if (relapses_ > 0) {
    Filter& filter = fusion.filter();
    const Vec3 attitude_sigma_rad = Vec3(2, 2, 10) * kDegree;
    filter.add_covariance(kAttitudeState, covariance_from_sigmas(fusion.body().local.ecef_R_ned, attitude_sigma_rad));
    for (int state = kGyroBiasState; state < kAccelBiasState + 3; ++state) {
      filter.add_variance(state, square(relapses_ * filter.layout().states[state].sigma));
    }
  }
}

}  // namespace navd

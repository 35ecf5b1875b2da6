// Fault detection, dilution of precision and protection levels, from the geometry and residuals of one epoch.
#pragma once

#include "core/gnss/range_fit.h"
#include "core/gnss/report.h"
#include "core/gnss/settings.h"

namespace navd {

// The settings' probabilities, as numbers of sigmas.
struct IntegrityLimits {
  explicit IntegrityLimits(const RawGnssSettings& settings);

  double fault_sigmas;
  double horizontal_sigmas;
  double vertical_sigmas;
};

// The row whose residual is furthest over the limit, if any is.
const RangeFit::Influence* worst_outlier(const RangeFit& fit, const IntegrityLimits& limits);

std::optional<Dop> dilution_of_precision(std::vector<FitRow> rows, const Mat3& ecef_R_ned);

// For an estimate that lies `offset_ecef_m` from the fit's solution. If one satellite is faulty, the solution without
// it is sound, and the estimate's error is at most its distance from that solution plus that solution's own error.
// The largest such sum over all satellites therefore holds whatever the fault has done to the estimate in the past.
std::optional<ProtectionLevels> protection_levels(const RangeFit& fit, const Vec3& offset_ecef_m,
                                                  const Mat3& ecef_R_ned, const IntegrityLimits& limits);

}  // namespace navd

// Turns an estimator's Earth-fixed state into what users read.
#pragma once

#include "core/navigator/estimator.h"

namespace navd {

Solution solution_of(const Estimator& estimator);
std::optional<Covariance> covariance_of(const Estimator& estimator);
std::optional<TransferReport> transfer_report_of(const Estimator& estimator);

}  // namespace navd

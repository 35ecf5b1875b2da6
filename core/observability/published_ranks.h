// The motions for which the published study of transfer alignment gives a rank, put through our stripped matrix.
#pragma once

#include <string>
#include <vector>

#include "core/observability/health.h"

namespace navd {

struct RankCase {
  std::string motion;
  int published_rank = 0;
  int exact_rank = 0;  // Of the same matrix, counting all that stands above rounding.
  // The pivots of its QR factorisation, largest first. They are signal-to-noise ratios.
  std::vector<double> pivots;
  Observability observability;  // As health reports it.
};

// A pivot below this share of the largest is rounding.
inline constexpr double kRoundingShare = 1e-15;

// The study's 21 states, sensors and speed. Each leg lasts 30 s.
std::vector<RankCase> published_rank_cases();

}  // namespace navd

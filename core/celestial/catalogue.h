// The built-in stars: the 57 of the nautical almanacs, and Polaris. The figures are from ESA's Hipparcos catalogue.
#pragma once

#include <span>
#include <string_view>

#include "core/base/status.h"
#include "core/base/units.h"
#include "core/celestial/star.h"

namespace navd {

inline constexpr double kMilliarcsecond = kArcsecond / 1000;

// By almanac number. Polaris has none, and is 0 here.
std::span<const Star> navigational_stars();

bool is_built_in(const Star& star);

// Takes an almanac number, "HIP" with a Hipparcos number, or a name. Case, spaces and punctuation don't matter. The
// error for an unknown name gives the nearest.
absl::StatusOr<Star> find_star(std::string_view name);

}  // namespace navd

// A position from star altitudes by least squares, with no starting guess. An altitude tells the direction of the
// vertical, so that is what is solved for, and the poles and the antimeridian are ordinary places.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/base/status.h"
#include "core/base/stored.h"
#include "core/celestial/report.h"
#include "core/celestial/star.h"
#include "core/geo/earth.h"

namespace navd {

// The places from which one star has one altitude.
struct PositionCircle {
  Vec3 star_ecef = Vec3::UnitZ();  // A unit vector.
  double altitude_rad = 0;
  double sigma_rad = 0;
  int channel = 0;  // The same for sights of the same star.

  [[nodiscard]] double residual_rad(const Vec3& up_ecef) const;

  // The circle for an observer who has since moved from one vertical to another.
  [[nodiscard]] PositionCircle advanced(const Vec3& from_up_ecef, const Vec3& to_up_ecef) const;

  NAVD_STORED(star_ecef, altitude_rad, sigma_rad, channel);
};

struct FixOptions {
  // Only chooses between two solutions that fit equally well.
  std::optional<Geodetic> near;
  double near_radius_rad = 0;

  // The sigmas are a guess: a larger scatter widens the covariance, and doesn't refuse the fix unless it is gross.
  bool sigmas_guessed = false;
};

struct StarFix {
  Geodetic place;                                             // At height zero.
  Eigen::Matrix2d covariance_rad2 = Eigen::Matrix2d::Zero();  // Of the vertical, towards north and east.
  std::vector<bool> blunders;                                 // For each circle, whether it was left out.
  int stars = 0;                                              // Different ones in use.
  double noise_factor = 1;                                    // By which guessed sigmas were widened.
  std::optional<Geodetic> other_solution;                     // That `near` ruled out.

  // North and east. An error of UT1 moves the fix in longitude.
  [[nodiscard]] Eigen::Matrix2d covariance_m2(double height_m, double ut1_sigma_s) const;
};

// The error says why there is no fix worth having: one star, stars in line or two solutions (kFailedPrecondition), or
// sights that disagree with too few others to tell which is wrong (kInvalidArgument).
absl::StatusOr<StarFix> solve_fix(std::span<const PositionCircle> circles, const FixOptions& options = {});

// The likeliest place, however poor: a start for work that needs one. There must be at least one circle.
Geodetic rough_fix(std::span<const PositionCircle> circles, const FixOptions& options);

// Tells stars apart by their coordinates, whatever they are called.
int channel_of(const Star& star);
int count_stars(std::span<const PositionCircle> circles);

ErrorEllipse error_ellipse(const Eigen::Matrix2d& covariance_north_east_m2);

Vec3 up_at(const Geodetic& place);

}  // namespace navd

#include "core/celestial/fix.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/base/statistics.h"
#include "core/base/units.h"
#include "core/celestial/sky.h"

namespace navd {
namespace {

using Circles = std::vector<PositionCircle>;
using Eigen::Matrix2d;
using Eigen::Vector2d;

constexpr double kLeastCrossingRad = 10 * kDegree;
constexpr double kFalseAlarm = 1e-6;
constexpr double kMostNoiseFactor = 15;
constexpr std::size_t kMostBlunders = 8;
// Differences of chi-square, in units of the sights' variance.
constexpr double kRulesOutSolution = 25;
constexpr double kMarksBlunder = 25;
constexpr double kMarksBlunderInScatter = 9;
constexpr double kSinglesOutBlunder = 4;

absl::Status no_fix(const std::string& reason) { return absl::FailedPreconditionError(reason); }

Geodetic place_under(const Vec3& up) { return {std::atan2(up.z(), up.head<2>().norm()), std::atan2(up.y(), up.x())}; }

double angle_between(const Vec3& a, const Vec3& b) { return std::atan2(a.cross(b).norm(), a.dot(b)); }

// The horizontal unit vector towards a star, which is also the gradient of its altitude.
Vector2d towards(const PositionCircle& circle, const Vec3& axis_1, const Vec3& axis_2) {
  return Vector2d(circle.star_ecef.dot(axis_1), circle.star_ecef.dot(axis_2)).normalized();
}

struct Fit {
  Vec3 up;
  double chi_square = 0;
};

Fit descend(const Circles& circles, Vec3 up) {
  for (int iteration = 0;; ++iteration) {
    const Vec3 axis_1 = up.unitOrthogonal();
    const Vec3 axis_2 = up.cross(axis_1);
    Matrix2d information = Matrix2d::Zero();
    Vector2d pull = Vector2d::Zero();
    double chi_square = 0;
    for (const PositionCircle& circle : circles) {
      const Vector2d row = towards(circle, axis_1, axis_2) / circle.sigma_rad;
      const double residual = circle.residual_rad(up) / circle.sigma_rad;
      information += row * row.transpose();
      pull += row * residual;
      chi_square += square(residual);
    }
    // Stars in line would make it singular.
    information.diagonal().array() += 1e-10 * information.trace() + 1e-10;
    Vector2d step = information.inverse() * pull;
    if (step.norm() < 1e-10 || iteration == 30) return {up, chi_square};
    step *= std::min(1.0, 0.3 / step.norm());
    up = (up + step.x() * axis_1 + step.y() * axis_2).normalized();
  }
}

// The minima reached from the two crossings of one pair of circles, the better first.
std::pair<Fit, Fit> fit_both_sides(const Circles& circles) {
  const PositionCircle& a = circles.front();
  const PositionCircle& b =
      *std::ranges::min_element(circles, {}, [&](const auto& c) { return std::abs(c.star_ecef.dot(a.star_ecef)); });
  const Vec3 normal = a.star_ecef.cross(b.star_ecef);
  const double sin2 = normal.squaredNorm();
  if (sin2 < 1e-12) {
    const Fit any = descend(circles, a.star_ecef.unitOrthogonal());
    return {any, any};
  }
  const double cosine = a.star_ecef.dot(b.star_ecef);
  const double sin_a = std::sin(a.altitude_rad);
  const double sin_b = std::sin(b.altitude_rad);
  const Vec3 middle = ((sin_a - cosine * sin_b) * a.star_ecef + (sin_b - cosine * sin_a) * b.star_ecef) / sin2;
  // Circles that miss each other still give a start on each side.
  const Vec3 aside = std::sqrt(std::max(1 - middle.squaredNorm(), 1e-4) / sin2) * normal;
  const Fit one = descend(circles, (middle + aside).normalized());
  const Fit two = descend(circles, (middle - aside).normalized());
  return one.chi_square <= two.chi_square ? std::pair(one, two) : std::pair(two, one);
}

double least_chi_square(const Circles& circles) { return fit_both_sides(circles).first.chi_square; }

int spare_sights(const Circles& circles) { return static_cast<int>(circles.size()) - 2; }

// The variance of a sight in units of the stated one. The statement counts for as much as two spare sights, so that a
// few sights which agree by chance don't condemn the others.
double pooled_variance(double chi_square, int spare, const FixOptions& options) {
  return options.sigmas_guessed ? std::max(1.0, (2 + chi_square) / (2 + spare)) : 1;
}

Circles without(Circles circles, std::size_t index) {
  circles.erase(circles.begin() + static_cast<std::ptrdiff_t>(index));
  return circles;
}

// Whether the sights would agree as well if `suspect` took the place of one that was kept.
bool has_rival(const PositionCircle& suspect, Circles kept, const FixOptions& options) {
  const double chi_square = least_chi_square(kept);
  const double limit = chi_square + kSinglesOutBlunder * pooled_variance(chi_square, spare_sights(kept), options);
  for (PositionCircle& circle : kept) {
    const PositionCircle rival = std::exchange(circle, suspect);
    if (least_chi_square(kept) < limit) return true;
    circle = rival;
  }
  return false;
}

// Takes out the worst sight again and again, then keeps the removals up to the last that mattered: one blunder can
// hide another in the scatter. What stays must still check itself, and be over two thirds of the sights.
std::vector<bool> find_blunders(std::span<const PositionCircle> all, const FixOptions& options) {
  const double threshold = options.sigmas_guessed ? kMarksBlunderInScatter : kMarksBlunder;
  Circles rest(all.begin(), all.end());
  std::vector<std::size_t> indices(all.size());
  std::iota(indices.begin(), indices.end(), 0);
  std::vector<std::size_t> removed;
  std::size_t proven = 0;
  Circles kept = rest;
  const int least_stars = std::min(3, count_stars(rest));
  while (removed.size() < std::min(kMostBlunders, (all.size() - 1) / 3)) {
    const double before = least_chi_square(rest);
    if (before < threshold) break;
    std::vector<double> after(rest.size());
    for (std::size_t i = 0; i < rest.size(); ++i) after[i] = least_chi_square(without(rest, i));
    const auto worst = std::ranges::min_element(after) - after.begin();
    rest.erase(rest.begin() + worst);
    if (count_stars(rest) < least_stars) break;
    removed.push_back(indices[worst]);
    indices.erase(indices.begin() + worst);
    if (before - after[worst] > threshold * pooled_variance(after[worst], spare_sights(rest), options)) {
      proven = removed.size();
      kept = rest;
    }
  }
  removed.resize(proven);
  std::vector<bool> blunders(all.size());
  if (std::ranges::any_of(removed, [&](std::size_t i) { return has_rival(all[i], kept, options); })) return blunders;
  for (const std::size_t i : removed) blunders[i] = true;
  return blunders;
}

// The widest angle at which two lines of position cross.
double widest_crossing_rad(const Circles& circles, const Vec3& up) {
  double sine = 0;
  for (std::size_t i = 0; i < circles.size(); ++i) {
    const Vec3 along = circles[i].star_ecef.cross(up).normalized();
    for (std::size_t j = 0; j < i; ++j) {
      sine = std::max(sine, along.cross(circles[j].star_ecef.cross(up).normalized()).norm());
    }
  }
  return std::asin(std::min(sine, 1.0));
}

// `best` and `other` fit equally well. Puts first the one that `near` picks.
absl::Status choose_solution(Fit& best, Fit& other, int stars, const FixOptions& options) {
  if (options.near) {
    const Vec3 near = up_at(*options.near);
    if (angle_between(other.up, near) < angle_between(best.up, near)) std::swap(best, other);
    const double distance_rad = angle_between(best.up, near);
    if (distance_rad < options.near_radius_rad && angle_between(other.up, near) > 3 * distance_rad) return {};
  }
  const Geodetic one = place_under(best.up);
  const Geodetic two = place_under(other.up);
  return no_fix(fmt::format(
      "{} give two solutions, {:.3f},{:.3f} and {:.3f},{:.3f}, and {}",
      stars == 2 ? "two stars" : "stars on one great circle", one.lat_rad / kDegree, one.lon_rad / kDegree,
      two.lat_rad / kDegree, two.lon_rad / kDegree,
      options.near ? "the rough position doesn't single one out" : "there is no rough position to choose by"));
}

absl::Status check_agreement(const Circles& circles, const Fit& fit, const FixOptions& options) {
  const int spare = spare_sights(circles);
  // Two circles leave a misfit only where they don't meet.
  const int degrees = std::max(spare, 1);
  const bool agree = options.sigmas_guessed ? fit.chi_square < square(kMostNoiseFactor) * degrees
                                            : chi_square_tail(fit.chi_square, degrees) > kFalseAlarm;
  if (agree) return {};
  return invalid("the sights disagree by {:.0f} sigma, and are too few to tell which is misidentified or misread",
                 std::sqrt(fit.chi_square / degrees));
}

Matrix2d covariance_at(const Circles& circles, const Geodetic& place) {
  const Mat3 ecef_R_ned = ecef_R_ned_at(place);
  Matrix2d information = Matrix2d::Zero();
  for (const PositionCircle& circle : circles) {
    const Vector2d row = towards(circle, ecef_R_ned.col(0), ecef_R_ned.col(1)) / circle.sigma_rad;
    information += row * row.transpose();
  }
  return information.inverse();
}

}  // namespace

Vec3 up_at(const Geodetic& place) { return -ecef_R_ned_at(place).col(2); }

double PositionCircle::residual_rad(const Vec3& up_ecef) const {
  return altitude_rad - (kPi / 2 - angle_between(star_ecef, up_ecef));
}

PositionCircle PositionCircle::advanced(const Vec3& from_up_ecef, const Vec3& to_up_ecef) const {
  // Two reflections make the shortest rotation from one vertical to the other.
  const Vec3 halfway = (from_up_ecef + to_up_ecef).normalized();
  PositionCircle moved = *this;
  for (const Vec3& mirror : {from_up_ecef, halfway}) moved.star_ecef -= 2 * mirror.dot(moved.star_ecef) * mirror;
  return moved;
}

Matrix2d StarFix::covariance_m2(double height_m, double ut1_sigma_s) const {
  const Vector2d scale = metres_per_radian({place.lat_rad, place.lon_rad, height_m});
  Matrix2d with_ut1_rad2 = covariance_rad2;
  with_ut1_rad2(1, 1) += square(ut1_sigma_s * kEarthRateRadS * std::cos(place.lat_rad));
  return scale.asDiagonal() * with_ut1_rad2 * scale.asDiagonal();
}

absl::StatusOr<StarFix> solve_fix(std::span<const PositionCircle> circles, const FixOptions& options) {
  if (circles.size() < 2) return no_fix("one sight gives a line of position, not a fix");
  StarFix fix{.blunders = find_blunders(circles, options)};
  Circles kept;
  for (std::size_t i = 0; i < circles.size(); ++i) {
    if (!fix.blunders[i]) kept.push_back(circles[i]);
  }
  fix.stars = count_stars(kept);
  auto [best, other] = fit_both_sides(kept);
  NAVD_RETURN_IF_ERROR(check_agreement(kept, best, options));
  if (const double crossing_rad = widest_crossing_rad(kept, best.up); crossing_rad < kLeastCrossingRad) {
    return no_fix(
        fmt::format("the stars are in line: their lines of position cross at {:.1f} deg, and a fix needs {:.0f}",
                    crossing_rad / kDegree, kLeastCrossingRad / kDegree));
  }
  const int spare = spare_sights(kept);
  const double variance = options.sigmas_guessed && spare > 0 ? std::max(1.0, best.chi_square / spare) : 1;
  if (angle_between(best.up, other.up) > kArcminute &&
      other.chi_square - best.chi_square < kRulesOutSolution * variance) {
    NAVD_RETURN_IF_ERROR(choose_solution(best, other, fix.stars, options));
    fix.other_solution = place_under(other.up);
  }
  fix.place = place_under(best.up);
  fix.covariance_rad2 = variance * covariance_at(kept, fix.place);
  fix.noise_factor = std::sqrt(variance);
  return fix;
}

Geodetic rough_fix(std::span<const PositionCircle> circles, const FixOptions& options) {
  if (const absl::StatusOr<StarFix> fix = solve_fix(circles, options); fix.ok()) return fix->place;
  const auto [best, other] = fit_both_sides({circles.begin(), circles.end()});
  const bool other_is_nearer = options.near && (other.up - best.up).dot(up_at(*options.near)) > 0;
  return place_under(other_is_nearer ? other.up : best.up);
}

int count_stars(std::span<const PositionCircle> circles) {
  std::vector<int> channels;
  for (const PositionCircle& circle : circles) channels.push_back(circle.channel);
  std::ranges::sort(channels);
  return static_cast<int>(std::unique(channels.begin(), channels.end()) - channels.begin());
}

int channel_of(const Star& star) {
  // Cells of one arcminute.
  return static_cast<int>(std::lround(star.ra_rad / kArcminute) * 10'801 +
                          std::lround((star.dec_rad + kPi / 2) / kArcminute));
}

ErrorEllipse error_ellipse(const Matrix2d& covariance_north_east_m2) {
  const Matrix2d& c = covariance_north_east_m2;
  const double mean = c.trace() / 2;
  const double spread = std::hypot((c(0, 0) - c(1, 1)) / 2, c(0, 1));
  const double azimuth_rad = std::atan2(2 * c(0, 1), c(0, 0) - c(1, 1)) / 2;
  return {std::sqrt(mean + spread), std::sqrt(std::max(mean - spread, 0.0)),
          azimuth_rad < 0 ? azimuth_rad + kPi : azimuth_rad};
}

}  // namespace navd

#include "proto/convert/fields.h"

#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

constexpr double kSmallestSigma = 1e-9;

bool positive_definite(const Mat3& m) {
  return m(0, 0) > 0 && m(0, 0) * m(1, 1) > square(m(0, 1)) && m.determinant() > 0;
}

}  // namespace

void FieldCheck::fail(std::string_view field, std::string_view cause) {
  if (ok()) status_ = invalid("{}: {}", field, cause);
}

void FieldCheck::nested(std::string_view field, const absl::Status& status) {
  if (ok() && !status.ok()) status_ = prefixed(fmt::format("{}.", field), status);
}

TimeNs FieldCheck::time(std::string_view field, TimeNs time_ns) {
  if (time_ns > 0 && time_ns < kLatestTimeNs) return time_ns;
  fail(field, time_ns == 0 ? "is not set" : fmt::format("{} is not a GPS time between 1980 and 2149", time_ns));
  return 0;
}

double FieldCheck::number(std::string_view field, double value, double low, double high) {
  if (std::isfinite(value) && value >= low && value <= high) return value;
  fail(field, std::isfinite(value) ? fmt::format("{} is not between {:g} and {:g}", value, low, high)
                                   : fmt::format("{} is not a finite number", value));
  return low;
}

double FieldCheck::part(std::string_view field, std::string_view name, double value, double low, double high) {
  return value >= low && value <= high ? value : number(fmt::format("{}.{}", field, name), value, low, high);
}

double FieldCheck::sigma(std::string_view field, double value, double high) {
  if (value <= 0) fail(field, fmt::format("{} is not above zero", value));
  return number(field, value, kSmallestSigma, high);
}

Vec3 FieldCheck::vector(std::string_view field, const v1::Vector3& value, double largest) {
  return {part(field, "x", value.x(), -largest, largest), part(field, "y", value.y(), -largest, largest),
          part(field, "z", value.z(), -largest, largest)};
}

Vec3 FieldCheck::sigmas(std::string_view field, const v1::Vector3& value) {
  FieldCheck parts;
  Vec3 result{parts.sigma("x", value.x()), parts.sigma("y", value.y()), parts.sigma("z", value.z())};
  nested(field, parts.status());
  return result;
}

Quat FieldCheck::quaternion(std::string_view field, const v1::Quaternion& value) {
  const Quat q{part(field, "w", value.w(), -2, 2), part(field, "x", value.x(), -2, 2),
               part(field, "y", value.y(), -2, 2), part(field, "z", value.z(), -2, 2)};
  if (std::abs(q.norm() - 1) <= 1e-3) return q.normalized();
  fail(field, fmt::format("has length {:g}, not 1", q.norm()));
  return Quat::Identity();
}

Geodetic FieldCheck::place(std::string_view field, const v1::Geodetic& value) {
  return {part(field, "lat_deg", value.lat_deg(), -90, 90) * kDegree,
          part(field, "lon_deg", value.lon_deg(), -360, 360) * kDegree,
          part(field, "height_m", value.height_m(), kLowestHeightM, kHighestHeightM)};
}

Mat3 FieldCheck::covariance(std::string_view field, const google::protobuf::RepeatedField<double>& values) {
  if (values.size() != 9) {
    fail(field, fmt::format("has {} numbers, not 9", values.size()));
    return Mat3::Identity();
  }
  Mat3 m;
  for (int i = 0; i < 9; ++i) m(i / 3, i % 3) = number(field, values[i], -1e14, 1e14);
  that((m - m.transpose()).cwiseAbs().maxCoeff() <= 1e-6 * m.cwiseAbs().maxCoeff(), field, "is not symmetric");
  Mat3 symmetric = (m + m.transpose()) / 2;
  that(positive_definite(symmetric), field, "is not positive definite");
  return symmetric;
}

Coupling FieldCheck::coupling(std::string_view field, v1::Coupling value) {
  that(v1::Coupling_IsValid(value), field, "is not automatic, loose or tight");
  if (value == v1::COUPLING_LOOSE) return Coupling::kLoose;
  return value == v1::COUPLING_TIGHT ? Coupling::kTight : Coupling::kAutomatic;
}

std::string FieldCheck::text(std::string_view field, const std::string& value, std::size_t most_bytes) {
  if (value.size() > most_bytes)
    fail(field, fmt::format("has {} bytes, and the limit is {}", value.size(), most_bytes));
  return value;
}

void to_proto(const Vec3& vector, v1::Vector3* out) {
  out->set_x(vector.x());
  out->set_y(vector.y());
  out->set_z(vector.z());
}

void to_proto(const Quat& quaternion, v1::Quaternion* out) {
  out->set_w(quaternion.w());
  out->set_x(quaternion.x());
  out->set_y(quaternion.y());
  out->set_z(quaternion.z());
}

void to_proto(const Geodetic& place, v1::Geodetic* out) {
  out->set_lat_deg(place.lat_rad / kDegree);
  out->set_lon_deg(place.lon_rad / kDegree);
  out->set_height_m(place.height_m);
}

v1::Coupling to_proto(Coupling coupling) {
  if (coupling == Coupling::kLoose) return v1::COUPLING_LOOSE;
  return coupling == Coupling::kTight ? v1::COUPLING_TIGHT : v1::COUPLING_UNSPECIFIED;
}

}  // namespace navd

// Checks the fields of a wire message while turning them into core values, and writes the shared small types.
#pragma once

#include <fmt/core.h>

#include <cstddef>
#include <string>
#include <string_view>

#include "core/base/status.h"
#include "core/geo/earth.h"
#include "core/geo/time.h"
#include "core/sensors/coupling.h"
#include "navd/v1/common.pb.h"

namespace navd {

// Bounds that no vehicle near the Earth exceeds, and that keep the arithmetic finite.
inline constexpr double kLowestHeightM = -2e4;
inline constexpr double kHighestHeightM = 5e7;
inline constexpr double kHighestSpeedMS = 2e4;
inline constexpr double kHighestRateRadS = 1e3;
inline constexpr TimeNs kLatestTimeNs = 170 * 365 * kDayNs;

// Keeps the first error, so that a conversion reads as a list of fields and ends with `return check.result(value)`.
// An error reads "FIELD: cause", and the caller puts the message's own name before it. NaN and infinity never pass.
class FieldCheck {
 public:
  TimeNs time(std::string_view field, TimeNs time_ns);
  double number(std::string_view field, double value, double low, double high);
  // Above zero, and large enough that its square is too.
  double sigma(std::string_view field, double value, double high = 1e7);
  // An absent message reads as zeros: use `present` for one that is required.
  Vec3 vector(std::string_view field, const v1::Vector3& value, double largest);
  Vec3 sigmas(std::string_view field, const v1::Vector3& value);
  // Of length 1 within a thousandth. The result is normalised.
  Quat quaternion(std::string_view field, const v1::Quaternion& value);
  Geodetic place(std::string_view field, const v1::Geodetic& value);
  // Nine numbers, symmetric and positive definite.
  Mat3 covariance(std::string_view field, const google::protobuf::RepeatedField<double>& values);
  Coupling coupling(std::string_view field, v1::Coupling value);
  std::string text(std::string_view field, const std::string& value, std::size_t most_bytes);

  void present(std::string_view field, bool is_present) { that(is_present, field, "is required"); }
  void that(bool holds, std::string_view field, std::string_view cause) {
    if (!holds) fail(field, cause);
  }
  void fail(std::string_view field, std::string_view cause);
  // Takes over the error of a part, with `field` and a dot before it.
  void nested(std::string_view field, const absl::Status& status);

  [[nodiscard]] bool ok() const { return status_.ok(); }
  [[nodiscard]] const absl::Status& status() const { return status_; }

  template <typename T>
  absl::StatusOr<T> result(T value) const {
    if (!ok()) return status_;
    return value;
  }

 private:
  double part(std::string_view field, std::string_view name, double value, double low, double high);

  absl::Status status_;
};

inline Vec3 vec3_of(const v1::Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

void to_proto(const Vec3& vector, v1::Vector3* out);
void to_proto(const Quat& quaternion, v1::Quaternion* out);
void to_proto(const Geodetic& place, v1::Geodetic* out);
v1::Coupling to_proto(Coupling coupling);

}  // namespace navd

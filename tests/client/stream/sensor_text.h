// What an IMU and a receiver would send for simulated input.
#pragma once

#include <cstring>
#include <string>

#include "client/formats/nmea.h"
#include "client/formats/numbers.h"
#include "core/base/units.h"
#include "core/sensors/imu.h"
#include "navd/v1/state.pb.h"
#include "proto/convert/fields.h"

namespace navd::testing {

inline std::string imu_line(const ImuSample& sample) {
  return fmt::format("{},{},{},{},{},{},{}\r\n", format_seconds(sample.time_ns), sample.gyro.x(), sample.gyro.y(),
                     sample.gyro.z(), sample.accel.x(), sample.accel.y(), sample.accel.z());
}

inline std::string nmea_of(const GnssFix& fix) {
  v1::State state;
  state.set_time_ns(fix.time_ns);
  to_proto(fix.place, state.mutable_position());
  to_proto(Vec3(fix.covariance_ned_m2.diagonal().cwiseSqrt()), state.mutable_position_sigma_ned_m());
  if (fix.velocity_ned_m_s) to_proto(*fix.velocity_ned_m_s, state.mutable_velocity_ned_m_s()->mutable_value());
  return nmea_sentences(state, {FixQuality::kDifferential, 11, 47.5});
}

// An RTK fix from 17 satellites, where sea level is 40 m above the ellipsoid.
inline std::string nav_pvt_of(const GnssFix& fix) {
  std::string frame = std::string("\xb5\x62\x01\x07\x5c") + std::string(95, '\0');
  const auto put = [&](std::size_t offset, std::size_t size, double value) {
    const std::int64_t whole = std::llround(value);
    std::memcpy(&frame[6 + offset], &whole, size);
  };
  const Calendar utc = gps_calendar(fix.time_ns - to_nanoseconds(gps_minus_utc_s(fix.time_ns)));
  put(0, 4, 1e3 * to_seconds(fix.time_ns % kWeekNs));
  put(4, 2, utc.year);
  std::size_t next = 6;
  for (const int part : {utc.month, utc.day, utc.hour, utc.minute, static_cast<int>(utc.second), 7})
    put(next++, 1, part);
  put(20, 4, 0x1100'8303);
  put(24, 4, fix.place.lon_rad / kDegree * 1e7);
  put(28, 4, fix.place.lat_rad / kDegree * 1e7);
  put(32, 4, fix.place.height_m * 1e3);
  put(36, 4, (fix.place.height_m - 40) * 1e3);
  put(40, 4, std::sqrt(2 * fix.covariance_ned_m2(0, 0)) * 1e3);
  put(44, 4, std::sqrt(fix.covariance_ned_m2(2, 2)) * 1e3);
  for (int axis = 0; axis < 3; ++axis) put(48 + 4 * axis, 4, fix.velocity_ned_m_s.value_or(Vec3::Zero())[axis] * 1e3);
  put(68, 4, std::sqrt(fix.velocity_covariance_ned_m2_s2(0, 0)) * 1e3);
  int sum = 0;
  int sum_of_sums = 0;
  for (const char byte : frame.substr(2, 96)) sum_of_sums += sum += static_cast<unsigned char>(byte);
  put(92, 1, sum);
  put(93, 1, sum_of_sums);
  return frame;
}

}  // namespace navd::testing

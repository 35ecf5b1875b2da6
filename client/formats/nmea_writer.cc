// The writing half of nmea.h.
#include <algorithm>

#include "client/formats/nmea.h"
#include "client/formats/nmea_fields.h"
#include "core/base/units.h"
#include "navd/v1/state.pb.h"

namespace navd {
namespace {

// Rounded as a whole, so that the minutes never read 60.
std::string nmea_angle(double angle_deg, int degree_digits, char positive, char negative) {
  constexpr std::int64_t kMinute = 10'000'000;
  const std::int64_t units = std::llround(std::abs(angle_deg) * 60 * kMinute);
  return fmt::format("{:0{}}{:02}.{:07},{}", units / (60 * kMinute), degree_digits, units / kMinute % 60,
                     units % kMinute, angle_deg < 0 ? negative : positive);
}

std::string nmea_direction(double angle_deg) {
  return fmt::format("{:.2f}", static_cast<double>((std::llround(100 * angle_deg) % 36'000 + 36'000) % 36'000) / 100);
}

Calendar nmea_calendar(TimeNs time_ns) {
  constexpr TimeNs kMillisecondNs = kSecondNs / 1000;
  time_ns = (time_ns + kMillisecondNs / 2) / kMillisecondNs * kMillisecondNs;
  const TimeNs utc_ns = time_ns - to_nanoseconds(gps_minus_utc_s(time_ns));
  const bool in_leap_second = time_from_utc_calendar(gps_calendar(utc_ns)) > time_ns;
  Calendar date = gps_calendar(utc_ns - (in_leap_second ? kSecondNs : 0));
  if (in_leap_second) date.second += 1;
  return date;
}

std::string nmea_attitude(const v1::Attitude& attitude, const std::string& time, FixQuality quality) {
  const std::string heading = attitude.has_yaw_deg() ? nmea_direction(attitude.yaw_deg()) : "";
  const double tilt_sigma_deg = std::max(attitude.sigma_north_deg(), attitude.sigma_east_deg());
  const int aiding = quality == FixQuality::kRtkFixed ? 2 : quality == FixQuality::kDeadReckoning ? 0 : 1;
  return nmea_sentence(fmt::format("PASHR,{},{},T,{:.2f},{:.2f},,{:.3f},{:.3f},{},{},1", time, heading,
                                   attitude.roll_deg(), attitude.pitch_deg(), tilt_sigma_deg, tilt_sigma_deg,
                                   heading.empty() ? "" : fmt::format("{:.3f}", attitude.sigma_down_deg()), aiding)) +
         (heading.empty() ? "" : nmea_sentence(fmt::format("GNHDT,{},T", heading)));
}

}  // namespace

std::string nmea_sentence(std::string_view body) { return fmt::format("${}*{:02X}\r\n", body, nmea_checksum(body)); }

std::string nmea_sentences(const v1::State& state, const ReceiverStatus& status) {
  if (!state.has_time_ns()) return "";
  const Calendar utc = nmea_calendar(state.time_ns());
  const std::string time = fmt::format("{:02}{:02}{:06.3f}", utc.hour, utc.minute, utc.second);
  const std::string date = fmt::format("{:02}{:02}{:02}", utc.day, utc.month, utc.year % 100);
  if (!state.has_position()) {
    return nmea_sentence(fmt::format("GNRMC,{},V,,,,,,,{},,,N", time, date)) +
           nmea_sentence(fmt::format("GNGGA,{},,,,,0,,,,,,,,", time));
  }

  const v1::Geodetic& position = state.position();
  const std::string place = nmea_angle(position.lat_deg(), 2, 'N', 'S') + "," +
                            nmea_angle(std::remainder(position.lon_deg(), 360), 3, 'E', 'W');
  const int quality = static_cast<int>(status.quality);
  const char mode = "NADPRFE"[quality];
  const v1::Vector3& velocity = state.velocity_ned_m_s().value();
  const double speed_m_s = std::hypot(velocity.x(), velocity.y());
  const bool moving = state.has_velocity_ned_m_s();
  const std::string knots = moving ? fmt::format("{:.3f}", speed_m_s / kKnot) : "";
  const std::string course = moving ? nmea_direction(std::atan2(velocity.y(), velocity.x()) / kDegree) : "";
  const double separation_m = std::round(1000 * status.geoid_separation_m.value_or(0)) / 1000;
  const v1::Vector3& sigma = state.position_sigma_ned_m();
  const auto shown_m = [](double sigma_m) { return std::max(sigma_m, 1e-3); };

  std::string text = nmea_sentence(fmt::format("GNRMC,{},A,{},{},{},{},,,{}", time, place, knots, course, date, mode));
  text += nmea_sentence(fmt::format("GNGGA,{},{},{},{},,{:.3f},M,{:.3f},M,,", time, place, quality,
                                    status.satellites ? fmt::format("{:02}", *status.satellites) : "",
                                    position.height_m() - separation_m, separation_m));
  text += nmea_sentence("GNGSA,A,3,,,,,,,,,,,,,,,");
  if (moving)
    text += nmea_sentence(fmt::format("GNVTG,{},T,,M,{},N,{:.3f},K,{}", course, knots, 3.6 * speed_m_s, mode));
  // The order matters to gpsd 3.22, which garbles an HDT that follows GST without a PASHR between.
  if (state.has_attitude()) text += nmea_attitude(state.attitude(), time, status.quality);
  text += nmea_sentence(fmt::format("GNGST,{},,,,,{:.3f},{:.3f},{:.3f}", time, shown_m(sigma.x()), shown_m(sigma.y()),
                                    shown_m(sigma.z())));
  text += nmea_sentence(fmt::format("GNZDA,{},{:02},{:02},{},00,00", time, utc.day, utc.month, utc.year));
  return text;
}

}  // namespace navd

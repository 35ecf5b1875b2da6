#include "client/formats/nmea.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "client/formats/nmea_fields.h"
#include "core/base/units.h"

namespace navd {
namespace {

constexpr std::size_t kLongestSentence = 1024;
constexpr std::size_t kMostUndatedEpochs = 2000;
constexpr std::int64_t kRememberedEpochs = 25;  // A sentence sent once a second is awaited at up to 25 fixes a second.
constexpr TimeNs kStatedErrorsLastNs = 5 * kSecondNs;
constexpr double kNmeaSpeedSigmaMS = 0.2;  // NMEA states none, and receivers smooth their speed.
constexpr double kUnknownHeightSigmaM = 1000;

// On each level axis, at an HDOP of 1.
double typical_sigma_m(FixQuality quality) {
  if (quality == FixQuality::kRtkFixed) return 0.03;
  if (quality == FixQuality::kRtkFloat) return 0.5;
  return quality == FixQuality::kDifferential ? 1.5 : 3;
}

// Empty for what isn't a measurement: no fix, dead reckoning or a place that was typed in.
std::optional<FixQuality> gga_quality(int code) {
  if (code == 8) return FixQuality::kAutonomous;    // A simulator.
  if (code == 9) return FixQuality::kDifferential;  // SBAS, from some makers.
  return code >= 1 && code <= 5 ? std::optional(static_cast<FixQuality>(code)) : std::nullopt;
}

// GNS has a letter for each constellation, and the best counts.
std::optional<FixQuality> gns_quality(std::string_view modes) {
  constexpr std::pair<char, int> kCodes[] = {{'R', 4}, {'F', 5}, {'D', 2}, {'P', 3}, {'A', 1}, {'S', 8}};
  for (const auto& [letter, code] : kCodes) {
    if (modes.find(letter) != std::string_view::npos) return gga_quality(code);
  }
  return std::nullopt;
}

bool is_measured_mode(std::string_view mode) { return mode != "N" && mode != "E" && mode != "M" && mode != "V"; }

}  // namespace

void NmeaReader::suggest_time(TimeNs time_ns) {
  if (recent_utc_ns_) return;
  recent_utc_ns_ = time_ns;
  date_waiting_epochs();
}

absl::Status NmeaReader::add_line(std::string_view line) {
  absl::Status status;
  // A line holds several sentences where a line end was lost.
  for (std::size_t start = line.find('$'); start != std::string_view::npos;) {
    const std::size_t next = line.find('$', start + 1);
    status.Update(add_sentence(line.substr(start + 1, std::min(next, line.size()) - start - 1)));
    start = next;
  }
  return status;
}

absl::Status NmeaReader::add_sentence(std::string_view text) {
  constexpr std::string_view kKinds[] = {"GGA", "GNS", "RMC", "VTG", "GST", "GSA", "ZDA", "HDT", "THS"};
  const auto is_capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  if (text.size() < 6 || text[0] == 'P' || !is_capital(text[0]) || !is_capital(text[1]) || text[5] != ',') return {};
  const std::string_view address = text.substr(0, 5);
  const std::string_view kind = address.substr(2);
  if (std::ranges::find(kKinds, kind) == std::end(kKinds)) return {};
  if (text.size() > kLongestSentence) return invalid("{}: is longer than {} bytes", address, kLongestSentence);

  const std::size_t star = text.find('*');
  const std::string_view body = text.substr(0, std::min(star, text.find_last_not_of(" \t\r\n") + 1));
  if (std::ranges::any_of(body, [](char c) { return c < ' ' || c > '~'; })) {
    return invalid("{}: has bytes that aren't text", address);
  }
  if (star != std::string_view::npos) {
    const std::string_view digits = text.substr(star + 1, 2);
    unsigned stated = 0;
    const char* end = std::from_chars(digits.data(), digits.data() + digits.size(), stated, 16).ptr;
    if (end - digits.data() != 2 || stated != nmea_checksum(body)) return invalid("{}: fails its checksum", address);
    uses_checksums_ = true;
  } else if (uses_checksums_) {
    return invalid("{}: is cut short: it has no checksum", address);
  }

  NmeaFields fields(body);
  if (kind == "GGA" || kind == "GNS") read_position(fields, kind == "GNS");
  if (kind == "RMC") read_summary(fields);
  if (kind == "VTG") read_velocity(fields);
  if (kind == "GST") read_errors(fields);
  if (kind == "ZDA") read_date(fields);
  if (kind == "HDT" || kind == "THS") read_heading(fields);
  if (kind == "GSA") two_dimensional_ = fields.text(2) == "2";

  bool whole = open_ && epochs_ > 1;
  for (int part = 0; whole && part < kPartCount; ++part) {
    const bool usual = last_epoch_with_[part] > std::max<std::int64_t>(0, epochs_ - kRememberedEpochs);
    whole = open_->has[part] || (part != kPosition && !usual);
  }
  if (whole) close();
  return fields.error();
}

void NmeaReader::read_position(NmeaFields& fields, bool is_gns) {
  fields.need(is_gns ? 11 : 13);
  const std::optional<TimeNs> of_day_ns = fields.time_of_day_ns(1);
  const std::optional<FixQuality> quality =
      is_gns ? gns_quality(fields.text(6)) : gga_quality(fields.whole(6, "quality", 0, 9).value_or(0));
  if (!fields.ok()) return;
  if (of_day_ns) enter(*of_day_ns, kPosition);
  // GNS may be repeated for each constellation, without the position.
  if (of_day_ns && open_->place) return;
  if (!of_day_ns || !quality) {
    ++without_fix_;
    return;
  }

  constexpr double kHighestM = 1e7;
  const std::optional<double> lat_rad = fields.latitude_rad(2);
  const std::optional<double> lon_rad = fields.longitude_rad(4);
  const std::optional<int> satellites = fields.whole(7, "satellites", 0, 255);
  const std::optional<double> hdop = fields.number(8, "HDOP", 0, 1e4);
  const std::optional<double> altitude_m =
      is_gns ? fields.number(9, "altitude", -kHighestM, kHighestM) : fields.metres(9, "altitude", kHighestM);
  std::optional<double> separation_m =
      is_gns ? fields.number(10, "geoid separation", -150, 150) : fields.metres(11, "geoid separation", 150);
  if (!separation_m) separation_m = given_separation_m_;
  if (!lat_rad) fields.refuse(2, "latitude", "is empty");
  if (!lon_rad) fields.refuse(4, "longitude", "is empty");
  if (!altitude_m) fields.refuse(9, "altitude", "is empty");
  if (!separation_m) {
    fields.refuse(is_gns ? 10 : 11, "geoid separation",
                  "is empty, so the ellipsoidal height is unknown: give --geoid-separation-m");
  }
  if (!fields.ok()) return;
  open_->place = Geodetic{*lat_rad, *lon_rad, *altitude_m + *separation_m};
  open_->status = {*quality, satellites, separation_m};
  open_->hdop = hdop;
}

void NmeaReader::read_summary(NmeaFields& fields) {
  fields.need(10);
  const std::optional<TimeNs> of_day_ns = fields.time_of_day_ns(1);
  const std::optional<double> knots = fields.number(7, "speed", 0, 3e4);
  const std::optional<double> course_rad = fields.direction_rad(8, "course");
  const std::optional<int> ddmmyy = fields.whole(9, "date", 0, 999'999);
  if (!fields.ok() || !of_day_ns) return;
  enter(*of_day_ns, kSummary);
  if (fields.text(2) != "A") return;  // Without a fix, the date may be the receiver's default.
  if (ddmmyy) {
    const int year = *ddmmyy % 100;
    const std::optional<TimeNs> day_ns =
        time_from_gps_calendar({year + (year < 80 ? 2000 : 1900), *ddmmyy / 100 % 100, *ddmmyy / 10'000});
    if (!day_ns) {
      fields.refuse(9, "date", "is not ddmmyy");
      return;
    }
    recent_utc_ns_ = *day_ns + *of_day_ns;
  }
  if (!knots || !is_measured_mode(fields.text(12))) return;
  open_->speed_m_s = *knots * kKnot;
  open_->course_rad = course_rad;
}

void NmeaReader::read_velocity(NmeaFields& fields) {
  fields.need(8);
  const std::optional<double> course_rad = fields.direction_rad(1, "course");
  const std::optional<double> knots = fields.number(5, "speed", 0, 3e4);
  // VTG has no time, so RMC is the safer source.
  if (!fields.ok() || !open_ || last_epoch_with_[kSummary] > 0) return;
  enter(open_->of_day_ns, kVelocity);
  if (!knots || !is_measured_mode(fields.text(9))) return;
  open_->speed_m_s = *knots * kKnot;
  open_->course_rad = course_rad;
}

void NmeaReader::read_errors(NmeaFields& fields) {
  fields.need(8);
  const std::optional<TimeNs> of_day_ns = fields.time_of_day_ns(1);
  const auto sigma_m = [&](std::size_t index, const char* name) { return fields.number(index, name, 0, 1e9); };
  const std::optional<double> north_m = sigma_m(6, "latitude sigma");
  const std::optional<double> east_m = sigma_m(7, "longitude sigma");
  const std::optional<double> down_m = sigma_m(8, "altitude sigma");
  if (!fields.ok() || !of_day_ns) return;
  enter(*of_day_ns, kErrors);
  // A zero is a sigma that was rounded away, or one that the receiver doesn't know.
  if (north_m > 0.0 && east_m > 0.0 && down_m > 0.0) {
    errors_ = {*of_day_ns, Vec3(*north_m, *east_m, *down_m).cwiseMax(1e-4).cwiseAbs2().asDiagonal()};
  }
}

// ZDA's time is often that of sending, so it starts no epoch.
void NmeaReader::read_date(NmeaFields& fields) {
  fields.need(5);
  const std::optional<TimeNs> of_day_ns = fields.time_of_day_ns(1);
  const std::optional<int> day = fields.whole(2, "day", 1, 31);
  const std::optional<int> month = fields.whole(3, "month", 1, 12);
  const std::optional<int> year = fields.whole(4, "year", 1980, 2200);
  if (!fields.ok() || !of_day_ns || !day || !month || !year) return;
  const std::optional<TimeNs> day_ns = time_from_gps_calendar({*year, *month, *day});
  if (!day_ns) {
    fields.refuse(2, "day", "is not in that month");
    return;
  }
  // An epoch from long before, as where two logs were joined, keeps its own date.
  if (recent_utc_ns_ && std::abs(*day_ns + *of_day_ns - *recent_utc_ns_) > kDayNs / 2 && open_ &&
      std::abs(open_->of_day_ns - *of_day_ns) > kStatedErrorsLastNs) {
    close();
  }
  recent_utc_ns_ = *day_ns + *of_day_ns;
  date_waiting_epochs();
}

void NmeaReader::read_heading(NmeaFields& fields) {
  fields.need(2);
  const std::optional<double> heading_rad = fields.direction_rad(1, "heading");
  if (!fields.ok() || !open_) return;
  enter(open_->of_day_ns, kHeading);
  if (!open_->heading_rad && is_measured_mode(fields.text(2))) open_->heading_rad = heading_rad;
}

void NmeaReader::enter(TimeNs of_day_ns, Part part) {
  // Sentences of one epoch may round its time differently.
  if (!open_ || std::abs(open_->of_day_ns - of_day_ns) > kSecondNs / 200) {
    close();
    open_ = Open{.of_day_ns = of_day_ns};
    ++epochs_;
  }
  open_->has[part] = true;
  last_epoch_with_[part] = epochs_;
}

void NmeaReader::close() {
  if (!open_ || std::exchange(open_->done, true) || (!open_->place && !open_->heading_rad)) return;
  NmeaEpoch epoch{.time_ns = open_->of_day_ns, .status = open_->status, .heading_rad = open_->heading_rad};
  if (open_->place) add_fix(epoch);
  undated_.push_back(epoch);
  date_waiting_epochs();
  if (undated_.size() > kMostUndatedEpochs) {
    undated_.pop_front();
    ++undated_lost_;
  }
}

void NmeaReader::add_fix(NmeaEpoch& epoch) {
  GnssFix& fix = epoch.fix.emplace(GnssFix{.place = *open_->place});
  const FixQuality quality = open_->status.quality;
  // GST may come less often than fixes. It doesn't outlast a change of quality, such as the loss of RTK.
  if (errors_ && !errors_->quality && errors_->of_day_ns == open_->of_day_ns) errors_->quality = quality;
  epoch.sigmas_stated =
      errors_ && errors_->quality == quality && std::abs(open_->of_day_ns - errors_->of_day_ns) <= kStatedErrorsLastNs;
  const double level_m2 = square(typical_sigma_m(quality) * std::max(open_->hdop.value_or(2), 1.0));
  fix.covariance_ned_m2 = Vec3(level_m2, level_m2, 4 * level_m2).asDiagonal();
  if (epoch.sigmas_stated) fix.covariance_ned_m2 = errors_->covariance_ned_m2;
  if (two_dimensional_) fix.covariance_ned_m2(2, 2) = square(kUnknownHeightSigmaM);

  // Receivers leave the course empty when they barely move.
  if (!open_->speed_m_s || (!open_->course_rad && *open_->speed_m_s > 1)) return;
  const double speed_m_s = *open_->speed_m_s;
  const double course_rad = open_->course_rad.value_or(0);
  const double directed_m_s = open_->course_rad ? speed_m_s : 0;
  const double level_m2_s2 = square(kNmeaSpeedSigmaMS) + square(speed_m_s - directed_m_s);
  fix.velocity_ned_m_s = directed_m_s * Vec3(std::cos(course_rad), std::sin(course_rad), 0);
  fix.velocity_covariance_ned_m2_s2 = Vec3(level_m2_s2, level_m2_s2, square(10 + speed_m_s / 2)).asDiagonal();
}

void NmeaReader::date_waiting_epochs() {
  for (; recent_utc_ns_ && !undated_.empty(); undated_.pop_front()) {
    NmeaEpoch& epoch = undated_.front();
    const TimeNs day_ns = std::llround(to_seconds(*recent_utc_ns_ - epoch.time_ns) / to_seconds(kDayNs)) * kDayNs;
    const std::optional<TimeNs> midnight_ns = time_from_utc_calendar(gps_calendar(day_ns));
    if (!midnight_ns) continue;
    recent_utc_ns_ = day_ns + epoch.time_ns;
    epoch.time_ns += *midnight_ns;
    if (epoch.fix) epoch.fix->time_ns = epoch.time_ns;
    ready_.push_back(epoch);
  }
}

absl::Status NmeaReader::finish() {
  close();
  date_waiting_epochs();
  if (const std::int64_t lost = std::exchange(undated_lost_, 0) + std::ssize(std::exchange(undated_, {})); lost > 0) {
    return invalid("{} fixes have no date: the receiver must send RMC or ZDA too", lost);
  }
  if (last_epoch_with_[kSummary] > 0 && last_epoch_with_[kPosition] == 0) {
    return invalid("RMC has no height: the receiver must send GGA or GNS too");
  }
  return absl::OkStatus();
}

std::optional<NmeaEpoch> NmeaReader::take() {
  if (ready_.empty()) return std::nullopt;
  NmeaEpoch epoch = std::move(ready_.front());
  ready_.pop_front();
  return epoch;
}

}  // namespace navd

// Imports a solution of RTKLIB: in degrees, in degrees, minutes and seconds, or Earth-fixed; by date or by week.
#include <absl/strings/ascii.h>

#include <algorithm>

#include "client/formats/dates.h"
#include "client/formats/escaping.h"
#include "client/formats/import/importers.h"
#include "client/formats/import/number_rows.h"
#include "client/formats/numbers.h"

namespace navd {
namespace {

using PosWords = std::vector<std::string_view>;

// What the comments above the rows say.
class PosHeader {
 public:
  absl::Status add_comment(const LineReader& lines, ImportSink& sink) {
    const std::string text = absl::AsciiStrToLower(std::string(trimmed(lines.line()).substr(1)));
    const auto holds = [&](const char* part) { return text.find(part) != std::string::npos; };
    if (holds("lat/lon/height=")) {
      if (!holds("=wgs84")) return invalid("{}: the datum is not WGS 84", lines.where());
      ellipsoidal_ = holds("/ellipsoidal");
    }
    if (holds("e-baseline(")) return invalid("{}: it holds a baseline; write latitude and longitude", lines.where());
    if (!holds("latitude(") && !holds("x-ecef(")) return absl::OkStatus();

    PosWords words;
    split_words(text, words);
    names_.assign(words.begin(), words.end());
    if (names_[0] != "gpst" && names_[0] != "utc" && names_[0] != "jst") {
      return invalid("{}: the time is in '{}', not GPST, UTC or JST", lines.where(), excerpt(names_[0]));
    }
    earth_fixed_ = holds("x-ecef(");
    sexagesimal_ = holds("latitude(d'");
    if (index_of("q") != 4 || index_of(earth_fixed_ ? "sdx(m)" : "sdn(m)") != 6 || names_.size() < 12) {
      return invalid("{}: the columns are not those of RTKLIB", lines.where());
    }
    velocity_at_ = index_of(earth_fixed_ ? "vx(m/s)" : "vn(m/s)");
    if (velocity_at_ + 9 > names_.size()) velocity_at_ = 0;
    return settle_heights(lines, sink);
  }

  // Empty for an epoch without a measured position.
  absl::StatusOr<std::optional<GnssFix>> read_row(const PosWords& words) const {
    if (names_.empty()) return invalid("the row comes before the line that names the columns");
    const std::size_t width = names_.size() + (sexagesimal_ ? 5 : 1);
    if (words.size() != width) {
      return invalid("the row has {} values, but the header calls for {}", words.size(), width);
    }
    GnssFix fix;
    NAVD_ASSIGN_OR_RETURN(fix.time_ns, read_time(words[0], words[1]));
    std::vector<double> values = {0};  // As `names_`.
    for (std::size_t at = 2; at < words.size(); ++at) {
      const bool in_parts = sexagesimal_ && values.size() <= 2;
      const std::optional<double> value =
          in_parts ? parse_degrees(fmt::format("{} {} {}", words[at], words[at + 1], words[at + 2]))
                   : parse_number(words[at]);
      if (!value) return invalid("{}: '{}' is not a valid number", excerpt(names_[values.size()]), excerpt(words[at]));
      values.push_back(*value);
      at += in_parts ? 2 : 0;
    }
    constexpr double kDeadReckoning = 7;
    if (values[4] == 0 || values[4] == kDeadReckoning) return std::nullopt;

    fix.place = earth_fixed_ ? geodetic_from_ecef(Vec3(&values[1]))
                             : Geodetic{values[1] * kDegree, values[2] * kDegree, values[3] + separation_m_};
    const Mat3 ned_R_given =
        earth_fixed_ ? Mat3(ecef_R_ned_at(fix.place).transpose()) : Mat3(Vec3(1, 1, -1).asDiagonal());
    if (Vec3(&values[6]).minCoeff() <= 0) return invalid("a sigma is not above zero");
    fix.covariance_ned_m2 = covariance_from(&values[6], ned_R_given);
    if (velocity_at_ > 0 && Vec3(&values[velocity_at_ + 3]).minCoeff() > 0) {
      fix.velocity_ned_m_s = ned_R_given * Vec3(&values[velocity_at_]);
      fix.velocity_covariance_ned_m2_s2 = covariance_from(&values[velocity_at_ + 3], ned_R_given);
    }
    return fix;
  }

 private:
  // Three sigmas, then the signed roots of the covariances xy, yz and zx.
  static Mat3 covariance_from(const double* roots, const Mat3& ned_R_given) {
    Mat3 covariance;
    for (int i = 0; i < 3; ++i) {
      covariance(i, i) = square(roots[i]);
      covariance(i, (i + 1) % 3) = covariance((i + 1) % 3, i) = roots[3 + i] * std::abs(roots[3 + i]);
    }
    // Rounding to four decimals can leave it indefinite.
    const bool definite = covariance.topLeftCorner<2, 2>().determinant() > 0 &&
                          covariance.determinant() > 1e-6 * covariance.diagonal().prod();
    return rotate_covariance(ned_R_given, definite ? covariance : Mat3(covariance.diagonal().asDiagonal()));
  }

  [[nodiscard]] std::size_t index_of(std::string_view name) const {
    return std::ranges::find(names_, name) - names_.begin();
  }

  absl::Status settle_heights(const LineReader& lines, ImportSink& sink) {
    const std::optional<double> given_m = sink.settings().geoid_separation_m;
    separation_m_ = 0;
    if (earth_fixed_ || ellipsoidal_.value_or(false)) {
      if (given_m) sink.note("The .pos file says that its heights are ellipsoidal, so no separation is added.");
      return absl::OkStatus();
    }
    if (!given_m) {
      return invalid("{}: {}; give --geoid-separation-m, the height of sea level above the ellipsoid{}", lines.where(),
                     ellipsoidal_ ? "the heights are above sea level"
                                  : "the header doesn't say whether heights are above the ellipsoid or above sea level",
                     ellipsoidal_ ? "" : ", or 0 for ellipsoidal heights");
    }
    separation_m_ = *given_m;
    return absl::OkStatus();
  }

  [[nodiscard]] absl::StatusOr<TimeNs> read_time(std::string_view day, std::string_view second) const {
    std::optional<WrittenTime> written = parse_written_time(fmt::format("{} {}", day, second));
    const double week = parse_number(day).value_or(-1);
    const TimeNs of_week_ns = parse_seconds(second).value_or(-1);
    if (week >= 0 && week <= 8000 && week == std::floor(week) && of_week_ns >= 0 && of_week_ns <= kWeekNs) {
      written = {gps_calendar(std::llround(week) * kWeekNs + of_week_ns)};
    }
    if (written && names_[0] == "jst") written->zone_ns = 9 * kDayNs / 24;
    const std::optional<TimeNs> time_ns = !written              ? std::nullopt
                                          : names_[0] == "gpst" ? written->as_gps()
                                                                : written->as_utc();
    if (!time_ns) {
      return invalid("'{} {}' is neither a date and time nor a week and second", excerpt(day), excerpt(second));
    }
    return *time_ns;
  }

  std::vector<std::string> names_;
  std::optional<bool> ellipsoidal_;
  bool earth_fixed_ = false;
  bool sexagesimal_ = false;
  std::size_t velocity_at_ = 0;
  double separation_m_ = 0;
};

}  // namespace

absl::Status import_pos(const std::filesystem::path& path, ImportSink& sink) {
  NAVD_ASSIGN_OR_RETURN(LineReader lines, LineReader::open(path));
  const ImportSink::Place place = [&] { return lines.where(); };
  PosHeader header;
  PosWords words;
  for (absl::StatusOr<bool> more = lines.next(); more.value_or(true); more = lines.next()) {
    if (!more.ok()) sink.skip(more.status());
    split_words(lines.line(), words);
    if (words.empty()) continue;
    if (trimmed(lines.line()).starts_with('%')) {
      NAVD_RETURN_IF_ERROR(header.add_comment(lines, sink));
    } else if (const absl::StatusOr<std::optional<GnssFix>> fix = header.read_row(words); !fix.ok()) {
      sink.skip(prefixed(place() + ": ", fix.status()));
    } else if (*fix) {
      NAVD_RETURN_IF_ERROR(sink.add_fix(**fix, place));
    } else {
      sink.count_without_fix();
    }
  }
  return absl::OkStatus();
}

}  // namespace navd

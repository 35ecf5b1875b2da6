// Reads ephemerides and ionosphere terms from RINEX navigation files.
#include <algorithm>
#include <cmath>
#include <vector>

#include "client/formats/gnss/rinex.h"
#include "core/gnss/atmosphere.h"
#include "core/gnss/orbit.h"

namespace navd {
namespace {

constexpr std::size_t kNumberWidth = 19;
constexpr std::size_t kEphemerisLines = 8;

// The lines of one record. The first has a date where the others have their first number.
class NavigationRecord {
 public:
  NavigationRecord(std::vector<std::string> lines, std::size_t indent) : lines_(std::move(lines)), indent_(indent) {}

  [[nodiscard]] std::size_t line_count() const { return lines_.size(); }

  [[nodiscard]] absl::StatusOr<TimeNs> time() const {
    const std::string_view text = rinex_field(lines_[0], indent_, kNumberWidth);
    const std::optional<Calendar> date = rinex_date(text);
    const std::optional<TimeNs> time_ns = date ? time_from_gps_calendar(*date) : std::nullopt;
    if (!time_ns) return invalid("'{}' is no date", text);
    return *time_ns;
  }

  // Writers leave spare fields blank, and some do so for zeros.
  [[nodiscard]] absl::StatusOr<double> number(std::size_t index) const {
    const std::size_t row = (index + 1) / 4;
    if (row >= lines_.size()) return invalid("it has only {} lines", lines_.size());
    const std::size_t start = indent_ + (index + 1) % 4 * kNumberWidth;
    const std::string_view text = rinex_field(lines_[row], start, kNumberWidth);
    if (text.empty() && index > 19) return 0.0;
    const std::optional<double> value = rinex_number(text);
    if (!value || lines_[row].size() < start + kNumberWidth)
      return invalid("'{}' on its line {} is cut short or no number", text, row + 1);
    return *value;
  }

  [[nodiscard]] absl::StatusOr<int> whole(std::size_t index, int largest) const {
    NAVD_ASSIGN_OR_RETURN(const double value, number(index));
    if (value < 0 || value > largest) return invalid("{} on its line {} is out of range", value, (index + 1) / 4 + 1);
    return static_cast<int>(value);
  }

  absl::Status numbers(std::size_t first, std::span<double> values) const {
    for (double& value : values) {
      NAVD_ASSIGN_OR_RETURN(value, number(first++));
    }
    return absl::OkStatus();
  }

 private:
  std::vector<std::string> lines_;
  std::size_t indent_;
};

absl::StatusOr<GnssRecord> ephemeris_from(const NavigationRecord& record, SatelliteId satellite) {
  if (record.line_count() != kEphemerisLines) return invalid("it has {} lines, not 8", record.line_count());
  Ephemeris ephemeris{.satellite = satellite};
  for (std::size_t i = 0; i < kRinexTerms.size(); ++i) {
    if (kRinexTerms[i] == nullptr) continue;
    NAVD_ASSIGN_OR_RETURN(ephemeris.*kRinexTerms[i], record.number(i));
  }
  NAVD_ASSIGN_OR_RETURN(const TimeNs toc_ns, record.time());
  NAVD_ASSIGN_OR_RETURN(const int toe_s, record.whole(kRinexToe, 604'800));
  NAVD_ASSIGN_OR_RETURN(ephemeris.issue, record.whole(kRinexIssue, 1023));
  NAVD_ASSIGN_OR_RETURN(int health, record.whole(kRinexHealth, 1023));
  // The week is taken from the date, since writers differ on whose weeks they count and where they wrap.
  const TimeNs behind_gps_ns = constants_of(satellite.system).behind_gps_ns;
  ephemeris.toc_ns = toc_ns + behind_gps_ns;
  ephemeris.toe_ns = nearest_time_of_week(toe_s, toc_ns) + behind_gps_ns;

  bool fnav = false;
  if (satellite.system == GnssSystem::kGalileo) {
    NAVD_ASSIGN_OR_RETURN(const int sources, record.whole(kRinexSources, 1023));
    fnav = (sources & 0x102) != 0 && (sources & 0x200) == 0;
    if (!fnav) {
      NAVD_ASSIGN_OR_RETURN(ephemeris.group_delay_s, record.number(kRinexSecondDelay));
    }
  } else if (satellite.system == GnssSystem::kQzss) {
    health &= 0x30;  // The other bits are for signals other than L1 C/A.
  }
  ephemeris.healthy = health == 0 && ephemeris.accuracy_m >= 0;  // Below zero, Galileo vouches for no accuracy.
  ephemeris.accuracy_m = std::max(ephemeris.accuracy_m, 0.0);
  NAVD_RETURN_IF_ERROR(check_ephemeris(ephemeris));
  return GnssRecord{.content = GnssNavigationData{ephemeris}, .time_ns = ephemeris.toe_ns, .second_choice = fnav};
}

absl::StatusOr<GnssRecord> ionosphere_from(const NavigationRecord& record, GnssSystem system) {
  NAVD_ASSIGN_OR_RETURN(const TimeNs time_ns, record.time());
  if (system == GnssSystem::kGalileo) {
    GalileoIonosphereTerms terms;
    NAVD_RETURN_IF_ERROR(record.numbers(0, terms.ai));
    NAVD_RETURN_IF_ERROR(check_ionosphere(terms));
    return GnssRecord{GnssNavigationData{terms}, time_ns};
  }
  KlobucharTerms terms;
  NAVD_RETURN_IF_ERROR(record.numbers(0, terms.alpha));
  NAVD_RETURN_IF_ERROR(record.numbers(4, terms.beta));
  NAVD_RETURN_IF_ERROR(check_ionosphere(terms));
  return GnssRecord{GnssNavigationData{terms}, time_ns};
}

class RinexNavigationFile : public RinexFile {
 public:
  explicit RinexNavigationFile(RinexLines lines) : RinexFile(std::move(lines)) {}

  [[nodiscard]] Kind kind() const override { return Kind::kNavigation; }

  absl::Status read_header() {
    KlobucharTerms klobuchar;
    GalileoIonosphereTerms galileo;
    bool alpha = false;
    bool beta = false;
    while (true) {
      NAVD_ASSIGN_OR_RETURN(const bool more, lines_.next_in_header());
      if (!more) break;
      const std::string_view label = lines_.label();
      const std::string_view what = label == "IONOSPHERIC CORR" ? rinex_field(lines_.line(), 0, 4) : label;
      if (what == "GPSA" || what == "ION ALPHA") alpha = read_header_terms(klobuchar.alpha);
      if (what == "GPSB" || what == "ION BETA") beta = read_header_terms(klobuchar.beta);
      if (what == "GAL" && read_header_terms(galileo.ai)) add_header_terms(galileo);
    }
    if (alpha && beta) add_header_terms(klobuchar);
    return absl::OkStatus();
  }

 private:
  bool read_header_terms(std::span<double> terms) {
    const std::size_t start = lines_.label() == "IONOSPHERIC CORR" ? 5 : 2;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const std::optional<double> value = rinex_number(rinex_field(lines_.line(), start + 12 * i, 12));
      if (!value) {
        lines_.complain("skipped the ionosphere terms, since one is no number");
        return false;
      }
      terms[i] = *value;
    }
    return true;
  }

  template <typename Terms>
  void add_header_terms(const Terms& terms) {
    if (const absl::Status sound = check_ionosphere(terms); !sound.ok()) {
      lines_.complain("skipped the header's ionosphere terms: " + message_of(sound));
    } else if (terms != Terms{}) {  // Writers put zeros for terms that they never received.
      ready_.push_back({GnssNavigationData{terms}, 0, lines_.reader().line_number()});
    }
  }

  [[nodiscard]] bool starts_record(std::string_view line) const {
    if (lines_.version() >= 4) return line.starts_with('>');
    return !rinex_field(line, 0, lines_.version() < 3 ? 2 : 1).empty();
  }

  bool advance() override {
    if (!lines_.next()) return false;
    if (trimmed(lines_.line()).empty()) return true;
    const std::int64_t start = lines_.reader().line_number();
    std::vector<std::string> lines = {std::string(lines_.line())};
    while (lines_.next()) {
      if (starts_record(lines_.line())) {
        lines_.put_back();
        break;
      }
      if (!trimmed(lines_.line()).empty() && lines.size() < 4 * kEphemerisLines) lines.emplace_back(lines_.line());
    }
    absl::StatusOr<std::optional<GnssRecord>> record = parse(std::move(lines));
    if (!record.ok()) {
      lines_.complain(start, "skipped a navigation record: " + message_of(record.status()));
    } else if (*record) {
      ready_.push_back(**std::move(record));
      ready_.back().place = start;
    }
    return true;
  }

  // Empty for a sound record of a kind that isn't used.
  [[nodiscard]] absl::StatusOr<std::optional<GnssRecord>> parse(std::vector<std::string> lines) const {
    const std::string first = lines[0] + "   ";
    const bool tagged = lines_.version() >= 4;
    const std::string_view kind = tagged ? rinex_field(first, 2, 3) : "EPH";
    if (!starts_record(first)) return invalid("its first line is missing");
    if (kind != "EPH" && kind != "ION") return std::nullopt;

    std::string name = lines_.version() < 3 ? "G" + first.substr(0, 2) : first.substr(tagged ? 6 : 0, 3);
    if (kind == "ION" && name.size() == 3) name.replace(1, 2, "01");  // The number may be left out.
    const std::optional<SatelliteId> satellite = satellite_from_name(name);
    if (!satellite) return invalid("'{}' is no satellite", name);
    if (!is_supported(satellite->system)) return std::nullopt;

    const std::string_view message = tagged ? rinex_field(first, 10, 4) : "LNAV";
    if (tagged) lines.erase(lines.begin());
    if (lines.empty()) return invalid("it has only its first line");
    const NavigationRecord record(std::move(lines), lines_.version() < 3 ? 3 : 4);
    if (kind == "ION") {
      if (satellite->system != GnssSystem::kGps && satellite->system != GnssSystem::kGalileo) return std::nullopt;
      return ionosphere_from(record, satellite->system);
    }
    constexpr std::array<std::string_view, 5> kKeplerian = {"LNAV", "INAV", "FNAV", "D1", "D2"};
    if (std::ranges::count(kKeplerian, message) == 0) return std::nullopt;
    return ephemeris_from(record, *satellite);
  }
};

}  // namespace

absl::StatusOr<std::unique_ptr<GnssFile>> open_rinex_navigation(RinexLines lines) {
  auto file = std::make_unique<RinexNavigationFile>(std::move(lines));
  NAVD_RETURN_IF_ERROR(file->read_header());
  return file;
}

}  // namespace navd

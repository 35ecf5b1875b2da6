// Reads epochs from RINEX observation files.
#include <algorithm>

#include "client/formats/gnss/rinex.h"
#include "client/formats/gnss/rinex_columns.h"
#include "core/gnss/orbit.h"

namespace navd {
namespace {

struct EpochLine {
  std::optional<Calendar> date;  // An event may have none.
  int flag = 0;
  int count = 0;

  [[nodiscard]] bool is_event() const { return flag >= 2 && flag <= 5; }
};

class RinexObservationFile : public RinexFile {
 public:
  explicit RinexObservationFile(RinexLines lines)
      : RinexFile(std::move(lines)), old_style_(lines_.version() < 3), columns_(lines_.version()) {
    if (lines_.system() == 'C') time_system_ = "BDT";
    if (lines_.system() == 'R') time_system_ = "GLO";
  }

  [[nodiscard]] Kind kind() const override { return Kind::kObservations; }

  absl::Status read_header() {
    while (true) {
      NAVD_ASSIGN_OR_RETURN(const bool more, lines_.next_in_header());
      if (!more) return prefixed(name() + ": ", columns_.choose_signals());
      NAVD_RETURN_IF_ERROR(
          prefixed(lines_.reader().where() + ": ", columns_.read_header_line(lines_.label(), lines_.line())));
      const std::string_view system = rinex_field(lines_.line(), 48, 3);
      if (lines_.label() == "TIME OF FIRST OBS" && !system.empty()) time_system_ = system;
    }
  }

 private:
  [[nodiscard]] std::optional<EpochLine> epoch_line(std::string_view line) const {
    const std::size_t flag_at = old_style_ ? 28 : 31;
    if (!line.starts_with(old_style_ ? ' ' : '>')) return std::nullopt;
    const std::optional<int> flag = rinex_integer(rinex_field(line, flag_at - 2, 3));
    const std::optional<int> count = rinex_integer(rinex_field(line, flag_at + 1, 3));
    if (!flag || !count || *flag < 0 || *flag > 6 || *count < 0) return std::nullopt;
    const std::string_view date = rinex_field(line, 1, flag_at - 3);
    const EpochLine epoch{rinex_date(date), *flag, *count};
    return epoch.date || (epoch.is_event() && date.empty()) ? std::optional(epoch) : std::nullopt;
  }

  [[nodiscard]] std::optional<TimeNs> gps_time(const Calendar& date) const {
    if (time_system_ == "GLO" || time_system_ == "UTC") return time_from_utc_calendar(date);
    const std::optional<TimeNs> time_ns = time_from_gps_calendar(date);
    return time_ns && time_system_ == "BDT" ? *time_ns + constants_of(GnssSystem::kBeidou).behind_gps_ns : time_ns;
  }

  // The next line of this epoch. False if the file or the epoch ends first.
  bool next_inside() {
    if (!lines_.next()) return false;
    const bool outside = old_style_ ? epoch_line(lines_.line()).has_value() : lines_.line().starts_with('>');
    if (outside) lines_.put_back();
    return !outside;
  }

  void skip_to_epoch(std::string_view reason) {
    const std::int64_t start = lines_.reader().line_number();
    std::int64_t count = 1;
    while (next_inside()) ++count;
    lines_.complain(start, fmt::format("skipped {} line{}: {}", count, count == 1 ? "" : "s", reason));
  }

  bool advance() override {
    if (!lines_.next()) return false;
    if (trimmed(lines_.line()).empty()) return true;
    const std::optional<EpochLine> line = epoch_line(lines_.line());
    if (line && line->is_event()) return read_event(line->count);
    const std::optional<TimeNs> time_ns = line ? gps_time(*line->date) : std::nullopt;
    if (!time_ns) {
      skip_to_epoch("an epoch with a date, a flag and a count should start here");
      return true;
    }
    const std::int64_t start = lines_.reader().line_number();
    RawGnssEpoch epoch{.time_ns = *time_ns};
    const bool sound =
        old_style_ ? read_listed_satellites(line->count, epoch) : read_named_satellites(line->count, epoch);
    constexpr int kCycleSlipFlag = 6;
    if (sound && line->flag != kCycleSlipFlag) {
      keep_one_signal_each(epoch);
      ready_.emplace_back(std::move(epoch), *time_ns, start);
    }
    return true;
  }

  // Its lines are header lines, and may change the observation types.
  bool read_event(int count) {
    ObservationColumns changed = columns_;
    absl::Status status;
    for (int i = 0; i < count && next_inside(); ++i)
      status.Update(changed.read_header_line(lines_.label(), lines_.line()));
    status.Update(changed.choose_signals());
    if (status.ok()) {
      columns_ = std::move(changed);
    } else {
      lines_.complain("skipped an event: " + message_of(status));
    }
    return true;
  }

  void read_satellite(std::string_view name, std::string_view values, RawGnssEpoch& epoch) {
    const std::optional<SatelliteId> satellite = satellite_from_name(name);
    const absl::Status status =
        satellite ? columns_.read(*satellite, values, epoch.observations) : invalid("there is no such satellite");
    if (!status.ok()) lines_.complain(fmt::format("skipped '{}': {}", name, message_of(status)));
  }

  // From RINEX 3 on each line names its satellite, so the rest of a short epoch is of use.
  bool read_named_satellites(int count, RawGnssEpoch& epoch) {
    const std::int64_t start = lines_.reader().line_number();
    for (int found = 0; found < count;) {
      if (!next_inside()) {
        lines_.complain(start, fmt::format("the epoch has {} of its {} satellites", found, count));
        break;
      }
      const std::string_view line = lines_.line();
      if (trimmed(line).empty()) continue;
      read_satellite(line.substr(0, 3), line.substr(std::min<std::size_t>(3, line.size())), epoch);
      ++found;
    }
    return true;
  }

  // In RINEX 2 only their order ties lines to satellites, so one line too few or too many spoils the epoch.
  bool read_listed_satellites(int count, RawGnssEpoch& epoch) {
    constexpr int kNamesOnALine = 12;
    constexpr int kValuesOnALine = 5;
    constexpr std::size_t kLineWidth = 80;
    const std::int64_t start = lines_.reader().line_number();
    const auto give_up = [&](const char* which) {
      lines_.complain(start, fmt::format("skipped an epoch with too {} lines for its {} satellites", which, count));
      return false;
    };
    std::vector<std::string> names;
    for (int i = 0; i < count; ++i) {
      if (i > 0 && i % kNamesOnALine == 0 && !next_inside()) return give_up("few");
      const std::size_t at = std::min<std::size_t>(32 + 3 * (i % kNamesOnALine), lines_.line().size());
      std::string& name = names.emplace_back(lines_.line().substr(at, 3));
      if (name.starts_with(' ')) name[0] = 'G';
    }
    for (const std::string& name : names) {
      std::string values;
      for (int i = 0; i < columns_.type_count(); i += kValuesOnALine) {
        if (!next_inside()) return give_up("few");
        values.resize(i / kValuesOnALine * kLineWidth, ' ');
        values += lines_.line().substr(0, kLineWidth);
      }
      read_satellite(name, values, epoch);
    }
    // What follows is either a line too many, or the next epoch with a damaged first line.
    std::int64_t stray = 0;
    const std::int64_t end = lines_.reader().line_number();
    while (next_inside()) stray += trimmed(lines_.line()).empty() ? 0 : 1;
    if (stray > 0 && 2 * stray < count) return give_up("many");
    if (stray > 0) lines_.complain(end + 1, fmt::format("skipped {} lines: an epoch should start here", stray));
    return true;
  }

  bool old_style_;
  ObservationColumns columns_;
  std::string time_system_ = "GPS";
};

}  // namespace

absl::StatusOr<std::unique_ptr<GnssFile>> open_rinex_observations(RinexLines lines) {
  auto file = std::make_unique<RinexObservationFile>(std::move(lines));
  NAVD_RETURN_IF_ERROR(file->read_header());
  return file;
}

}  // namespace navd

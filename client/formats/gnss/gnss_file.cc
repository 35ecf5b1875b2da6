#include "client/formats/gnss/gnss_file.h"

#include <algorithm>
#include <vector>

#include "client/formats/gnss/rinex.h"
#include "client/formats/gnss/ubx.h"

namespace navd {

absl::StatusOr<std::unique_ptr<GnssFile>> GnssFile::open(const std::filesystem::path& path) {
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    return invalid("{} is a pipe or a device, and a GNSS file is read more than once; save it first", path.string());
  }
  // A log may start with the end of a message, or with a second of NMEA.
  std::vector<char> sniffed(1 << 16);
  NAVD_ASSIGN_OR_RETURN(InputFile file, InputFile::open(path));
  NAVD_ASSIGN_OR_RETURN(const std::size_t size, file.read(sniffed));
  const std::string_view start(sniffed.data(), size);
  if (start.empty()) return invalid("{} is empty", path.string());
  if (start.starts_with("\x1f\x9d"))
    return invalid("{} is packed by `compress`; unpack it with `gzip -d`", path.string());
  if (start.starts_with("PK\x03\x04")) return invalid("{} is a zip archive; unpack it first", path.string());
  if (holds_ubx_frame(start)) return open_ubx(path);

  NAVD_ASSIGN_OR_RETURN(RinexLines lines, RinexLines::open(path));
  if (lines.type() == 'O') return open_rinex_observations(std::move(lines));
  if (lines.type() == 'N') return open_rinex_navigation(std::move(lines));
  const char* content = lines.type() == 'G'   ? "GLONASS navigation data, and GLONASS isn't supported"
                        : lines.type() == 'H' ? "SBAS navigation data, and SBAS isn't supported"
                        : lines.type() == 'M' ? "weather data"
                                              : "neither observations nor navigation data";
  return invalid("{} is RINEX, but holds {}", path.string(), content);
}

void keep_one_signal_each(RawGnssEpoch& epoch) {
  std::vector<SatelliteObservation>& all = epoch.observations;
  const auto count = [&](GnssSignal signal) { return std::ranges::count(all, signal, &SatelliteObservation::signal); };
  const GnssSignal dropped =
      count(GnssSignal::kB3i) > 2 * count(GnssSignal::kB1i) ? GnssSignal::kB1i : GnssSignal::kB3i;
  std::vector<SatelliteId> kept;
  std::erase_if(all, [&](const SatelliteObservation& seen) {
    if (seen.signal == dropped || std::ranges::count(kept, seen.satellite) > 0) return true;
    kept.push_back(seen.satellite);
    return false;
  });
}

std::string date_text(TimeNs time_ns) {
  const Calendar date = gps_calendar(time_ns);
  return fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:02}", date.year, date.month, date.day, date.hour, date.minute,
                     static_cast<int>(date.second));
}

}  // namespace navd

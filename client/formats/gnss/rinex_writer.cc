#include "client/formats/gnss/rinex_writer.h"

#include <fmt/format.h>

#include "client/formats/gnss/rinex.h"
#include "core/gnss/orbit.h"

namespace navd {
namespace {

std::string header_line(std::string_view content, std::string_view label) {
  return fmt::format("{:<60}{}\n", content, label);
}

std::string header_start(std::string_view type) {
  return header_line(fmt::format("     3.04           {:<20}M", type), "RINEX VERSION / TYPE") +
         header_line("navd", "PGM / RUN BY / DATE");
}

std::string observation_header(const Calendar& first) {
  std::string header = header_start("OBSERVATION DATA");
  for (const char system : std::string_view("GEJRS")) {
    header += header_line(fmt::format("{}    3 C1C D1C S1C", system), "SYS / # / OBS TYPES");
  }
  return header + header_line("I    3 C5A D5A S5A", "SYS / # / OBS TYPES") +
         header_line("C    6 C2I D2I S2I C6I D6I S6I", "SYS / # / OBS TYPES") +
         header_line(fmt::format("{:6}{:6}{:6}{:6}{:6}{:13.7f}     GPS", first.year, first.month, first.day, first.hour,
                                 first.minute, first.second),
                     "TIME OF FIRST OBS") +
         header_line("", "END OF HEADER");
}

std::string to_the_minute(const Calendar& date) {
  return fmt::format("{} {:02} {:02} {:02} {:02}", date.year, date.month, date.day, date.hour, date.minute);
}

std::string observation_column(std::optional<double> value) {
  return value ? fmt::format("{:14.3f}  ", *value) : std::string(16, ' ');
}

std::string ephemeris_text(const Ephemeris& ephemeris) {
  constexpr int kInavSources = 0x201;
  constexpr int kBeidouFirstWeek = 1356;
  const GnssSystem system = ephemeris.satellite.system;
  const TimeNs behind_gps_ns = constants_of(system).behind_gps_ns;
  const TimeNs toe_ns = ephemeris.toe_ns - behind_gps_ns;
  const TimeNs week = toe_ns / kWeekNs - (system == GnssSystem::kBeidou ? kBeidouFirstWeek : 0);
  std::array<double, kRinexSentAt + 2> values = {};
  for (std::size_t i = 0; i < kRinexTerms.size(); ++i) {
    if (kRinexTerms[i] != nullptr) values[i] = ephemeris.*kRinexTerms[i];
  }
  values[kRinexIssue] = ephemeris.issue;
  values[kRinexToe] = values[kRinexSentAt] = to_seconds(toe_ns % kWeekNs);
  values[kRinexWeek] = static_cast<double>(week);
  values[kRinexHealth] = ephemeris.healthy ? 0 : system == GnssSystem::kQzss ? 63 : 1;
  if (system == GnssSystem::kGalileo) {
    values[kRinexSources] = kInavSources;
    values[kRinexSecondDelay] = ephemeris.group_delay_s;
  } else if (system != GnssSystem::kBeidou) {
    values[kRinexSecondDelay] = ephemeris.issue;  // GPS and QZSS have the issue of the clock here.
  }

  const Calendar toc = gps_calendar(ephemeris.toc_ns - behind_gps_ns);
  std::string text = fmt::format("{} {} {:02.0f}", name_of(ephemeris.satellite), to_the_minute(toc), toc.second);
  for (std::size_t i = 0; i < values.size(); ++i)
    text += fmt::format("{}{:19.12E}", i % 4 == 3 ? "\n    " : "", values[i]);
  return text + '\n';
}

absl::Status state_of(const std::ostream& file, const std::filesystem::path& path) {
  return file ? absl::OkStatus() : absl::UnavailableError("can't write " + path.string());
}

}  // namespace

RinexWriter::RinexWriter(std::filesystem::path observations, std::filesystem::path navigation)
    : observations_path_(std::move(observations)), navigation_path_(std::move(navigation)) {}

absl::Status RinexWriter::write(const RawGnssEpoch& epoch) {
  constexpr TimeNs kResolutionNs = 100;
  const Calendar date = gps_calendar((epoch.time_ns + kResolutionNs / 2) / kResolutionNs * kResolutionNs);
  if (!observations_) observations_.emplace(observations_path_) << observation_header(date);
  std::string text = fmt::format("> {}{:11.7f}  0{:3}\n", to_the_minute(date), date.second, epoch.observations.size());
  for (const SatelliteObservation& seen : epoch.observations) {
    if (seen.state) return invalid("RINEX has no place for the state of {}", name_of(seen.satellite));
    text += name_of(seen.satellite) + std::string(seen.signal == GnssSignal::kB3i ? 48 : 0, ' ') +
            observation_column(seen.pseudorange_m) + observation_column(seen.doppler_hz) +
            observation_column(seen.cn0_db_hz) + '\n';
  }
  *observations_ << text;
  return state_of(*observations_, observations_path_);
}

void RinexWriter::start_navigation() {
  std::ofstream& file = navigation_.emplace(navigation_path_);
  const auto terms_line = [](const char* name, std::span<const double> terms) {
    return header_line(fmt::format("{:<5}{:12.4E}", name, fmt::join(terms, "")), "IONOSPHERIC CORR");
  };
  file << header_start("N: GNSS NAV DATA");
  if (const auto& terms = ionosphere_.klobuchar)
    file << terms_line("GPSA", terms->alpha) << terms_line("GPSB", terms->beta);
  if (ionosphere_.galileo) file << terms_line("GAL", ionosphere_.galileo->ai);
  file << header_line("", "END OF HEADER");
}

absl::Status RinexWriter::write(const GnssNavigationData& data) {
  if (const auto* ephemeris = std::get_if<Ephemeris>(&data.content)) {
    if (!navigation_) start_navigation();
    *navigation_ << ephemeris_text(*ephemeris);
    return state_of(*navigation_, navigation_path_);
  }
  if (navigation_) return invalid("RINEX 3 has no place for ionosphere terms after the first ephemeris");
  if (const auto* klobuchar = std::get_if<KlobucharTerms>(&data.content)) {
    ionosphere_.klobuchar = *klobuchar;
  } else {
    ionosphere_.galileo = std::get<GalileoIonosphereTerms>(data.content);
  }
  return absl::OkStatus();
}

absl::Status RinexWriter::close() {
  if (observations_) NAVD_RETURN_IF_ERROR(state_of(observations_->flush(), observations_path_));
  return navigation_ ? state_of(navigation_->flush(), navigation_path_) : absl::OkStatus();
}

}  // namespace navd

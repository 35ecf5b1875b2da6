#include "client/stream/sensor_decoder.h"

#include <algorithm>

#include "client/formats/line_reader.h"

namespace navd {
namespace {

constexpr TimeNs kSameEpochNs = kSecondNs / 200;  // NMEA rounds its times to 10 ms.
constexpr TimeNs kUbxPreferredNs = 3 * kSecondNs;

bool within(const std::optional<TimeNs>& a_ns, TimeNs b_ns, TimeNs span_ns) {
  return a_ns && std::abs(*a_ns - b_ns) <= span_ns;
}

// "$GP", "$GN", "$PU" and so on. A line such as "$IMU,1.0,..." is an IMU's.
bool holds_sentence(std::string_view line) {
  const std::size_t start = line.find('$');
  if (start == std::string_view::npos) return false;
  const std::string_view address = line.substr(start + 1, line.find(',', start) - start - 1);
  return start > 0 || address.starts_with('P') || address.size() == 5;
}

}  // namespace

absl::Status SensorDecoder::add(const Splitter::Piece& piece, Text text, TimeNs arrival_ns) {
  absl::Status status = decode(piece, text, arrival_ns);
  if (!status.ok()) ++counts_.unreadable;
  return status;
}

absl::Status SensorDecoder::decode(const Splitter::Piece& piece, Text text, TimeNs arrival_ns) {
  using Kind = Splitter::Piece::Kind;
  if (piece.kind == Kind::kOverlongLine) return invalid("a line is longer than {} bytes", kLongestLiveLine);
  if (piece.kind != Kind::kLine) {
    const absl::Status status = ubx_.add_frame(piece.bytes);
    take_ubx(arrival_ns);
    return prefixed("a UBX message: ", status);
  }
  if (text != Text::kNoise && !holds_sentence(piece.bytes)) return add_imu_line(trimmed(piece.bytes), text, arrival_ns);
  absl::Status status = nmea_.add_line(piece.bytes);
  take_nmea(arrival_ns);
  return status;
}

absl::Status SensorDecoder::add_imu_line(std::string_view line, Text text, TimeNs arrival_ns) {
  if (line.empty() || line.starts_with('#')) return absl::OkStatus();
  if (ImuColumns::is_header(line)) {
    absl::StatusOr<ImuColumns> columns = ImuColumns::parse(line);
    if (!columns.ok() && text == Text::kImuFragment) return absl::OkStatus();
    if (columns.ok()) options_.columns = *columns;
    header_error_ = prefixed("the header: ", columns.status());
    return header_error_;
  }
  if (text == Text::kImuFragment) return absl::OkStatus();
  // The lines under a header that isn't understood could be in any order and unit.
  NAVD_RETURN_IF_ERROR(header_error_);
  NAVD_ASSIGN_OR_RETURN(ImuSample sample, options_.columns.read(line));
  const std::optional<TimeNs> time_ns = imu_time_.to_gps(clock(), sample.time_ns, arrival_ns);
  if (!time_ns) {
    ++counts_.imu_untimed;
    return absl::OkStatus();
  }
  // Two stamps that agree can date a receiver that sends only GGA.
  if (within(imu_ns_, *time_ns, kSecondNs)) nmea_.suggest_time(*time_ns);
  imu_ns_ = sample.time_ns = *time_ns;
  ++counts_.imu_samples;
  for (; !early_.empty() && early_.front().first <= *time_ns; early_.pop_front())
    options_.on_input(early_.front().second);
  options_.on_input(sample);
  return absl::OkStatus();
}

absl::Status SensorDecoder::end_gnss(TimeNs arrival_ns) {
  absl::Status status = nmea_.finish();
  take_nmea(arrival_ns);
  return status;
}

void SensorDecoder::take_nmea(TimeNs arrival_ns) {
  while (const std::optional<NmeaEpoch> epoch = nmea_.take()) {
    // NAV-PVT says more than the sentences of the same receiver.
    if (epoch->fix && !within(ubx_fix_ns_, epoch->time_ns, kUbxPreferredNs)) {
      add_fix(*epoch->fix, epoch->status, arrival_ns);
    }
    if (epoch->heading_rad && options_.heading_sigma_rad) {
      ++counts_.headings;
      gnss_ns_ = epoch->time_ns;
      pass_on(epoch->time_ns, DualAntenna{epoch->time_ns, *epoch->heading_rad, *options_.heading_sigma_rad});
    }
  }
}

void SensorDecoder::take_ubx(TimeNs arrival_ns) {
  while (const std::optional<GnssRecord> record = ubx_.take()) {
    if (const auto* fix = std::get_if<GnssFix>(&record->content)) {
      ubx_fix_ns_ = fix->time_ns;
      add_fix(*fix, ubx_.status(), arrival_ns);
    } else if (!options_.raw_gnss) {
      continue;
    } else if (const auto* epoch = std::get_if<RawGnssEpoch>(&record->content)) {
      note_gnss_time(epoch->time_ns, arrival_ns);
      ++counts_.gnss_epochs;
      pass_on(epoch->time_ns, *epoch);
    } else {
      options_.on_input(std::get<GnssNavigationData>(record->content));
    }
  }
}

void SensorDecoder::add_fix(const GnssFix& fix, const ReceiverStatus& status, TimeNs arrival_ns) {
  if (within(fix_ns_, fix.time_ns, kSameEpochNs)) return;
  fix_ns_ = fix.time_ns;
  note_gnss_time(fix.time_ns, arrival_ns);
  if (options_.on_fix) options_.on_fix(fix.time_ns, status);
  if (options_.raw_gnss) return;
  ++counts_.gnss_epochs;
  pass_on(fix.time_ns, fix);
}

void SensorDecoder::pass_on(TimeNs time_ns, Input input) {
  if (options_.gnss_from_log && imu_ns_ < time_ns) {
    early_.emplace_back(time_ns, std::move(input));
  } else {
    options_.on_input(input);
  }
}

void SensorDecoder::note_gnss_time(TimeNs time_ns, TimeNs arrival_ns) {
  gnss_ns_ = time_ns;
  imu_time_.add_gnss(time_ns, arrival_ns);
}

}  // namespace navd

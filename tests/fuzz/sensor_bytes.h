// Decodes bytes as navctl stream does those of a port, and checks what must hold for any of them.
#pragma once

#include <cstdlib>
#include <string>
#include <string_view>

#include "client/stream/sensor_decoder.h"
#include "core/base/units.h"

namespace navd::testing {

// A line for each input and each error.
inline std::string decode_sensor_bytes(std::string_view bytes, std::size_t at_once) {
  std::string story;
  DecoderOptions options{.columns = ImuColumns::parse(kDefaultImuColumns).value(), .heading_sigma_rad = 0.01};
  options.raw_gnss = bytes.starts_with('R');
  options.on_input = [&](const Input& input) {
    story += fmt::format("input {}", input.index());
    if (const auto* sample = std::get_if<ImuSample>(&input)) story += fmt::format(" at {}", sample->time_ns);
    if (const auto* fix = std::get_if<GnssFix>(&input)) {
      const bool sound = std::abs(fix->place.lat_rad) < 90.001 * kDegree && fix->covariance_ned_m2.allFinite() &&
                         fix->covariance_ned_m2.diagonal().minCoeff() > 0;
      if (!sound) std::abort();
      story += fmt::format(" at {}", fix->time_ns);
    }
    story += "\n";
  };
  SensorDecoder decoder(options);
  Splitter splitter;
  TimeNs arrival_ns = 0;
  for (std::size_t at = 0; at < bytes.size(); at += at_once) {
    splitter.add(bytes.substr(at, at_once));
    while (const std::optional<Splitter::Piece> piece = splitter.next()) {
      const absl::Status status = decoder.add(*piece, SensorDecoder::Text::kImu, arrival_ns += kSecondNs / 100);
      if (!status.ok()) story += message_of(status) + "\n";
    }
  }
  return story + message_of(decoder.end_gnss(arrival_ns));
}

inline bool is_decoded_alike_however_cut(std::string_view bytes) {
  return decode_sensor_bytes(bytes, bytes.size()) == decode_sensor_bytes(bytes, 1 + bytes.size() % 7);
}

}  // namespace navd::testing

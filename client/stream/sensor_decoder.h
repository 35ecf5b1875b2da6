// Turns the lines and frames of a vehicle's ports into input on GPS time. It does no I/O and reads no clock.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>

#include "client/formats/gnss/ubx_decoder.h"
#include "client/formats/nmea.h"
#include "client/stream/imu_time.h"
#include "client/stream/splitter.h"
#include "core/navigator/input.h"

namespace navd {

struct DecoderOptions {
  ImuColumns columns;  // Until a header comes.
  std::optional<double> geoid_separation_m;
  bool raw_gnss = false;                    // Pass on UBX's raw observations, and no fixes.
  std::optional<double> heading_sigma_rad;  // Without it, HDT and THS aren't passed on.
  bool gnss_from_log = false;               // Its input then waits for the IMU's time to reach it.

  std::function<void(const Input&)> on_input;
  std::function<void(TimeNs, const ReceiverStatus&)> on_fix;  // Also for the fixes that aren't passed on.
};

struct DecoderCounts {
  std::uint64_t imu_samples = 0;
  std::uint64_t imu_untimed = 0;  // Dropped, since the receiver hadn't given the time yet.
  std::uint64_t gnss_epochs = 0;
  std::uint64_t headings = 0;
  std::uint64_t unreadable = 0;
};

class SensorDecoder {
 public:
  explicit SensorDecoder(DecoderOptions options) : options_(std::move(options)), nmea_(options_.geoid_separation_m) {}

  // What a line is, if it isn't NMEA.
  enum class Text {
    kNoise,
    kImu,
    kImuFragment,  // It may lack its start, so it counts only if it is a header.
  };

  // An error says why the piece was of no use. Decoding can go on.
  absl::Status add(const Splitter::Piece& piece, Text text, TimeNs arrival_ns);

  // The receiver's bytes have stopped, perhaps only for now.
  absl::Status end_gnss(TimeNs arrival_ns);

  // The newest times that were decoded.
  [[nodiscard]] std::optional<TimeNs> imu_ns() const { return imu_ns_; }
  [[nodiscard]] std::optional<TimeNs> gnss_ns() const { return gnss_ns_; }
  [[nodiscard]] ImuClock clock() const { return options_.columns.clock(); }
  [[nodiscard]] const DecoderCounts& counts() const { return counts_; }

 private:
  absl::Status decode(const Splitter::Piece& piece, Text text, TimeNs arrival_ns);
  absl::Status add_imu_line(std::string_view line, Text text, TimeNs arrival_ns);
  void take_nmea(TimeNs arrival_ns);
  void take_ubx(TimeNs arrival_ns);
  void add_fix(const GnssFix& fix, const ReceiverStatus& status, TimeNs arrival_ns);
  void pass_on(TimeNs time_ns, Input input);
  void note_gnss_time(TimeNs time_ns, TimeNs arrival_ns);

  DecoderOptions options_;
  NmeaReader nmea_;
  UbxDecoder ubx_;
  ImuTime imu_time_;
  absl::Status header_error_;
  std::optional<TimeNs> imu_ns_;
  std::optional<TimeNs> gnss_ns_;
  std::optional<TimeNs> fix_ns_;
  std::optional<TimeNs> ubx_fix_ns_;
  std::deque<std::pair<TimeNs, Input>> early_;
  DecoderCounts counts_;
};

}  // namespace navd

// u-blox's binary messages, a frame at a time, for logs and for live receivers: fixes (NAV-PVT), raw observations
// (RXM-RAWX) and navigation messages (RXM-SFRBX).
#pragma once

#include <deque>
#include <optional>
#include <string_view>

#include "client/formats/gnss/broadcast_decoder.h"
#include "client/formats/gnss/gnss_file.h"
#include "client/formats/receiver_status.h"

namespace navd {

inline constexpr std::string_view kUbxSync = "\xb5\x62";
inline constexpr std::size_t kUbxHeaderBytes = 6;
inline constexpr std::size_t kLongestUbxFrame = kUbxHeaderBytes + 0xFFFF + 2;

// These take bytes that start with kUbxSync. The size is what the header claims, and needs the whole header.
std::size_t ubx_frame_size(std::string_view bytes);
bool starts_with_sound_ubx_frame(std::string_view bytes);

class UbxDecoder {
 public:
  // Decodes the frame that `bytes` starts with, and passes over other kinds of message. `place` goes into its records.
  // After an error, reading can go on.
  absl::Status add_frame(std::string_view bytes, std::int64_t place = 0);

  std::optional<GnssRecord> take();

  // Of the last fix.
  [[nodiscard]] const ReceiverStatus& status() const { return status_; }

 private:
  absl::Status read_fix(std::string_view pvt);
  absl::Status read_epoch(std::string_view rawx);
  absl::Status read_subframe(std::string_view sfrbx);

  std::int64_t place_ = 0;
  std::optional<TimeNs> now_ns_;
  ReceiverStatus status_;
  BroadcastDecoder decoder_;
  std::deque<GnssRecord> ready_;
};

}  // namespace navd

#include "client/stream/splitter.h"

#include <utility>

#include "client/formats/gnss/ubx_decoder.h"

namespace navd {
namespace {

// Noise can look like the start of a frame, and all else waits for that frame's end. Only RXM-RAWX may be long.
bool has_likely_size(std::string_view frame) {
  return ubx_frame_size(frame) <= (frame.substr(2, 2) == "\x02\x15" ? 8192U : 2048U);
}

}  // namespace

void Splitter::add(std::string_view bytes) {
  buffer_.erase(0, std::exchange(start_, 0));
  buffer_.append(bytes);
}

std::optional<Splitter::Piece> Splitter::next() {
  while (start_ + scanned_ < buffer_.size()) {
    const std::string_view text = std::string_view(buffer_).substr(start_, scanned_);
    const std::string_view rest = std::string_view(buffer_).substr(start_ + scanned_);
    if (rest[0] == '\n' || rest[0] == '\r') {
      start_ += std::exchange(scanned_, 0) + 1;
      if (!std::exchange(overlong_, false) && !text.empty()) return Piece{Piece::Kind::kLine, text};
      continue;
    }
    if (rest == kUbxSync.substr(0, 1) || (rest.starts_with(kUbxSync) && rest.size() < kUbxHeaderBytes)) break;
    if (rest.starts_with(kUbxSync) && has_likely_size(rest)) {
      if (rest.size() < ubx_frame_size(rest)) break;
      // The length of a damaged frame can't be trusted, so the search goes on inside it.
      const bool sound = starts_with_sound_ubx_frame(rest);
      start_ += std::exchange(scanned_, 0) + (sound ? ubx_frame_size(rest) : kUbxSync.size());
      overlong_ = false;
      return Piece{sound ? Piece::Kind::kUbxFrame : Piece::Kind::kDamagedUbxFrame,
                   rest.substr(0, ubx_frame_size(rest))};
    }
    // A sentence may follow any amount of binary data.
    if (overlong_ && rest[0] == '$') {
      start_ += std::exchange(scanned_, 0);
      overlong_ = false;
    }
    if (++scanned_ > kLongestLiveLine) {
      start_ += std::exchange(scanned_, 0);
      if (!std::exchange(overlong_, true)) return Piece{Piece::Kind::kOverlongLine};
    }
  }
  return std::nullopt;
}

}  // namespace navd

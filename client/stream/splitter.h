// Cuts the bytes of a port into lines of text and UBX frames, which may be mixed, in bounded memory. The pieces don't
// depend on how the bytes arrive.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace navd {

inline constexpr std::size_t kLongestLiveLine = 4096;

class Splitter {
 public:
  struct Piece {
    enum class Kind { kLine, kUbxFrame, kDamagedUbxFrame, kOverlongLine };
    Kind kind = Kind::kLine;
    std::string_view bytes;  // Without a line's end. They last until the next call.
  };

  void add(std::string_view bytes);
  // Empty when more bytes are needed.
  std::optional<Piece> next();

 private:
  std::string buffer_;
  std::size_t start_ = 0;    // Of the piece that is coming.
  std::size_t scanned_ = 0;  // How much of it is known to hold no end.
  bool overlong_ = false;
};

}  // namespace navd

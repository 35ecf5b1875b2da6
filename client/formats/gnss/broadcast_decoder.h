// Puts ephemerides and ionosphere terms together from the bits that GPS (LNAV) and Galileo (I/NAV) broadcast.
#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "core/base/status.h"
#include "core/gnss/observation.h"

namespace navd {

// A subframe or a word, without parity. Bits count from the first one sent.
class Bits {
 public:
  void append(std::uint32_t value, int count);
  [[nodiscard]] std::uint32_t number(int first, int count) const;
  [[nodiscard]] double signed_number(int first, int count) const;
  [[nodiscard]] int size() const { return size_; }

 private:
  std::array<std::uint8_t, 32> bytes_ = {};
  int size_ = 0;
};

class BroadcastDecoder {
 public:
  using News = absl::StatusOr<std::vector<GnssNavigationData>>;

  // Each gives what has just become complete and differs from before. `now_ns` settles the week.
  // An LNAV subframe, of GPS or QZSS, is ten words of 30 bits.
  News add_lnav(SatelliteId satellite, std::span<const std::uint32_t, 10> words, std::optional<TimeNs> now_ns);
  // An I/NAV page is its even and odd parts, in four words each.
  News add_inav(SatelliteId satellite, std::span<const std::uint32_t, 8> words, std::optional<TimeNs> now_ns);

 private:
  struct Satellite {
    std::array<Bits, 6> parts;  // By subframe or word type.
    Ephemeris last;
  };

  static absl::Status add_if_new(const Ephemeris& ephemeris, Satellite& satellite,
                                 std::vector<GnssNavigationData>& news);

  std::map<SatelliteId, Satellite> satellites_;
  KlobucharTerms klobuchar_;
  GalileoIonosphereTerms galileo_;
};

}  // namespace navd

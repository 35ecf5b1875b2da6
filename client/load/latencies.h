// The distribution of many delays, to 1% and in constant memory.
#pragma once

#include <array>
#include <cstdint>

namespace navd {

class Latencies {
 public:
  void add(double delay_s);

  [[nodiscard]] std::uint64_t count() const { return count_; }
  // The delay that `share` of all didn't exceed, in milliseconds. Zero if there are none.
  [[nodiscard]] double quantile_ms(double share) const;

 private:
  std::array<std::uint64_t, 2200> bins_ = {};  // From a microsecond to most of an hour.
  std::uint64_t count_ = 0;
};

}  // namespace navd

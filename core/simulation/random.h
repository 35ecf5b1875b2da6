// Seeded random numbers that don't depend on the standard library's distributions, which differ between vendors.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/geo/rotation.h"

namespace navd {

class Random {
 public:
  // Streams of different names are independent, so that adding a sensor leaves the others' noise as it was.
  explicit Random(std::uint64_t seed, std::string_view stream = {});

  double uniform(double low = 0, double high = 1);
  double normal(double sigma = 1);
  Vec3 normal3(double sigma = 1);
  Vec3 normal3(const Vec3& sigmas) { return normal3().cwiseProduct(sigmas); }

 private:
  std::uint64_t bits();

  std::uint64_t state_;
  std::optional<double> spare_normal_;
};

}  // namespace navd

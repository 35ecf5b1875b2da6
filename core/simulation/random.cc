#include "core/simulation/random.h"

#include <cmath>
#include <utility>

namespace navd {

Random::Random(std::uint64_t seed, std::string_view stream) : state_(seed) {
  state_ = bits();
  for (const char letter : stream) state_ = bits() ^ static_cast<unsigned char>(letter);
}

// SplitMix64.
std::uint64_t Random::bits() {
  std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

double Random::uniform(double low, double high) {
  return low + (high - low) * static_cast<double>(bits() >> 11) * 0x1p-53;
}

// The polar method, which makes two at a time.
double Random::normal(double sigma) {
  if (spare_normal_) return sigma * *std::exchange(spare_normal_, std::nullopt);
  while (true) {
    const double x = uniform(-1, 1);
    const double y = uniform(-1, 1);
    const double r2 = x * x + y * y;
    if (r2 >= 1 || r2 == 0) continue;
    const double factor = std::sqrt(-2 * std::log(r2) / r2);
    spare_normal_ = y * factor;
    return sigma * x * factor;
  }
}

Vec3 Random::normal3(double sigma) {
  if (sigma == 0) return Vec3::Zero();
  return {normal(sigma), normal(sigma), normal(sigma)};
}

}  // namespace navd

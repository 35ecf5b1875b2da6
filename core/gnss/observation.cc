#include "core/gnss/observation.h"

#include <fmt/core.h>

namespace navd {
namespace {

constexpr std::string_view kSystemLetters = "GECJRSI";

}  // namespace

std::string name_of(SatelliteId satellite) {
  return fmt::format("{}{:02}", kSystemLetters[static_cast<int>(satellite.system)], satellite.number);
}

std::optional<SatelliteId> satellite_from_name(std::string_view name) {
  if (name.size() != 3) return std::nullopt;
  const std::size_t system = kSystemLetters.find(name[0]);
  const int tens = name[1] == ' ' ? 0 : name[1] - '0';
  const int ones = name[2] - '0';
  if (system == std::string_view::npos || tens < 0 || tens > 9 || ones < 0 || ones > 9 || tens + ones == 0) {
    return std::nullopt;
  }
  return SatelliteId{static_cast<GnssSystem>(system), static_cast<std::uint8_t>(10 * tens + ones)};
}

double frequency_hz(GnssSignal signal) {
  constexpr std::array<double, 3> kFrequenciesHz = {1575.42e6, 1561.098e6, 1268.52e6};
  return kFrequenciesHz[static_cast<int>(signal)];
}

}  // namespace navd

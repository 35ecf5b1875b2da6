// The aids of the auxiliary sensors. Each is made when its first reading comes, so a vehicle has only those it uses.
#pragma once

#include <variant>
#include <vector>

#include "core/aiding/barometer.h"
#include "core/aiding/body_velocity.h"
#include "core/aiding/dual_antenna.h"
#include "core/aiding/magnetometer.h"
#include "core/aiding/wheel_speed.h"

namespace navd {

class AuxiliaryAids {
 public:
  template <AuxiliaryReading T>
  void apply(const T& reading, const AuxiliarySettings& settings, Fusion& fusion) {
    aid_for<T>().apply(reading, settings.*T::kSettings, fusion);
  }

 private:
  using Aid = std::variant<WheelSpeedAid, BodyVelocityAid, DualAntennaAid, MagnetometerAid, BarometerAid>;

  // Doesn't compile for a reading that no aid takes.
  template <typename T, std::size_t kIndex = 0>
  auto& aid_for() {
    if constexpr (std::is_same_v<T, typename std::variant_alternative_t<kIndex, Aid>::Reading>) {
      for (Aid& aid : aids_) {
        if (aid.index() == kIndex) return std::get<kIndex>(aid);
      }
      aids_.reserve(aids_.size() + 1);
      return std::get<kIndex>(aids_.emplace_back(std::in_place_index<kIndex>));
    } else {
      return aid_for<T, kIndex + 1>();
    }
  }

  std::vector<Aid> aids_;

  NAVD_STORED(aids_);
};

}  // namespace navd

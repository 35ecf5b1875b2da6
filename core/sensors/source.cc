#include "core/sensors/source.h"

#include <array>

namespace navd {
namespace {

struct SourceNames {
  std::string_view name;
  std::string_view sensor;
};

// In the order of Source.
constexpr auto kSourceNames = std::to_array<SourceNames>({
    {"imu", ""},
    {"gnss_position", "GNSS"},
    {"gnss_velocity", "GNSS"},
    {"pseudorange", "GNSS"},
    {"range_rate", "GNSS"},
    {"altimeter", "the altimeter"},
    {"wheel_speed", "the wheel speed sensor"},
    {"body_velocity", "the velocity log"},
    {"dual_antenna", "the dual-antenna receiver"},
    {"magnetometer", "the magnetometer"},
    {"barometer", "the barometer"},
    {"zero_velocity", ""},
    {"zero_rate", ""},
    {"no_sideslip", ""},
    {"hold_position", ""},
    {"master_position", "the master"},
    {"master_velocity", "the master"},
    {"master_attitude", "the master"},
    {"star_attitude", "the star tracker"},
    {"star_altitude", "the star sensor"},
    {"star_fix", "the star sensor"},
    {"gimbal", ""},
});
static_assert(kSourceNames.size() == kSourceCount);

}  // namespace

std::string_view name_of(Source source) { return kSourceNames[static_cast<int>(source)].name; }

std::string_view sensor_of(Source source) { return kSourceNames[static_cast<int>(source)].sensor; }

bool is_constraint(Source source) {
  return source == Source::kZeroVelocity || source == Source::kZeroRate || source == Source::kNoSideslip ||
         source == Source::kHoldPosition;
}

}  // namespace navd

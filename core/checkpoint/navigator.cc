// A class without a default constructor has its blank here. That gives it its settings, which aren't stored, and the
// value of any member that an older checkpoint lacks.
#include "core/checkpoint/navigator.h"

#include "core/checkpoint/describe.h"
#include "core/gimbal/controller.h"
#include "core/navigator/parts.h"

namespace navd {
namespace {

// For an aid whose constructor adds its states to a filter.
template <typename Aid, typename Settings>
Aid blank_aid(const Config& config, const Settings& settings) {
  Filter scratch(config.imu, NavState(), NavCovariance::Zero());
  return Aid(settings, scratch);
}

}  // namespace

template <>
StateLayout blank(const Config& config) {
  return StateLayout(config.imu);
}

template <>
Estimator blank(const Config& config) {
  return Estimator(config);
}

template <>
Hypothesis blank(const Config& config) {
  const Seed seed{
      .position_ecef_m = Vec3(kEarthRadiusM, 0, 0), .velocity_ecef_m_s = Vec3::Zero(), .ecef_R_imu = Mat3::Identity()};
  return {config, seed, Instant(), Ledger()};
}

template <>
GimbalMount blank(const Config& config) {
  return {config.gimbal.value_or(GimbalSettings()), matrix_from_rpy(config.imu_mounting_rpy_rad)};
}

template <>
GnssFrontEnd blank(const Config& config) {
  return GnssFrontEnd(config.raw_gnss);
}

// The one that takes a receiver's fixes comes with its hypothesis.
template <>
GnssFixAid blank(const Config& config) {
  return GnssFixAid(single_point_settings(config));
}

template <>
RawGnssAid blank(const Config& config) {
  return {config.raw_gnss, config.gnss.lever_arm_body_m};
}

template <>
CelestialAid blank(const Config& config) {
  return CelestialAid(config.celestial);
}

template <>
Sky blank(const Config& config) {
  return {config.celestial.earth, 0};
}

template <>
MasterAid blank(const Config& config) {
  return blank_aid<MasterAid>(config, config.master.value_or(MasterSettings()));
}

template <>
NoSideslipAid blank(const Config& config) {
  return blank_aid<NoSideslipAid>(config, config.constraints);
}

template <>
HoldPositionAid blank(const Config& config) {
  return blank_aid<HoldPositionAid>(config, config.platform);
}

template <>
const StoredType& stored_type<Navigator>() {
  static constexpr StoredType kType = StoredAccess::record<Navigator>();
  return kType;
}

template <>
const StoredType& stored_type<GimbalController>() {
  static constexpr StoredType kType = StoredAccess::record<GimbalController>();
  return kType;
}

}  // namespace navd

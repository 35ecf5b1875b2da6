// What a GNSS receiver measures, and what the satellites broadcast about themselves.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/base/stored.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"

namespace navd {

inline constexpr double kLightSpeedMS = 299'792'458.0;

// The first four are used. Satellites of the others are counted and skipped.
enum class GnssSystem : std::uint8_t { kGps, kGalileo, kBeidou, kQzss, kGlonass, kSbas, kNavic };

constexpr bool is_supported(GnssSystem system) { return system <= GnssSystem::kQzss; }

// Numbered as in RINEX, so QZSS starts from 1.
struct SatelliteId {
  GnssSystem system = GnssSystem::kGps;
  std::uint8_t number = 0;

  auto operator<=>(const SatelliteId&) const = default;

  NAVD_STORED(system, number);
};

// Names such as "G05" or "E26".
std::string name_of(SatelliteId satellite);
std::optional<SatelliteId> satellite_from_name(std::string_view name);

enum class GnssSignal : std::uint8_t {
  kL1,   // GPS and QZSS L1 C/A, Galileo E1.
  kB1i,  // BeiDou, like the next.
  kB3i,
};

double frequency_hz(GnssSignal signal);

// At the instant of transmission, in the Earth-fixed frame of that instant.
struct SatelliteState {
  Vec3 position_ecef_m = Vec3::Zero();
  Vec3 velocity_ecef_m_s = Vec3::Zero();
  double clock_bias_m = 0;  // How far the signal's clock is ahead, with relativity and group delay.
  double clock_drift_m_s = 0;

  NAVD_STORED(position_ecef_m, velocity_ecef_m_s, clock_bias_m, clock_drift_m_s);
};

// Bounds on input. They leave room for a receiver clock that is seconds off.
inline constexpr double kLongestPseudorangeM = 5e9;
inline constexpr double kLargestDopplerHz = 1e6;
inline constexpr double kStrongestDbHz = 100;

struct SatelliteObservation {
  SatelliteId satellite;
  GnssSignal signal = GnssSignal::kL1;
  double pseudorange_m = 0;
  std::optional<double> doppler_hz;  // Positive while the satellite approaches.
  std::optional<double> cn0_db_hz;
  std::optional<SatelliteState> state;  // Given by the client, in place of an ephemeris.
};

// One signal of each satellite.
struct RawGnssEpoch {
  TimeNs time_ns = 0;  // By the receiver's clock, which the pseudoranges are measured against.
  std::vector<SatelliteObservation> observations;
};

// A broadcast orbit and clock. The symbols are those of the interface specifications.
struct Ephemeris {
  SatelliteId satellite;
  bool healthy = true;
  int issue = 0;
  TimeNs toe_ns = 0;  // Both in GPS time, for BeiDou too.
  TimeNs toc_ns = 0;
  double accuracy_m = 0;

  double af0_s = 0;
  double af1_s_s = 0;
  double af2_s_s2 = 0;
  double group_delay_s = 0;  // TGD, the BGD that goes with Galileo's clock terms, or BeiDou's TGD1.

  double sqrt_a_sqrt_m = 0;
  double eccentricity = 0;
  double m0_rad = 0;
  double delta_n_rad_s = 0;
  double omega0_rad = 0;
  double omega_dot_rad_s = 0;
  double i0_rad = 0;
  double i_dot_rad_s = 0;
  double perigee_rad = 0;
  double cuc_rad = 0;
  double cus_rad = 0;
  double crc_m = 0;
  double crs_m = 0;
  double cic_rad = 0;
  double cis_rad = 0;

  bool operator==(const Ephemeris&) const = default;

  NAVD_STORED(satellite, healthy, issue, toe_ns, toc_ns, accuracy_m, af0_s, af1_s_s, af2_s_s2, group_delay_s,
              sqrt_a_sqrt_m, eccentricity, m0_rad, delta_n_rad_s, omega0_rad, omega_dot_rad_s, i0_rad, i_dot_rad_s,
              perigee_rad, cuc_rad, cus_rad, crc_m, crs_m, cic_rad, cis_rad);
};

// The ionosphere as GPS broadcasts it, in seconds and semicircles.
struct KlobucharTerms {
  std::array<double, 4> alpha = {};
  std::array<double, 4> beta = {};

  bool operator==(const KlobucharTerms&) const = default;

  NAVD_STORED(alpha, beta);
};

// The ionosphere as Galileo broadcasts it, in solar flux units and degrees.
struct GalileoIonosphereTerms {
  std::array<double, 3> ai = {};

  bool operator==(const GalileoIonosphereTerms&) const = default;

  NAVD_STORED(ai);
};

struct GnssNavigationData {
  std::variant<Ephemeris, KlobucharTerms, GalileoIonosphereTerms> content;
};

}  // namespace navd

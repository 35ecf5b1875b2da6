#include "core/gnss/orbit.h"

#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

bool is_beidou_geostationary(SatelliteId satellite) {
  return satellite.system == GnssSystem::kBeidou && (satellite.number <= 5 || satellite.number >= 59);
}

double eccentric_anomaly_rad(double mean_anomaly_rad, double eccentricity) {
  double anomaly = mean_anomaly_rad;
  for (int i = 0; i < 10; ++i) {
    const double step =
        (mean_anomaly_rad - anomaly + eccentricity * std::sin(anomaly)) / (1 - eccentricity * std::cos(anomaly));
    anomaly += step;
    if (std::abs(step) < 1e-7) break;  // Newton's method squares the error.
  }
  return anomaly;
}

// Turns a position about z by an angle that changes, and its velocity with it.
void turn_about_z(double angle_rad, double rate_rad_s, SatelliteState& state) {
  const double c = std::cos(angle_rad);
  const double s = std::sin(angle_rad);
  const Vec3 p = state.position_ecef_m;
  const Vec3 v = state.velocity_ecef_m_s + rate_rad_s * Vec3(-p.y(), p.x(), 0);
  state.position_ecef_m = {c * p.x() - s * p.y(), s * p.x() + c * p.y(), p.z()};
  state.velocity_ecef_m_s = {c * v.x() - s * v.y(), s * v.x() + c * v.y(), v.z()};
}

void turn_about_x(double angle_rad, double rate_rad_s, SatelliteState& state) {
  const auto cycle = [&state](int by) {
    for (Vec3* v : {&state.position_ecef_m, &state.velocity_ecef_m_s}) {
      *v = Vec3((*v)[by % 3], (*v)[(by + 1) % 3], (*v)[(by + 2) % 3]);
    }
  };
  cycle(1);
  turn_about_z(angle_rad, rate_rad_s, state);
  cycle(2);
}

double clock_polynomial_s(const Ephemeris& e, double since_toc_s) {
  return e.af0_s + since_toc_s * (e.af1_s_s + since_toc_s * e.af2_s_s2);
}

}  // namespace

SystemConstants constants_of(GnssSystem system) {
  if (system == GnssSystem::kGalileo) return {3.986004418e14, 7.2921151467e-5, 0};
  if (system == GnssSystem::kBeidou) return {3.986004418e14, 7.292115e-5, 14 * kSecondNs};
  return {3.986005e14, 7.2921151467e-5, 0};
}

TimeNs nearest_time_of_week(double second_of_week, TimeNs near_ns) {
  const TimeNs into_week_ns = to_nanoseconds(second_of_week);
  return (near_ns - into_week_ns + kWeekNs / 2) / kWeekNs * kWeekNs + into_week_ns;
}

std::span<const EphemerisTerm> ephemeris_terms() {
  static constexpr EphemerisTerm kTerms[] = {
      {"sqrt_a_sqrt_m", &Ephemeris::sqrt_a_sqrt_m, 4000, 7500},
      {"eccentricity", &Ephemeris::eccentricity, 0, 0.5},
      {"accuracy_m", &Ephemeris::accuracy_m, 0, 1e5},
      {"af0_s", &Ephemeris::af0_s, -0.1, 0.1},
      {"af1_s_s", &Ephemeris::af1_s_s, -1e-7, 1e-7},
      {"af2_s_s2", &Ephemeris::af2_s_s2, -1e-12, 1e-12},
      {"group_delay_s", &Ephemeris::group_delay_s, -1e-6, 1e-6},
      {"m0_rad", &Ephemeris::m0_rad, -7, 7},
      {"delta_n_rad_s", &Ephemeris::delta_n_rad_s, -1e-7, 1e-7},
      {"omega0_rad", &Ephemeris::omega0_rad, -7, 7},
      {"omega_dot_rad_s", &Ephemeris::omega_dot_rad_s, -1e-5, 1e-5},
      {"i0_rad", &Ephemeris::i0_rad, -7, 7},
      {"i_dot_rad_s", &Ephemeris::i_dot_rad_s, -1e-7, 1e-7},
      {"perigee_rad", &Ephemeris::perigee_rad, -7, 7},
      {"cuc_rad", &Ephemeris::cuc_rad, -1e-3, 1e-3},
      {"cus_rad", &Ephemeris::cus_rad, -1e-3, 1e-3},
      {"crc_m", &Ephemeris::crc_m, -1e4, 1e4},
      {"crs_m", &Ephemeris::crs_m, -1e4, 1e4},
      {"cic_rad", &Ephemeris::cic_rad, -1e-3, 1e-3},
      {"cis_rad", &Ephemeris::cis_rad, -1e-3, 1e-3},
  };
  return kTerms;
}

absl::Status check_ephemeris(const Ephemeris& e) {
  if (!is_supported(e.satellite.system))
    return invalid("satellite: {} is of no supported system", name_of(e.satellite));
  if (e.toe_ns < kWeekNs || e.toe_ns > 200 * 365 * kDayNs) return invalid("toe_ns: {} is no GPS time", e.toe_ns);
  if (e.toc_ns < e.toe_ns - kDayNs || e.toc_ns > e.toe_ns + kDayNs) return invalid("toc_ns: is over a day from toe_ns");
  for (const EphemerisTerm& term : ephemeris_terms()) {
    const double value = e.*term.member;
    if (std::isnan(value) || value < term.low || value > term.high) {
      return invalid("{}: {} is not from {} to {}", term.name, value, term.low, term.high);
    }
  }
  return absl::OkStatus();
}

SatelliteState satellite_state(const Ephemeris& e, GnssSignal signal, TimeNs time_ns, double offset_s) {
  const SystemConstants constants = constants_of(e.satellite.system);
  const double t = to_seconds(time_ns - e.toe_ns) + offset_s;
  const double a = square(e.sqrt_a_sqrt_m);
  const double mean_motion = std::sqrt(constants.gm_m3_s2 / a) / a + e.delta_n_rad_s;

  const double anomaly = eccentric_anomaly_rad(e.m0_rad + mean_motion * t, e.eccentricity);
  const double sin_anomaly = std::sin(anomaly);
  const double cos_anomaly = std::cos(anomaly);
  const double radius_over_a = 1 - e.eccentricity * cos_anomaly;
  const double anomaly_rate = mean_motion / radius_over_a;
  const double b_over_a = std::sqrt(1 - square(e.eccentricity));
  const double latitude = std::atan2(b_over_a * sin_anomaly, cos_anomaly - e.eccentricity) + e.perigee_rad;
  const double latitude_rate = anomaly_rate * b_over_a / radius_over_a;

  const double s2 = std::sin(2 * latitude);
  const double c2 = std::cos(2 * latitude);
  const auto harmonic = [&](double sine, double cosine) { return sine * s2 + cosine * c2; };
  const auto harmonic_rate = [&](double sine, double cosine) { return 2 * latitude_rate * (sine * c2 - cosine * s2); };

  SatelliteState state;
  state.position_ecef_m.x() = a * radius_over_a + harmonic(e.crs_m, e.crc_m);
  state.velocity_ecef_m_s.x() = a * e.eccentricity * sin_anomaly * anomaly_rate + harmonic_rate(e.crs_m, e.crc_m);
  turn_about_z(latitude + harmonic(e.cus_rad, e.cuc_rad), latitude_rate + harmonic_rate(e.cus_rad, e.cuc_rad), state);
  turn_about_x(e.i0_rad + e.i_dot_rad_s * t + harmonic(e.cis_rad, e.cic_rad),
               e.i_dot_rad_s + harmonic_rate(e.cis_rad, e.cic_rad), state);

  const double earth_rate = constants.earth_rate_rad_s;
  const double toe_of_week_s = to_seconds((e.toe_ns - constants.behind_gps_ns) % kWeekNs);
  const double node = e.omega0_rad + e.omega_dot_rad_s * t - earth_rate * toe_of_week_s;
  if (is_beidou_geostationary(e.satellite)) {
    // These are fitted in a frame tilted by 5 degrees, since an orbit in the equator has no node.
    turn_about_z(node, e.omega_dot_rad_s, state);
    turn_about_x(5 * kDegree, 0, state);
    turn_about_z(-earth_rate * t, -earth_rate, state);
  } else {
    turn_about_z(node - earth_rate * t, e.omega_dot_rad_s - earth_rate, state);
  }

  const double since_toc_s = to_seconds(time_ns - e.toc_ns) + offset_s;
  const double relativity_m = -2 * std::sqrt(constants.gm_m3_s2) * e.sqrt_a_sqrt_m * e.eccentricity / kLightSpeedMS;
  const double group_delay_s = signal == GnssSignal::kB3i ? 0 : e.group_delay_s;  // BeiDou's clock is that of B3I.
  state.clock_bias_m =
      kLightSpeedMS * (clock_polynomial_s(e, since_toc_s) - group_delay_s) + relativity_m * sin_anomaly;
  state.clock_drift_m_s =
      kLightSpeedMS * (e.af1_s_s + 2 * e.af2_s_s2 * since_toc_s) + relativity_m * cos_anomaly * anomaly_rate;
  return state;
}

SatelliteState state_at_transmission(const Ephemeris& ephemeris, GnssSignal signal, TimeNs receiver_time_ns,
                                     double pseudorange_m) {
  // Relativity and group delay are under a microsecond, in which the range changes by under a millimetre.
  const double by_satellite_s = -pseudorange_m / kLightSpeedMS;
  const double ahead_s =
      clock_polynomial_s(ephemeris, to_seconds(receiver_time_ns - ephemeris.toc_ns) + by_satellite_s);
  return satellite_state(ephemeris, signal, receiver_time_ns, by_satellite_s - ahead_s);
}

}  // namespace navd

#include <gtest/gtest.h>

#include <algorithm>

#include "core/aiding/pseudorange.h"
#include "core/gnss/orbit.h"
#include "core/simulation/constellation.h"
#include "tests/support/gnss_sky.h"
#include "tests/support/jacobian.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

constexpr TimeNs kHourNs = 3600 * kSecondNs;
constexpr TimeNs kToeNs = 2409 * kWeekNs - kHourNs;  // An hour before a week ends.

Ephemeris perturbed_orbit(SatelliteId satellite) {
  Ephemeris orbit = nominal_constellation(satellite.system, kToeNs)[7];
  orbit.satellite = satellite;
  orbit.eccentricity = 0.07;
  orbit.delta_n_rad_s = 4e-9;
  orbit.omega_dot_rad_s = -8e-9;
  orbit.i_dot_rad_s = 5e-10;
  orbit.af2_s_s2 = 1e-17;
  orbit.crc_m = orbit.crs_m = 250;
  orbit.cuc_rad = orbit.cus_rad = orbit.cic_rad = orbit.cis_rad = 8e-6;
  return orbit;
}

double miss_m(const PreparedEpoch& epoch, const GnssSky& sky) {
  return epoch.fix ? (ecef_from_geodetic(epoch.fix->place) - sky.antenna.position_ecef_m).norm() : NAN;
}

SatelliteUse use_of(const PreparedEpoch& epoch, SatelliteId satellite) {
  return std::ranges::find(epoch.ranges, satellite, &Range::satellite)->use;
}

TEST(Orbit, RatesAreDerivativesAcrossTheEndOfAWeek) {
  for (const char* name : {"G08", "E08", "C30", "C03", "C60", "J02"}) {
    const Ephemeris orbit = perturbed_orbit(*satellite_from_name(name));
    const auto at = [&](double offset_s) {
      return satellite_state(orbit, GnssSignal::kL1, kToeNs + kHourNs, offset_s);
    };
    EXPECT_LT((at(0.05).position_ecef_m - at(-0.05).position_ecef_m - at(0).velocity_ecef_m_s / 10).norm(), 1e-6)
        << name;
    EXPECT_NEAR(at(0.5).clock_bias_m - at(-0.5).clock_bias_m, at(0).clock_drift_m_s, 1e-8) << name;
  }
}

TEST(Orbit, RelativityIsMinusTwoRDotVOverC) {
  Ephemeris orbit = nominal_constellation(GnssSystem::kGps, kToeNs)[3];
  orbit.af0_s = orbit.af1_s_s = orbit.group_delay_s = 0;
  const SatelliteState state = satellite_state(orbit, GnssSignal::kL1, kToeNs, 1234);
  EXPECT_GT(std::abs(state.clock_bias_m), 1);
  EXPECT_NEAR(state.clock_bias_m, -2 * state.position_ecef_m.dot(state.velocity_ecef_m_s) / kLightSpeedMS, 1e-6);
}

TEST(Orbit, BeidouGroupDelayIsForB1iAlone) {
  const Ephemeris orbit = perturbed_orbit({GnssSystem::kBeidou, 30});
  EXPECT_NEAR(satellite_state(orbit, GnssSignal::kB3i, kToeNs).clock_bias_m -
                  satellite_state(orbit, GnssSignal::kB1i, kToeNs).clock_bias_m,
              orbit.group_delay_s * kLightSpeedMS, 1e-8);
}

TEST(LineOfSight, RangeRateIsTheDerivativeOfRange) {
  const Vec3 start_m = ecef_from_geodetic({0.3, 2.0, 9000});
  const Vec3 velocity_m_s(300, -500, 200);
  for (const Ephemeris& orbit : nominal_constellation(GnssSystem::kGps, kToeNs)) {
    const auto sight_at = [&](double time_s) {
      LineOfSight sight{.range_m = 0};
      for (int i = 0; i < 4; ++i) {
        const SatelliteState state =
            satellite_state(orbit, GnssSignal::kL1, kToeNs, time_s - sight.range_m / kLightSpeedMS);
        sight = line_of_sight(state, start_m + velocity_m_s * time_s, velocity_m_s);
      }
      return sight;
    };
    EXPECT_NEAR((sight_at(0.05).range_m - sight_at(-0.05).range_m) * 10, sight_at(0).range_rate_m_s, 1e-5);
  }
}

TEST(EphemerisStore, ChoosesByAgeAndKeepsItsSize) {
  EphemerisStore store(2);
  const auto add = [&](GnssSystem system, TimeNs toe_ns) {
    store.add(nominal_constellation(system, toe_ns)[0], toe_ns);
  };
  for (const int hour : {0, 2, 4}) {
    add(GnssSystem::kGps, kToeNs + hour * kHourNs);
    add(GnssSystem::kGalileo, kToeNs + hour * kHourNs);
  }
  const TimeNs late_ns = kToeNs + 39 * kHourNs / 10;
  EXPECT_EQ(store.best({GnssSystem::kGps, 1}, late_ns)->toe_ns, kToeNs + 4 * kHourNs);
  EXPECT_EQ(store.best({GnssSystem::kGalileo, 1}, late_ns)->toe_ns, kToeNs + 2 * kHourNs);  // Its fit starts at toe.
  EXPECT_EQ(store.best({GnssSystem::kGps, 1}, kToeNs)->toe_ns, kToeNs + 2 * kHourNs);
  EXPECT_EQ(store.best({GnssSystem::kGps, 2}, kToeNs), nullptr);
}

// The cases are from the validation tables of the NTCM G Ionospheric Model Description, for 15 April.
TEST(Atmosphere, NtcmMatchesItsSpecification) {
  const auto tecu = [](const GalileoIonosphereTerms& terms, int hour, const Vec3& station, const Vec3& satellite) {
    const auto place = [](const Vec3& v) { return Geodetic{v.y() * kDegree, v.x() * kDegree, v.z()}; };
    const Vec3 path_m = ecef_from_geodetic(place(satellite)) - ecef_from_geodetic(place(station));
    const Atmosphere atmosphere({.galileo = terms}, place(station), *time_from_gps_calendar({2021, 4, 15, hour}));
    const Vec3 direction = ecef_R_ned_at(place(station)).transpose() * path_m.normalized();
    return atmosphere.ionosphere(direction, GnssSignal::kL1).delay_m * square(1575.42e6) / 40.3e16;
  };
  const GalileoIonosphereTerms high = {{236.831641, -0.39362878, 0.00402826613}};
  const GalileoIonosphereTerms medium = {{121.129893, 0.351254133, 0.0134635348}};
  EXPECT_NEAR(tecu(high, 20, {-52.81, 5.25, -25.76}, {10.94, 44.72, 20450566.19}), 252.0204, 0.01);
  EXPECT_NEAR(tecu(medium, 8, {40.19, -3.00, -23.32}, {7.14, -19.55, 20226657.34}), 98.5299, 0.01);
  EXPECT_NEAR(tecu(medium, 0, {115.89, -31.80, 12.78}, {165.14, -13.93, 20181976.57}), 38.5473, 0.01);
}

TEST(Atmosphere, KlobucharPeaksAtTwoInTheAfternoon) {
  const auto zenith_m = [](int hour, GnssSignal signal) {
    const Atmosphere atmosphere({KlobucharTerms{{2e-8}, {9e4}}}, {0, kPi / 2, 0}, kWeekNs + hour * kHourNs);
    return atmosphere.ionosphere(-Vec3::UnitZ(), signal).delay_m;
  };
  EXPECT_NEAR(zenith_m(14 - 6, GnssSignal::kL1), 25e-9 * kLightSpeedMS, 0.01);
  EXPECT_NEAR(zenith_m(20, GnssSignal::kL1), 5e-9 * kLightSpeedMS, 0.01);
  EXPECT_NEAR(zenith_m(20, GnssSignal::kB3i) / zenith_m(20, GnssSignal::kL1), 1.5424, 1e-4);
}

TEST(Atmosphere, TroposphereThinsWithHeight) {
  const auto at = [](double height_m) { return Atmosphere({}, {0.8, 0, height_m}, kToeNs); };
  EXPECT_NEAR(at(0).troposphere(1).delay_m, 2.41, 0.02);
  EXPECT_NEAR(at(0).troposphere(std::sin(10 * kDegree)).delay_m, 13.4, 0.2);
  EXPECT_NEAR(at(11'000).troposphere(1).delay_m, 0.52, 0.01);
  EXPECT_LT(at(100e3).troposphere(1).delay_m, 1e-5);
  EXPECT_NEAR(at(0).troposphere_slope_m(0.2),
              (at(0).troposphere(0.2001).delay_m - at(0).troposphere(0.1999).delay_m) / 2e-4, 1e-3);
}

TEST(SinglePoint, IsExactWithoutNoiseAnywhereOnEarth) {
  for (const Geodetic& place : {Geodetic{0, 0, 0}, {kPi / 2, 0, 10}, {-0.6, kPi, 12'000}, {0.7, -2, 400e3}}) {
    for (const bool gives_states : {false, true}) {
      GnssSky sky({.systems = kThreeSystems, .noiseless = true, .gives_states = gives_states}, place);
      sky.antenna.velocity_ecef_m_s = {200, -100, 50};
      const PreparedEpoch epoch = sky.front_end.prepare(sky.observe());
      ASSERT_LT(miss_m(epoch, sky), 0.05);
      EXPECT_LT((ecef_R_ned_at(epoch.fix->place) * *epoch.fix->velocity_ned_m_s - sky.antenna.velocity_ecef_m_s).norm(),
                0.005);
      EXPECT_NEAR(*epoch.single_point->position_fit.offsets[2] - epoch.single_point->clock_bias_m, -19, 0.01);
    }
  }
}

TEST(SinglePoint, CovarianceIsConsistentAndAlarmsAreRare) {
  GnssSky sky({.systems = kThreeSystems, .noise = {.range_error_time_s = 1}});
  ChiSquareSum position;
  int alarms = 0;
  for (int i = 0; i < 1000; ++i) {
    const PreparedEpoch epoch = sky.front_end.prepare(sky.observe(60));
    const Vec3 error_m = epoch.single_point.value().position_ecef_m - sky.antenna.position_ecef_m;
    position.add(error_m.dot(epoch.single_point->position_fit.covariance.inverse() * error_m), 3);
    alarms += static_cast<int>(std::ranges::count(epoch.ranges, SatelliteUse::kExcluded, &Range::use));
  }
  EXPECT_TRUE(position.consistent());
  EXPECT_LE(alarms, 2);
}

TEST(SinglePoint, ExcludesAndNamesAnyOneFaultySatellite) {
  GnssSky sky({.systems = {GnssSystem::kGps, GnssSystem::kGalileo}});
  const RawGnssEpoch clean = sky.observe();
  for (const double fault_m : {100.0, -kMillisecondM}) {
    for (std::size_t i = 0; i < 12; ++i) {
      RawGnssEpoch raw = clean;
      raw.observations.at(i).pseudorange_m += fault_m;
      const PreparedEpoch epoch = sky.front_end.prepare(raw);
      EXPECT_EQ(use_of(epoch, raw.observations[i].satellite), SatelliteUse::kExcluded);
      EXPECT_EQ(std::ranges::count(epoch.ranges, SatelliteUse::kExcluded, &Range::use), 1);
      EXPECT_LT(miss_m(epoch, sky), 10);
      EXPECT_NEAR(*report_of(epoch).satellites[i].pseudorange_residual_m, fault_m, 10);
    }
  }
}

TEST(SinglePoint, ClaimsNoMoreThanFewSatellitesShow) {
  GnssSky sky({});
  RawGnssEpoch raw = sky.observe();
  raw.observations.resize(5);
  EXPECT_TRUE(sky.front_end.prepare(raw).single_point.value().protection);
  raw.observations[4].pseudorange_m += 1000;
  EXPECT_FALSE(sky.front_end.prepare(raw).fix) << "five can show a fault, but not whose";
  raw.observations.resize(4);
  EXPECT_FALSE(sky.front_end.prepare(raw).single_point.value().protection);
  raw.observations.resize(3);
  EXPECT_EQ(report_of(sky.front_end.prepare(raw)).satellites[0].use, SatelliteUse::kNoFix);
  raw.observations.clear();
  EXPECT_FALSE(sky.front_end.prepare(raw).fix);
}

TEST(FrontEnd, SaysWhyASatelliteIsNotUsed) {
  GnssSky sky({.systems = kThreeSystems});
  RawGnssEpoch raw = sky.observe();
  std::vector<SatelliteObservation>& seen = raw.observations;
  raw.observations[0].cn0_db_hz = 20;
  seen[1].satellite = {GnssSystem::kQzss, 1};
  seen[2].satellite = {GnssSystem::kQzss, 2};
  seen[3].satellite = {GnssSystem::kQzss, 3};
  seen[4].satellite = {GnssSystem::kGlonass, 1};
  Ephemeris orbit = nominal_constellation(GnssSystem::kGps, raw.time_ns - 3 * kHourNs)[0];
  orbit.satellite = seen[2].satellite;
  sky.front_end.add({orbit});
  orbit.satellite = seen[3].satellite;
  orbit.toe_ns = raw.time_ns;
  orbit.healthy = false;
  sky.front_end.add({orbit});

  const PreparedEpoch epoch = sky.front_end.prepare(raw);
  EXPECT_EQ(use_of(epoch, seen[0].satellite), SatelliteUse::kWeak);
  EXPECT_EQ(use_of(epoch, seen[1].satellite), SatelliteUse::kNoEphemeris);
  EXPECT_EQ(use_of(epoch, seen[2].satellite), SatelliteUse::kStaleEphemeris);
  EXPECT_EQ(use_of(epoch, seen[3].satellite), SatelliteUse::kUnhealthy);
  EXPECT_EQ(use_of(epoch, seen.back().satellite), SatelliteUse::kBelowMask);
  EXPECT_EQ(epoch.satellites_skipped, 1);
  EXPECT_LT(miss_m(epoch, sky), 10);
}

TEST(FrontEnd, TellsAStepOfTheClockFromOneOfTheRangesAlone) {
  for (const bool in_stamp : {true, false}) {
    RawGnssPlan plan{.systems = kThreeSystems, .noiseless = true};
    if (in_stamp) plan.clock_steps = {{1.5}};
    GnssSky sky(plan);
    const double before_m = sky.front_end.prepare(sky.observe()).single_point.value().clock_bias_m;
    RawGnssEpoch raw = sky.observe();
    for (SatelliteObservation& seen : raw.observations) seen.pseudorange_m += in_stamp ? 0 : kMillisecondM;
    const PreparedEpoch epoch = sky.front_end.prepare(raw);
    ASSERT_LT(miss_m(epoch, sky), 0.05);
    EXPECT_NEAR(epoch.single_point->clock_bias_m - before_m, kMillisecondM, 200);
    EXPECT_EQ(epoch.unstamped_bias_m, in_stamp ? 0 : kMillisecondM);
  }
}

TEST(FrontEnd, LearnsThatDopplerIsNoisierThanConfigured) {
  GnssSky sky({.systems = kThreeSystems, .noise = {.range_rate_sigma_m_s = 0.25}});
  GnssFrontEnd optimist({});
  RawGnssEpoch raw = sky.observe();
  for (const GnssNavigationData& data : sky.broadcast) optimist.add(data);
  for (int i = 0; i < 30; ++i) optimist.prepare(raw = sky.observe());
  EXPECT_NEAR(optimist.prepare(sky.observe()).rate_noise_scale, 4.5, 1);
  EXPECT_EQ(sky.front_end.prepare(raw).rate_noise_scale, 1);
}

TEST(RangeFit, InfluenceIsWhatLeavingARowOutDoes) {
  Random random(3);
  std::vector<FitRow> rows;
  rows.reserve(9);
  for (int i = 0; i < 9; ++i)
    rows.push_back({random.normal3().normalized(), random.normal(5), random.uniform(1, 3), i % 2, i});
  const RangeFit all = fit_ranges(rows).value();
  for (const RangeFit::Influence& row : all.rows) {
    std::vector<FitRow> others = rows;
    others.erase(others.begin() + row.tag);
    const RangeFit without = fit_ranges(others).value();
    EXPECT_LT((all.correction + row.shift * row.residual / row.sigma - without.correction).norm(), 1e-9);
    EXPECT_LT((all.covariance + row.shift * row.shift.transpose() - without.covariance).norm(), 1e-9);
  }
}

TEST(Integrity, DopOfOneOverheadAndThreeOnTheHorizon) {
  std::vector<FitRow> rows = {{-Vec3::UnitZ(), 0, 7, 0, 0}};
  for (const double azimuth : {0.0, 2 * kPi / 3, 4 * kPi / 3})
    rows.push_back({{std::cos(azimuth), std::sin(azimuth), 0}, 0, 2, 0, 0});
  const Dop dop = dilution_of_precision(rows, Mat3::Identity()).value();
  EXPECT_NEAR(dop.horizontal, std::sqrt(4.0 / 3), 1e-12);
  EXPECT_NEAR(dop.vertical, std::sqrt(4.0 / 3), 1e-12);
}

TEST(RangeMeasurements, JacobiansMatchWithALeverArm) {
  Filter start = moving_filter();
  const int drift = start.add_state({"drift", "m/s", 1}, 40);
  const PseudorangeStates states = {start.add_state({"bias", "m", 1}, 3e4), start.add_state({"system", "m", 1}, 5),
                                    start.add_state({"error", "m", 1}, 0.5)};
  const Range range{.pseudorange_m = 2.2e7,
                    .range_rate_m_s = 100,
                    .state = satellite_state(perturbed_orbit({GnssSystem::kGps, 8}), GnssSignal::kL1, kToeNs),
                    .view = {.persistent_sigma_m = 2}};
  const Vec3 arm_m(1.5, -0.7, -2);
  EXPECT_TRUE(jacobian_matches(
      start,
      [&](const Filter& filter) { return pseudorange_measurement(range, {body_of(filter), arm_m, 0}, filter, states); },
      1e-3));
  // It leaves out the turn of the line of sight with position, and terms of speed over the speed of light.
  EXPECT_TRUE(jacobian_matches(
      start,
      [&](const Filter& filter) { return range_rate_measurement(range, {body_of(filter), arm_m, 0}, filter, drift); },
      2e-4));
}

}  // namespace
}  // namespace navd::testing

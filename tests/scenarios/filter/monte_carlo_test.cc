// Seeded runs of the built-in scenarios. Errors at one time in different runs are independent, so their sum has an
// exact chi-square bound; each bound fails a consistent filter once in 2,000 times.
#include <Eigen/Cholesky>
#include <map>

#include "client/formats/scenario/scenario_file.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

Scenario built_in(const std::string& name, const std::string& changes = "") {
  return load_scenario(name, changes).value().scenario;
}

// For exact consistency the filter must be told no more doubt than there is.
constexpr const char* kExactTiming = "{vehicle: {gnss: {velocity_lag_sigma_s: 0, time_offset_sigma_s: 0}}}";

struct Campaign {
  std::map<double, ChiSquareSum> nees;  // Of position, velocity, attitude and both biases, by the time in the run.
  std::map<double, RootMeanSquare> heading_deg;
  std::map<double, RootMeanSquare> tilt_deg;
  std::map<Source, ChiSquareSum> nis;
  std::uint64_t gated = 0;
  std::uint64_t resets = 0;
};

Campaign run_campaign(const std::function<Scenario(int seed)>& scenario_for, int runs,
                      const std::vector<double>& times_s, const std::vector<Source>& sources) {
  Campaign campaign;
  for (int seed = 1; seed <= runs; ++seed) {
    Scenario scenario = scenario_for(seed);
    scenario.config.filter.health = false;
    Trial trial(scenario, seed);
    for (const double time_s : times_s) {
      trial.run_until(time_s);
      EXPECT_TRUE(trial.navigator.solution().heading_known) << "seed " << seed << " at " << time_s << " s";
      campaign.nees[time_s].add(trial.nees(0, 15), 15);
      const Vec3 error_deg = trial.errors().attitude_ned_rad / kDegree;
      campaign.heading_deg[time_s].add(error_deg.z());
      campaign.tilt_deg[time_s].add(error_deg.head<2>().norm());
    }
    for (const Source source : sources) {
      campaign.nis[source].add(trial.status(source));
      campaign.gated += trial.status(source).count(Fate::kGated);
    }
    campaign.resets += trial.navigator.solution().reset_count;
    EXPECT_EQ(trial.refused, 0);
  }
  for (const auto& [time_s, nees] : campaign.nees) {
    fmt::print("{:5} s: NEES {:.2f}, tilt {:.4f} deg, heading {:.4f} deg RMS\n", time_s, nees.mean(),
               campaign.tilt_deg[time_s].value(), campaign.heading_deg[time_s].value());
  }
  for (const auto& [source, nis] : campaign.nis) fmt::print("{}: NIS {:.3f}\n", name_of(source), nis.mean());
  // A five-sigma gate turns away one sound measurement in two million.
  EXPECT_LE(campaign.gated, 1U);
  EXPECT_EQ(campaign.resets, 0U);
  return campaign;
}

Campaign run_campaign(const Scenario& scenario, int runs, const std::vector<double>& times_s,
                      const std::vector<Source>& sources = {Source::kGnssPosition, Source::kGnssVelocity}) {
  return run_campaign([&](int /*seed*/) { return scenario; }, runs, times_s, sources);
}

void expect_consistent(const Campaign& campaign) {
  for (const auto& [time_s, nees] : campaign.nees) EXPECT_TRUE(nees.consistent()) << "NEES at " << time_s << " s";
  for (const auto& [source, nis] : campaign.nis) EXPECT_TRUE(nis.consistent()) << "NIS of " << name_of(source);
}

// Where the filter rightly allows for faults that the simulation doesn't have, such as skidding.
void expect_covered(const Campaign& campaign) {
  for (const auto& [time_s, nees] : campaign.nees) EXPECT_TRUE(nees.not_overconfident()) << "at " << time_s << " s";
  for (const auto& [source, nis] : campaign.nis) EXPECT_TRUE(nis.not_overconfident()) << name_of(source);
}

// Each run faces another way, since a search for the heading could be lucky in one.
std::function<Scenario(int)> facing_anywhere(const Scenario& scenario) {
  return [scenario](int seed) {
    Scenario turned = scenario;
    turned.motion.heading_rad = Random(seed, "heading").uniform(-kPi, kPi);
    return turned;
  };
}

const std::vector<Source> kFixSources = {Source::kGnssPosition, Source::kGnssVelocity};

TEST(MonteCarlo, AFlightOverThePoleStaysConsistent) {
  const Scenario scenario = built_in("polar_flight", kExactTiming);
  const Truth overhead = Trajectory(scenario.motion).at(scenario.motion.start_ns + 120 * kSecondNs);
  ASSERT_LT(overhead.position_ecef_m.head<2>().norm(), 1);
  expect_consistent(run_campaign(scenario, 50, {60, 119, 121, 180, 240}));
}

TEST(MonteCarlo, AFlightAcrossTheAntimeridianStaysConsistent) {
  const Scenario scenario = built_in("antimeridian_flight", kExactTiming);
  Trajectory path(scenario.motion);
  const auto lon_at = [&](int s) {
    return local_truth(path.at(scenario.motion.start_ns + s * kSecondNs)).place.lon_rad;
  };
  ASSERT_TRUE(lon_at(100) > 3 && lon_at(115) < -3 && lon_at(240) > 3);
  expect_consistent(run_campaign(scenario, 50, {100, 115, 190, 240}));
}

TEST(MonteCarlo, TheBoundsCatchAnImuThatIsWorseThanStated) {
  const Scenario scenario = built_in("polar_flight", "{imu: {errors: {gyro_noise_deg_per_sqrt_h: 0.15}}}");
  EXPECT_FALSE(run_campaign(scenario, 15, {120}).nees[120].not_overconfident());
}

TEST(MonteCarlo, ACarWithoutConstraintsIsConsistentThroughAnOutage) {
  Scenario scenario = built_in("car", kExactTiming);
  scenario.config.constraints = {.zero_velocity = false, .no_sideslip = false};
  expect_consistent(run_campaign(facing_anywhere(scenario), 40, {80, 119, 134.9, 170}, kFixSources));
}

TEST(MonteCarlo, ACarFindsItsHeadingAndCoversItsErrors) {
  Campaign campaign = run_campaign(facing_anywhere(built_in("car")), 30, {40, 90, 134.9, 180}, kFixSources);
  expect_covered(campaign);
  EXPECT_LT(campaign.heading_deg[180].value(), 0.5);
}

TEST(MonteCarlo, ACarThatStartsInReverseFindsItsHeading) {
  const Scenario scenario = built_in("car", R"(
      motion: [{duration_s: 10}, {duration_s: 3, speed_m_s: -3}, {duration_s: 6, turn_deg: -80},
               {duration_s: 3, speed_m_s: 0}, {duration_s: 2}, {duration_s: 6, speed_m_s: 10},
               {duration_s: 10, turn_deg: 90}])");
  Campaign campaign = run_campaign(facing_anywhere(scenario), 30, {24, 40}, kFixSources);
  expect_covered(campaign);
  EXPECT_LT(campaign.heading_deg[24].value(), 5);
  EXPECT_LT(campaign.heading_deg[40].value(), 1);
}

TEST(MonteCarlo, AWalkerFindsTheHeading) {
  Campaign campaign = run_campaign(facing_anywhere(built_in("walker", kExactTiming)), 25, {45, 80}, kFixSources);
  expect_consistent(campaign);
  EXPECT_LT(campaign.heading_deg[80].value(), 2);
}

TEST(MonteCarlo, ADroneThatFliesSidewaysFindsItsHeading) {
  Campaign campaign = run_campaign(facing_anywhere(built_in("drone", kExactTiming)), 25, {45, 80},
                                   {Source::kGnssPosition, Source::kGnssVelocity, Source::kAltimeter});
  expect_consistent(campaign);
  EXPECT_LT(campaign.heading_deg[80].value(), 1);
}

// At 43 degrees of latitude, a gyro bias of 0.01 deg/h alone leaves 0.052 degrees.
TEST(MonteCarlo, ARockingBoatGyrocompassesWithFixes) {
  Campaign campaign = run_campaign(facing_anywhere(built_in("gyrocompass", kExactTiming)), 20, {300, 600}, kFixSources);
  expect_consistent(campaign);
  EXPECT_LT(campaign.heading_deg[600].value(), 0.08);
}

TEST(MonteCarlo, ARockingBoatGyrocompassesFromItsPlaceAlone) {
  Campaign campaign = run_campaign(facing_anywhere(built_in("gyrocompass", "sensors: ~")), 20, {590}, {});
  expect_covered(campaign);
  EXPECT_LT(campaign.heading_deg[590].value(), 0.1);
}

// The turn runs from 90 s to 182 s. Its entry shows the heading. In the steady turn that follows, the gyros' bias and
// scale errors add to it faster than they can be told apart, and the covariance must say so.
TEST(MonteCarlo, ThePublishedTransferFlightFindsItsHeadingInTheTurn) {
  Campaign campaign =
      run_campaign(built_in("transfer_flight"), 50, {10, 30, 60, 105, 120, 150, 182, 262}, {Source::kMasterVelocity});
  expect_consistent(campaign);
  EXPECT_LT(campaign.tilt_deg[10].value(), 0.1);
  EXPECT_GT(campaign.heading_deg[30].value(), 1);
  EXPECT_LT(campaign.heading_deg[60].value(), campaign.heading_deg[30].value() / 2);
  EXPECT_LT(campaign.heading_deg[120].value(), 0.02);
}

TEST(MonteCarlo, BothSlavesOfTheShipAlign) {
  for (const char* name : {"ship_sonar", "ship_camera"}) {
    SCOPED_TRACE(name);
    Campaign campaign = run_campaign(built_in(name), 6, {200}, {Source::kMasterVelocity});
    expect_covered(campaign);
    EXPECT_LT(campaign.heading_deg[200].value(), 0.1);
  }
}

// Centimetre fixes beside unaided hours strain the arithmetic most.
TEST(LongRun, TheCovarianceStaysSymmetricAndPositiveForADay) {
  Trial trial(built_in("ship_master", R"({repeat: 1152, imu: {rate_hz: 10},
      vehicle: {imu: {gyro_scale_ppm: 10, accel_scale_ppm: 20, gyro_misalignment_arcsec: 2},
                gnss: {velocity_lag_sigma_s: 0, time_offset_sigma_s: 0}},
      sensors: {gnss: {sigma_m: [0.01, 0.01, 0.02], outages: [{from_s: 36000, to_s: 43000}]},
                altimeter: {rate_hz: 0.2}}})"),
              1);
  for (int half_hour = 1; half_hour <= 48; ++half_hour) {
    trial.run_until(1800 * half_hour);
    const Eigen::MatrixXd covariance = trial.navigator.covariance().value().matrix;
    ASSERT_EQ(covariance, covariance.transpose());
    ASSERT_EQ(covariance.llt().info(), Eigen::Success) << "after " << half_hour << " half hours";
    // The 1e-5 tail of nine degrees of freedom.
    ASSERT_LT(trial.nees(), 39.4) << "after " << half_hour << " half hours";
  }
  ChiSquareSum nis;
  nis.add(trial.status(Source::kGnssPosition));
  EXPECT_TRUE(nis.consistent());
  EXPECT_GE(trial.status(Source::kGnssPosition).count(Fate::kFused), 86'400U - 7000 - 1);
  EXPECT_EQ(trial.navigator.solution().reset_count, 0U);
}

}  // namespace
}  // namespace navd::testing

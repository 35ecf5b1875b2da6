// navctl load, against a navd of its own on loopback.
#include "client/load/load.h"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "tests/end_to_end/harness.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

TEST(Load, LatenciesGiveQuantilesToOnePerCent) {
  Latencies latencies;
  for (int ms = 1; ms <= 1000; ++ms) latencies.add(1e-3 * ms);
  EXPECT_NEAR(latencies.quantile_ms(0.5), 500, 5);
  EXPECT_NEAR(latencies.quantile_ms(0.99), 990, 10);
  latencies.add(-1);
  latencies.add(1e9);
  EXPECT_EQ(latencies.count(), 1002U);
}

TEST(Load, SendsItsScheduleAndLeavesNothingBehind) {
  const Navd navd;
  const Outcome outcome = navd.navctl(
      {"load", "--vehicles", "12", "--connections", "5", "--duration-s", "0.5", "--warm-up-s", "0.1", "--json"});
  ASSERT_EQ(outcome.code, 0) << outcome.err;
  const nlohmann::json report = nlohmann::json::parse(outcome.out);
  EXPECT_EQ(report["batches"], 60);
  EXPECT_EQ(report["acknowledged"], 60);
  EXPECT_NEAR(report["states"], 60, 12);
  EXPECT_EQ(report["notices"], 0);
  EXPECT_EQ(navd.vehicle("load-00011").id(), "");
}

TEST(Load, CountsTheTimeThatAServerStalls) {
  const Navd navd;
  LoadOptions load{
      .server = navd.address(), .vehicles = 2, .lead_in_s = 3, .warm_up_s = 0, .duration_s = 1, .keep = true};
  load.on_start = [&] { navd.signal(SIGSTOP); };
  load.on_end = [&] { navd.signal(SIGCONT); };
  const LoadReport report = run_load(load).value();
  EXPECT_EQ(report.answers.count(), 20U);
  // A generator that waited for each answer would see one slow batch and nineteen quick ones.
  EXPECT_GT(report.answers.quantile_ms(0.5), 350);
  EXPECT_EQ(report.navigating_states, report.states);
  EXPECT_GE(source_of(navd.vehicle("load-00001"), "gnss_position").fused(), 6U);
}

TEST(Load, AFleetMayOutnumberTheSoftLimitOnFiles) {
  rlimit files = {};
  getrlimit(RLIMIT_NOFILE, &files);
  const rlimit few = {.rlim_cur = 60, .rlim_max = files.rlim_max};
  setrlimit(RLIMIT_NOFILE, &few);
  const Navd navd;
  setrlimit(RLIMIT_NOFILE, &files);
  const absl::StatusOr<LoadReport> report = run_load(
      {.server = navd.address(), .vehicles = 70, .imu_hz = 20, .warm_up_s = 0, .duration_s = 0.1, .keep = true});
  ASSERT_TRUE(report.ok()) << report.status();
  EXPECT_EQ(report->acknowledgements.count(), 70U);
}

// A batch that finds its vehicle in a reader's hands leaves gRPC's thread for the pool.
TEST(Load, ReadersOfAVehicleCostItNoBatch) {
  const Navd navd;
  const std::jthread reader([&](const std::stop_token& stop) {
    for (FleetClient fleet = navd.fleet(); !stop.stop_requested();) fleet.get("load-00000").IgnoreError();
  });
  const LoadReport report =
      run_load(
          {.server = navd.address(), .vehicles = 1, .batch_hz = 200, .lead_in_s = 8, .warm_up_s = 0, .duration_s = 1})
          .value();
  EXPECT_EQ(report.answers.count(), 200U);
  EXPECT_NEAR(report.navigating_states, 10, 1);
  EXPECT_EQ(report.notices, 0U);
}

TEST(Load, StopsWithTheReasonForARefusal) {
  const Navd navd({"--max-vehicles", "3"});
  const Outcome full = navd.navctl({"load", "--vehicles", "4"});
  EXPECT_EQ(full.code, 1);
  EXPECT_THAT(full.err, ::testing::HasSubstr("load-0000"));
  EXPECT_THAT(navd.navctl({"load", "--imu-hz", "10", "--batch-hz", "20"}).err,
              ::testing::HasSubstr("samples in a batch"));
  EXPECT_THAT(navd.navctl({"load", "--imu-hz", "2000", "--duration-s", "1000"}).err,
              ::testing::HasSubstr("the limit is"));
}

}  // namespace
}  // namespace navd::testing

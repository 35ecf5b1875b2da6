#include <gmock/gmock.h>

#include <random>
#include <set>

#include "tests/proto/checkpoint/runs.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

std::string report_bytes(const Session& session) {
  v1::Vehicle report;
  session.report(true, &report);
  return report.SerializeAsString();
}

std::string answer_bytes(Session& session, const v1::Batch& batch) {
  v1::NavigateResponse answer;
  session.process(batch, &answer);
  return answer.SerializeAsString();
}

class Checkpoints : public ::testing::TestWithParam<int> {
 protected:
  const StoredRun& run_ = stored_runs()[GetParam()];
  std::mt19937 random_{static_cast<unsigned>(GetParam())};
};

TEST_P(Checkpoints, CarryOnBitForBitFromAnyPoint) {
  const std::unique_ptr<Session> unbroken = Session::create(run_.config, 20).value();
  std::unique_ptr<Session> restored = Session::create(run_.config, 20).value();
  for (std::size_t i = 0; i < run_.batches.size(); ++i) {
    SCOPED_TRACE(i);
    if (i < 3 || random_() % 3 == 0) {
      auto loaded = Session::load(run_.config, restored->save());
      ASSERT_TRUE(loaded.ok()) << loaded.status();
      restored = *std::move(loaded);
      ASSERT_TRUE(restored->save() == unbroken->save());
    }
    if (random_() % 25 == 0) {
      ASSERT_TRUE(report_bytes(*restored) == report_bytes(*unbroken));
    }
    v1::Batch batch = run_.batches[i];
    if (i == run_.batches.size() * 5 / 6) {
      EXPECT_TRUE(unbroken->navigator().solution().place);
      batch.add_inputs()->mutable_restart();
    }
    ASSERT_TRUE(answer_bytes(*restored, batch) == answer_bytes(*unbroken, batch));
  }
  EXPECT_TRUE(report_bytes(*restored) == report_bytes(*unbroken));
}

TEST_P(Checkpoints, AreRefusedOrFitForUseWhateverIsDoneToThem) {
  const std::string sound = checkpoint_seed(GetParam());
  ASSERT_TRUE(load_and_use(sound).ok());
  int refused = 0;
  for (int trial = 0; trial < 200; ++trial) {
    std::string bytes = sound;
    std::size_t at = 1 + random_() % (bytes.size() - 1);
    if (trial % 4 == 0) bytes[at] = static_cast<char>(random_());
    if (trial % 4 == 1) bytes.erase(at, 1 + random_() % 40);
    if (trial % 4 >= 2) {
      // Most bytes are of real numbers, so aim at what follows the tag of an integer.
      at = std::min(bytes.find('\1', at), bytes.size() - 2) + 1;
      bytes[at] = static_cast<char>(random_() % 128);
    }
    const absl::Status status = load_and_use(bytes);
    ASSERT_TRUE(status.ok() || absl::IsDataLoss(status) || absl::IsFailedPrecondition(status)) << status;
    refused += status.ok() ? 0 : 1;
    EXPECT_TRUE(absl::IsDataLoss(load_and_use(std::string_view(sound).substr(0, at))));
  }
  EXPECT_GT(refused, 40);
}

INSTANTIATE_TEST_SUITE_P(EachKind, Checkpoints, ::testing::Range(0, 8));

// Fault watches show only in reports, so those are compared all along.
TEST(CheckpointOfAnEquippedCar, HoldsItsSensorsAndFaultWatchesAtEachSample) {
  const StoredRun& run = *std::ranges::find(stored_runs(), "equipped", &StoredRun::name);
  const std::unique_ptr<Session> unbroken = Session::create(run.config, 20).value();
  std::unique_ptr<Session> restored = Session::create(run.config, 20).value();
  std::set<std::string> findings;
  v1::Vehicle report;
  for (std::size_t i = 0; i < run.batches.size(); ++i) {
    restored = Session::load(run.config, restored->save()).value();
    ASSERT_TRUE(answer_bytes(*restored, run.batches[i]) == answer_bytes(*unbroken, run.batches[i])) << i;
    if (i % 10 != 0) continue;
    const std::string expected = report_bytes(*unbroken);
    ASSERT_TRUE(report_bytes(*restored) == expected) << i;
    ASSERT_TRUE(report.ParseFromString(expected));
    for (const auto& reason : report.health().reasons()) findings.insert(reason.code());
  }
  EXPECT_THAT(findings, ::testing::IsSupersetOf({"imu_clipping", "imu_gap", "clock_offset"}));
  for (const char* sensor : {"wheel_speed", "body_velocity", "dual_antenna", "magnetometer", "barometer"}) {
    EXPECT_GT(source_of(report, sensor).fused(), 20) << sensor;
  }
  EXPECT_GT(source_of(report, "wheel_speed").unused(), 100);
}

TEST(CheckpointOfAGimbal, HoldsItsPlaceInTheSequenceAndSuitsNoOtherVehicle) {
  const StoredRun& run = *std::ranges::find(stored_runs(), "gimbal", &StoredRun::name);
  const std::unique_ptr<Session> session = Session::create(run.config, 0).value();
  for (const v1::Batch& batch : run.batches) answer_bytes(*session, batch);
  v1::Vehicle report;
  Session::load(run.config, session->save()).value()->report(false, &report);
  EXPECT_GE(report.gimbal().moves_begun(), 2);

  v1::VehicleConfig other = run.config;
  other.clear_gimbal();
  EXPECT_THAT(message_of(Session::load(other, session->save()).status()),
              HasSubstr("gimbal: it doesn't suit the configuration"));
}

}  // namespace
}  // namespace navd::testing

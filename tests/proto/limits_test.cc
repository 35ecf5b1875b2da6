// The limits inside a session: they bound its work and memory, and real use stays clear of them.
#include <gmock/gmock.h>

#include "core/simulation/auxiliary_sensors.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

// A session that has had the given traffic.
class FedSession {
 public:
  explicit FedSession(const Traffic& traffic) : session_(Session::create(traffic.config, 0).value()) {
    feed(traffic.inputs);
  }

  // Returns the first notice, if any.
  std::string feed(std::vector<Input> inputs) {
    v1::NavigateResponse answer;
    for (const v1::Batch& batch : Traffic{.inputs = std::move(inputs)}.batches(kBatchLimit)) {
      session_->process(batch, &answer);
    }
    return answer.notices().empty() ? "" : answer.notices(0).message();
  }

  [[nodiscard]] v1::Vehicle report() const {
    v1::Vehicle report;
    session_->report_brief(&report);
    return report;
  }
  [[nodiscard]] TimeNs now_ns() const { return report().state().time_ns(); }

 private:
  std::unique_ptr<Session> session_;
};

// Each sensor has a delay of its own, so most readings rewind the filter, and a parked car has six filters.
TEST(SessionLimits, LeaveRoomForACarWhoseSensorsAreAllLate) {
  Scenario car = load_scenario("equipped_car").value().scenario;
  car.imu.rate_hz = 25;
  const auto late = [](double first_s, double latency_s) {
    return Schedule{.rate_hz = 10, .first_s = first_s, .latency_s = latency_s};
  };
  car.sensors = {{"gnss", gnss_fix_sensor(late(0, 0.4), {})},
                 {"wheels", wheel_speed_sensor(late(0.01, 0.02), {})},
                 {"log", body_velocity_sensor(late(0.03, 0.2), {})},
                 {"barometer", barometer_sensor(late(0.09, 0.1), {})}};
  const v1::Vehicle report = FedSession(traffic_of(car, 20)).report();
  for (const char* name : {"gnss_position", "wheel_speed", "body_velocity", "barometer"}) {
    EXPECT_EQ(source_of(report, name).late(), 0) << name;
    EXPECT_GT(source_of(report, name).fused(), 170) << name;
  }
}

TEST(SessionLimits, LateAuxiliaryReadingsCannotBuyUnboundedWork) {
  Traffic drone = drone_traffic(12);
  drone.config.mutable_filter()->set_late_window_s(10);
  drone.config.mutable_barometer()->set_max_rate_hz(1000);
  FedSession session(drone);
  // Each is earlier than the one before, so each would run 400 steps or more again.
  std::vector<Input> late;
  const TimeNs first_ns = session.now_ns() - 4 * kSecondNs;
  late.reserve(kBatchLimit);
  for (TimeNs i = 0; i < kBatchLimit; ++i) late.emplace_back(AirPressure{first_ns - i * 1'000'000, 95'500, 50});
  EXPECT_THAT(session.feed(late), HasSubstr("barometer.time_ns: late measurements have used up the limit"));
  const v1::SourceStatus barometer = source_of(session.report(), "barometer");
  EXPECT_GT(barometer.fused(), 10);
  EXPECT_GT(barometer.late(), kBatchLimit - 125);
}

// Stamps that hardly move would otherwise fill the late-data window without end.
TEST(SessionLimits, ImuSamplesThatCrowdAreRefusedByName) {
  FedSession session(drone_traffic(1));
  const auto samples = [&](int count, TimeNs spacing_ns) {
    std::vector<Input> run;
    const TimeNs now_ns = session.now_ns();
    for (int i = 1; i <= count; ++i) {
      run.emplace_back(ImuSample{now_ns + i * spacing_ns, ImuSample::Kind::kRates, Vec3::Zero(), {0, 0, -9.8}});
    }
    return run;
  };
  EXPECT_EQ(session.feed(samples(3, 1000)), "");  // As from a driver that was held up.
  EXPECT_EQ(session.feed(samples(1000, 60'000)), "");
  const std::uint64_t before = source_of(session.report(), "imu").fused();
  EXPECT_EQ(session.feed(samples(5000, 1000)), "imu.time_ns: samples come faster than the limit of 20000 a second");
  EXPECT_LT(source_of(session.report(), "imu").fused() - before, 200);
  EXPECT_EQ(session.feed(samples(100, 5'000'000)), "");
}

TEST(SessionLimits, MeasurementsThatCrowdAreRefusedByName) {
  FedSession session(drone_traffic(1));
  const TimeNs soon_ns = session.now_ns() + kSecondNs;
  std::vector<Input> heights;
  heights.reserve(1000);
  for (int i = 0; i < 1000; ++i) heights.emplace_back(AltimeterReading{soon_ns + i, 500, 10});
  EXPECT_EQ(session.feed(heights), "");
  EXPECT_EQ(
      session.feed({AltimeterReading{soon_ns - 1, 500, 10}}),
      "altimeter.time_ns: the limit is 1000 measurements within 0.05 s of a stamp, each satellite and star counted");
  EXPECT_EQ(session.feed({AltimeterReading{soon_ns + kSecondNs / 10, 500, 10}}), "");
}

}  // namespace
}  // namespace navd::testing

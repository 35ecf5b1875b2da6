// The watches for faults on public recordings: silent on each as it is, and right once a mistake is put in.
#include <gmock/gmock.h>

#include <map>

#include "client/formats/recording.h"
#include "client/formats/vehicle_file.h"
#include "core/navigator/navigator.h"
#include "core/sensors/imu_grades.h"
#include "proto/convert/config.h"
#include "tests/support/paths.h"

namespace navd::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::Key;
using ::testing::Pair;

struct Recorded {
  Config config;
  std::vector<TimedInput> inputs;

  template <typename T, typename Change>
  [[nodiscard]] Recorded with(Change change) const {
    Recorded changed = *this;
    for (TimedInput& item : changed.inputs) {
      if (T* own = std::get_if<T>(&item.input)) {
        change(*own);
        item.time_ns = own->time_ns;
      }
    }
    std::ranges::stable_sort(changed.inputs, {}, &TimedInput::time_ns);
    return changed;
  }
};

Recorded recorded(const std::string& name, std::optional<Coupling> coupling = std::nullopt) {
  constexpr std::size_t kMostInputs = 60'000;
  RecordingFolder folder{shared_data("recordings/" + name)};
  Recorded result{from_proto(read_recording_vehicle(folder, coupling).value()).value()};
  result.config.filter.health = false;
  RecordingReader reader = RecordingReader::open(folder).value();
  for (RecordingReader::Item item; result.inputs.size() < kMostInputs && reader.next(item).value();) {
    result.inputs.push_back({item.time_ns, item.input});
  }
  return result;
}

// The last text of each fault that health named, when asked once a second.
std::map<std::string, std::string> faults_named(const Recorded& run) {
  Navigator navigator(run.config);
  std::map<std::string, std::string> named;
  TimeNs next_look_ns = 0;
  for (const TimedInput& item : run.inputs) {
    navigator.add(item.input).IgnoreError();
    if (item.time_ns < next_look_ns) continue;
    next_look_ns = item.time_ns + kSecondNs;
    for (const HealthReason& reason : navigator.health().reasons) {
      if (reason.code.starts_with("imu_") || reason.code.ends_with("_units") || reason.code == "clock_offset") {
        named[reason.code] = reason.text;
      }
    }
  }
  return named;
}

TEST(RecordedFaults, NoneIsNamedOnASoundRecording) {
  NAVD_NEEDS_SHARED_DATA();
  for (const char* name : {"car_rtk", "walk_raw", "car_two_imus", "parked_laser_gyro", "transfer_flight",
                           "transfer_ship", "celestial_flight", "rotating_moored"}) {
    EXPECT_THAT(faults_named(recorded(name)), IsEmpty()) << name;
  }
  EXPECT_THAT(faults_named(recorded("walk_raw", Coupling::kTight)), IsEmpty());
}

TEST(RecordedFaults, NoneIsNamedWhenItIsTheReceiverThatJumps) {
  NAVD_NEEDS_SHARED_DATA();
  for (const char* name : {"car_rtk", "walk_raw"}) {
    const Recorded jumping = recorded(name).with<GnssFix>([](GnssFix& fix) {
      if (fix.time_ns / kSecondNs % 80 < 40) fix.place.lat_rad += 20 / kEarthRadiusM;
    });
    EXPECT_THAT(faults_named(jumping), IsEmpty()) << name;
  }
}

TEST(RecordedFaults, EachMistakeInARealCarIsNamedAndNoOther) {
  NAVD_NEEDS_SHARED_DATA();
  Recorded car = recorded("car_rtk");
  car.inputs.resize(20'000);
  const auto with_imu = [&](auto change) { return faults_named(car.with<ImuSample>(change)); };
  EXPECT_THAT(with_imu([](ImuSample& sample) { sample.gyro /= kDegree; }), ElementsAre(Key("gyro_units")));
  EXPECT_THAT(with_imu([](ImuSample& sample) { sample.accel /= kStandardGravity; }), ElementsAre(Key("accel_units")));
  EXPECT_THAT(with_imu([](ImuSample& sample) { sample.gyro *= -1; }), ElementsAre(Key("imu_mirrored")));
  EXPECT_THAT(with_imu([](ImuSample& sample) {
                sample.gyro.tail<2>() *= -1;
                sample.accel.tail<2>() *= -1;
              }),
              ElementsAre(Key("imu_upside_down")));
  EXPECT_THAT(faults_named(car.with<GnssFix>([](GnssFix& fix) { fix.time_ns -= 18 * kSecondNs; })),
              ElementsAre(Pair("clock_offset", ::testing::HasSubstr("about 18 s behind the IMU: that is GPS time"))));
}

TEST(RecordedFaults, AMastersTrackShowsThemToo) {
  NAVD_NEEDS_SHARED_DATA();
  const Recorded mirrored = recorded("transfer_flight").with<ImuSample>([](ImuSample& sample) { sample.gyro *= -1; });
  EXPECT_THAT(faults_named(mirrored), Contains(Key("imu_mirrored")));
}

TEST(RecordedImuGrade, ThreeLinesOfConfigurationNavigateARealCar) {
  NAVD_NEEDS_SHARED_DATA();
  const Recorded car = recorded("car_rtk");
  Config config{.platform = Platform::kLand, .imu = errors_of(ImuGrade::kConsumer)};
  config.gnss.lever_arm_body_m = car.config.gnss.lever_arm_body_m;
  Navigator navigator(config);
  for (const TimedInput& item : car.inputs) ASSERT_TRUE(navigator.add(item.input).ok());
  const std::vector<SourceStatus> sources = navigator.sources();
  const SourceStatus& fixes = *std::ranges::find(sources, Source::kGnssPosition, &SourceStatus::source);
  EXPECT_GT(fixes.count(Fate::kFused), 2150);
  EXPECT_EQ(navigator.solution().reset_count, 0);
  EXPECT_TRUE(navigator.solution().heading_known);
}

}  // namespace
}  // namespace navd::testing

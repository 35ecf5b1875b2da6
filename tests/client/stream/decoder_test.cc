#include <gmock/gmock.h>

#include <random>

#include "client/stream/stream_log.h"
#include "tests/client/stream/sensor_text.h"
#include "tests/fuzz/sensor_bytes.h"
#include "tests/support/paths.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

constexpr TimeNs kSomeTimeNs = 1'400'000'000 * kSecondNs;
constexpr TimeNs kMsNs = kSecondNs / 1000;

template <typename Kind>
std::vector<Kind> decoded(const std::string& bytes, bool raw_gnss = false) {
  std::vector<Kind> found;
  SensorDecoder decoder({.columns = ImuColumns::parse(kDefaultImuColumns).value(),
                         .raw_gnss = raw_gnss,
                         .heading_sigma_rad = 0.01,
                         .on_input = [&](const Input& input) {
                           if (const auto* one = std::get_if<Kind>(&input)) found.push_back(*one);
                         }});
  Splitter splitter;
  splitter.add(bytes);
  while (const auto piece = splitter.next()) decoder.add(*piece, SensorDecoder::Text::kImu, 0).IgnoreError();
  decoder.end_gnss(0).IgnoreError();
  return found;
}

GnssFix fix_at(int second) { return {.time_ns = kSomeTimeNs + second * kSecondNs, .place = {0.5, -1, 100}}; }

TEST(ImuLines, ReadAlikeInAnyOrderUnitAndSeparator) {
  for (const char* text :
       {"1400000000.5,0,0,3.141592653589793,0,0,-9.80665\n", "1400000000.5;0;0;3,141592653589793;0;0;-9,80665;\r",
        "\xEF\xBB\xBFN Accel_X_g accel_y_g accel_z_g gyro_x_deg_s gyro_y_deg_s gyro_z_deg_s time_unix_s\r\n"
        "# a remark\n$IMU  0 0\t-1 0 0 180 1715964782.5\r\n"}) {
    const std::vector<ImuSample> samples = decoded<ImuSample>(text);
    ASSERT_EQ(samples.size(), 1U) << text;
    EXPECT_EQ(samples[0].time_ns, kSomeTimeNs + 500 * kMsNs);
    EXPECT_DOUBLE_EQ(samples[0].gyro.z(), kPi);
    EXPECT_DOUBLE_EQ(samples[0].accel.z(), -kStandardGravity);
  }
}

TEST(ImuLines, NameWhatIsWrong) {
  const std::pair<std::string, const char*> cases[] = {
      {"1,0,0,0,0,0", "has 6 cells, not 7"},
      {"1,0,0,nan,0,0,0", "gyro_z_rad_s: 'nan' is not a number"},
      {"-1,0,0,0,0,0,0", "time_gps_s: '-1' is not a time"},
      {"time,gyro_x_rad_s,a,b,c,d,e", "no column is time_gps_s"},
      {"time_gps_s,gyro_x_rad_s,a,b,c,d,e", "no column is gyro_y_rad_s"},
      {"time_gps_s,gyro_x,a,b,c,d,e", "gyro_x: needs one fitting unit"},
      {"time_gps_s,gyro_x_rad_s,gyro_x_deg_s,b,c,d,e", "say the same"},
      {"time_gps_s,gyro_x_rad_s,dvel_x_m_s,b,c,d,e", "can't be mixed"},
      {std::string(10'000, '1'), "longer than 4096 bytes"}};
  for (const auto& [line, complaint] : cases) EXPECT_THAT(decode_sensor_bytes(line + "\n", 100), HasSubstr(complaint));
  EXPECT_TRUE(decoded<ImuSample>("time,gyro_x,gyro_y,gyro_z,ax,ay,az\n1,0,0,0,0,0,0\n").empty());
}

TEST(ImuTime, TakesTheWeekFromTheReceiver) {
  ImuTime time;
  EXPECT_EQ(time.to_gps(ImuClock::kWeek, 0, 0), std::nullopt);
  time.add_gnss(2000 * kWeekNs - kSecondNs, 0);
  EXPECT_EQ(time.to_gps(ImuClock::kWeek, kWeekNs - 10 * kMsNs, 0), 2000 * kWeekNs - 10 * kMsNs);
  EXPECT_EQ(time.to_gps(ImuClock::kWeek, 0, 0), 2000 * kWeekNs);
}

// The device runs 100 ppm fast and starts again at 100 s. Lines take 2 to 22 ms to arrive, and fixes 40 to 50 ms.
TEST(ImuTime, PlacesADevicesClockToWithinTheDifferenceOfTheDelays) {
  std::mt19937 random(1);
  std::uniform_int_distribution<TimeNs> jitter_ns(0, 10 * kMsNs);
  ImuTime time;
  TimeNs last_ns = 0;
  for (TimeNs true_ns = 0; true_ns < 200 * kSecondNs; true_ns += 10 * kMsNs) {
    const bool outage = true_ns > 150 * kSecondNs && true_ns < 180 * kSecondNs;
    if (true_ns % (200 * kMsNs) == 0 && !outage) {
      time.add_gnss(kSomeTimeNs + true_ns, true_ns + 40 * kMsNs + jitter_ns(random));
    }
    const TimeNs running_ns = true_ns % (100 * kSecondNs);
    const std::optional<TimeNs> placed_ns =
        time.to_gps(ImuClock::kDevice, running_ns + running_ns / 10'000, true_ns + 2 * kMsNs + 2 * jitter_ns(random));
    ASSERT_EQ(placed_ns.has_value(), true_ns >= 600 * kMsNs);
    if (!placed_ns) continue;
    const TimeNs step_ns = *placed_ns - std::exchange(last_ns, *placed_ns);
    if (running_ns < 20 * kSecondNs) continue;
    ASSERT_NEAR(to_seconds(*placed_ns - kSomeTimeNs - true_ns), -0.038, 0.003);
    ASSERT_NEAR(to_seconds(step_ns), 0.01, 1.2e-5);
  }
}

TEST(SensorDecoder, UsesAnEpochOnceAndPrefersUbx) {
  std::string bytes;
  for (int second = 0; second < 3; ++second) bytes += nav_pvt_of(fix_at(second)) + nmea_of(fix_at(second));
  for (int second = 10; second < 12; ++second) bytes += nmea_of(fix_at(second));
  const std::vector<GnssFix> fixes = decoded<GnssFix>(bytes);
  ASSERT_EQ(fixes.size(), 5U);
  EXPECT_TRUE(fixes[2].velocity_ned_m_s);
  EXPECT_FALSE(fixes[3].velocity_ned_m_s);
}

TEST(SensorDecoder, FindsItsFeetAfterNoise) {
  const std::string frame = nav_pvt_of(fix_at(0));
  for (const std::string& noise : {frame.substr(0, 50), frame.substr(30), std::string("\xb5\x62\x01\x07\xff\xff"),
                                   std::string(5000, '\x80'), nmea_of(fix_at(0)).substr(0, 30)}) {
    EXPECT_EQ(decoded<GnssFix>(noise + nav_pvt_of(fix_at(1)) + nav_pvt_of(fix_at(2))).size(), 2U);
    EXPECT_EQ(decoded<GnssFix>(noise + nmea_of(fix_at(1)) + nmea_of(fix_at(2))).size(), 2U);
  }
}

TEST(SensorDecoder, PassesOnHeadings) {
  const auto headings = decoded<DualAntenna>(nmea_of(fix_at(0)) + nmea_sentence("GNTHS,90,A") + nmea_of(fix_at(1)) +
                                             nmea_sentence("GNTHS,80,V"));
  ASSERT_EQ(headings.size(), 1U);
  EXPECT_EQ(headings[0].time_ns, kSomeTimeNs);
  EXPECT_DOUBLE_EQ(headings[0].heading_rad, kPi / 2);
}

TEST(SensorDecoder, ReadsARealReceiver) {
  NAVD_NEEDS_SHARED_DATA();
  const std::string log = read_file(shared_data("formats/walk.ubx"));
  EXPECT_EQ(decoded<GnssFix>(log).size(), 536U);
  EXPECT_GT(decoded<RawGnssEpoch>(log, true).size(), 500U);
}

TEST(SensorDecoder, DecodesDamagedBytesAlikeHoweverTheyAreCut) {
  std::mt19937 random(1);
  for (const auto& seed : std::filesystem::directory_iterator(source_path("tests/fuzz/seeds/sensor_bytes"))) {
    const std::string sound = read_file(seed.path()) + nav_pvt_of(fix_at(5));
    EXPECT_THAT(decode_sensor_bytes(sound, 1), HasSubstr("input 0 at"));
    for (int round = 0; round < 150; ++round) {
      std::string bytes = sound;
      for (int i = 0; i < 4; ++i) {
        bytes.replace(random() % bytes.size(), random() % 4, sound.substr(random() % sound.size(), random() % 9));
      }
      ASSERT_TRUE(is_decoded_alike_however_cut(bytes)) << bytes;
    }
  }
}

TEST(StreamLog, BoundsAFlood) {
  std::vector<std::string> lines;
  StreamLog log([&](const std::string& line) { lines.push_back(line); });
  for (int i = 0; i < 1000; ++i) log.say("noise", "a\x1b[2J");
  for (int i = 0; i < 1000; ++i) log.say_change("link", "down");
  EXPECT_LT(lines.size(), 20U);
  EXPECT_EQ(lines.front(), "a?[2J");
  EXPECT_EQ(std::ranges::count(lines, "down"), 1);
}

}  // namespace
}  // namespace navd::testing

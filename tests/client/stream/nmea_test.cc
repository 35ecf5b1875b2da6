#include <gmock/gmock.h>

#include <random>
#include <sstream>

#include "client/formats/gnss/gnss_file.h"
#include "tests/client/stream/sensor_text.h"
#include "tests/support/paths.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

struct NmeaRead {
  std::vector<NmeaEpoch> epochs;
  std::string errors;
};

NmeaRead read_nmea(const std::string& text, NmeaReader reader = NmeaReader()) {
  NmeaRead read;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) read.errors += message_of(reader.add_line(line));
  read.errors += message_of(reader.finish());
  while (const std::optional<NmeaEpoch> epoch = reader.take()) read.epochs.push_back(*epoch);
  return read;
}

std::string gga(const std::string& time, const std::string& rest = "4807.0380,S,01131.5000,W,1,08,2,545.4,M,46.9,M,,") {
  return nmea_sentence("GPGGA," + time + "," + rest);
}

std::string some_date() { return nmea_sentence("GPZDA,120000,17,05,2024,00,00"); }

TEST(Nmea, JoinsTheSentencesOfAnEpoch) {
  const NmeaRead read = read_nmea("12:00:01 > " + gga("120000.25") + nmea_sentence("GPGSV,1,1,00") +
                                  nmea_sentence("GNRMC,120000.25,A,4807.038,S,01131.5,W,10,90,170524,,,A") +
                                  nmea_sentence("GNGST,120000.25,1,,,,0.3,0.4,0.5") + nmea_sentence("HEHDT,271.5,T"));
  EXPECT_EQ(read.errors, "");
  ASSERT_EQ(read.epochs.size(), 1U);
  const GnssFix& fix = read.epochs[0].fix.value();
  EXPECT_EQ(fix.time_ns, time_from_gps_calendar({2024, 5, 17, 12, 0, 18.25}));
  EXPECT_NEAR(fix.place.lat_rad / kDegree, -48.1173, 1e-10);
  EXPECT_NEAR(fix.place.lon_rad / kDegree, -11.525, 1e-10);
  EXPECT_NEAR(fix.place.height_m, 592.3, 1e-9);
  EXPECT_TRUE(fix.covariance_ned_m2.diagonal().isApprox(Vec3(0.09, 0.16, 0.25)));
  EXPECT_TRUE(fix.velocity_ned_m_s.value().isApprox(Vec3(0, 10 * kKnot, 0)));
  EXPECT_GT(fix.velocity_covariance_ned_m2_s2(2, 2), 99);
  EXPECT_NEAR(read.epochs[0].heading_rad.value() / kDegree, 271.5, 1e-9);
}

TEST(Nmea, GivesAnEpochWithoutWaitingForTheNext) {
  NmeaReader reader;
  ASSERT_TRUE(reader.add_line(some_date()).ok());
  for (const char* time : {"120001", "120002"}) {
    ASSERT_TRUE(reader.add_line(gga(time)).ok());
    while (reader.take()) {
    }
    ASSERT_TRUE(reader.add_line(nmea_sentence(fmt::format("GPGST,{},,,,,1,1,1", time))).ok());
  }
  EXPECT_TRUE(reader.take().value().sigmas_stated);
}

TEST(Nmea, CountsOnThroughMidnightAndALeapSecond) {
  const NmeaRead read = read_nmea(gga("235958") + gga("235959") + nmea_sentence("GPZDA,235959,31,12,2016,00,00") +
                                  gga("235960") + gga("000000") + gga("000001"));
  ASSERT_EQ(read.epochs.size(), 5U);
  for (int i = 0; i < 5; ++i) {
    EXPECT_EQ(read.epochs[i].time_ns, time_from_gps_calendar({2017, 1, 1, 0, 0, 15.0 + i}));
  }
  EXPECT_THAT(nmea_of(*read.epochs[2].fix), HasSubstr("ZDA,235960.000,31,12,2016"));
  EXPECT_THAT(nmea_of(*read.epochs[3].fix), HasSubstr("ZDA,000000.000,01,01,2017"));
}

TEST(Nmea, NeverGuessesTheDateOrTheGeoid) {
  EXPECT_THAT(read_nmea(gga("120000")).errors, HasSubstr("1 fixes have no date"));
  NmeaReader dated;
  dated.suggest_time(*time_from_gps_calendar({2009, 3, 1, 6}));
  EXPECT_EQ(read_nmea(gga("120000"), dated).epochs.at(0).time_ns, time_from_gps_calendar({2009, 3, 1, 12, 0, 15}));

  const std::string bare = some_date() + gga("120000", "0000.0,N,00000.0,E,1,08,1,5,M,,,,");
  EXPECT_THAT(read_nmea(bare).errors, HasSubstr("geoid separation"));
  EXPECT_EQ(read_nmea(bare, NmeaReader(17)).epochs.at(0).fix->place.height_m, 22);
  EXPECT_THAT(read_nmea(nmea_sentence("GPRMC,120000,A,4807.0,N,01131.5,E,0,0,170524,,")).errors, HasSubstr("GGA"));
}

TEST(Nmea, PassesOverWhatIsNotMeasured) {
  const NmeaRead read = read_nmea(some_date() + gga("120000", "0000.0,N,00000.0,E,0,00,,0,M,0,M,,") +
                                  gga("120001", "4807.0,N,01131.5,E,6,00,,5,M,4,M,,") + gga("", ",,,,0,,,,,,,,"));
  EXPECT_EQ(read.errors, "");
  EXPECT_TRUE(read.epochs.empty());
}

TEST(Nmea, StatedSigmasDoNotOutlastRtk) {
  const std::string rtk = "4807.0,N,01131.5,E,4,08,1,5,M,4,M,,";
  const NmeaRead read = read_nmea(some_date() + gga("120000", rtk) + nmea_sentence("GPGST,120000,,,,,0.01,0.01,0.02") +
                                  gga("120000.2", rtk) + gga("120000.4"));
  ASSERT_EQ(read.epochs.size(), 3U);
  EXPECT_DOUBLE_EQ(read.epochs[1].fix->covariance_ned_m2(0, 0), 1e-4);
  EXPECT_DOUBLE_EQ(read.epochs[2].fix->covariance_ned_m2(0, 0), 36);
}

TEST(Nmea, NamesWhatIsWrongAndGoesOn) {
  std::string damaged = gga("120000");
  damaged[20] ^= 1;
  const std::pair<std::string, const char*> cases[] = {
      {damaged, "GPGGA: fails its checksum"},
      {gga("120000").substr(0, 40), "cut short"},
      {gga("126000"), "time: '126000'"},
      {gga("120000", "48.1173,N,11.5167,E,1,08,1,5,M,4,M,,"), "latitude: '48.1173' is not in degrees and minutes"},
      {gga("120000", "4807.0,,01131.5,E,1,08,1,5,M,4,M,,"), "neither N nor S"},
      {gga("120000", "4807.0,N,01131.5,E,1,08,1,nan,M,4,M,,"), "altitude: 'nan'"},
      {gga("120000", "4807.0,N,01131.5,E,1,08,1,5,F,4,M,,"), "'F' is not the unit M"},
      {nmea_sentence("GPGGA," + std::string(2000, '1')), "longer than"}};
  for (const auto& [text, complaint] : cases) {
    const NmeaRead read = read_nmea(some_date() + text + gga("120001"));
    EXPECT_THAT(read.errors, HasSubstr(complaint));
    EXPECT_EQ(read.epochs.size(), 1U) << complaint;
  }
}

TEST(Nmea, ReadsBackWhatItWrites) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> any(-1, 1);
  for (int i = 0; i < 300; ++i) {
    GnssFix fix{.time_ns = (1'000'000'000'000 + std::llround(4e11 * any(random))) * 1'000'000,
                .place = {any(random) * kPi / 2, any(random) * kPi, 1000 * any(random)},
                .velocity_ned_m_s = Vec3(30 * any(random), 30 * any(random), 0)};
    if (i == 0) fix.place = {(1 - 1e-12) * kDegree, -kPi, 0};
    if (i == 1) fix.place = {kPi / 2, 0, 0};
    const NmeaRead read = read_nmea(nmea_of(fix));
    ASSERT_EQ(read.epochs.size(), 1U) << read.errors;
    const GnssFix& back = read.epochs[0].fix.value();
    EXPECT_EQ(back.time_ns, fix.time_ns);
    EXPECT_LT((ecef_from_geodetic(back.place) - ecef_from_geodetic(fix.place)).norm(), 1e-3);
    EXPECT_LT((*back.velocity_ned_m_s - *fix.velocity_ned_m_s).norm(), 5e-3);
  }
}

TEST(Nmea, ReadsATerminalsLog) {
  NAVD_NEEDS_SHARED_DATA();
  const NmeaRead read = read_nmea(read_file(shared_data("formats/terminal_log.nmea")));
  EXPECT_EQ(read.errors, "");
  ASSERT_EQ(read.epochs.size(), 625U);
  EXPECT_EQ(read.epochs[0].time_ns, time_from_utc_calendar({2022, 11, 3, 14, 5, 10}));
  for (const NmeaEpoch& epoch : read.epochs) EXPECT_TRUE(epoch.sigmas_stated);
}

TEST(Nmea, AgreesWithTheSameReceiversUbx) {
  NAVD_NEEDS_SHARED_DATA();
  const std::vector<NmeaEpoch> epochs = read_nmea(read_file(shared_data("formats/walk.ubx"))).epochs;
  const std::unique_ptr<GnssFile> log = GnssFile::open(shared_data("formats/walk.ubx")).value();
  std::size_t count = 0;
  for (GnssRecord record; log->next(record).value_or(false);) {
    const auto* fix = std::get_if<GnssFix>(&record.content);
    if (fix == nullptr) continue;
    const GnssFix& text = epochs.at(count++).fix.value();
    EXPECT_LT(std::abs(text.time_ns - fix->time_ns), kSecondNs / 200);
    EXPECT_LT((ecef_from_geodetic(text.place) - ecef_from_geodetic(fix->place)).norm(), 0.02);
  }
  EXPECT_EQ(count, 536U);
}

}  // namespace
}  // namespace navd::testing

#include <gmock/gmock.h>

#include "client/formats/recording.h"
#include "client/formats/scenario/scenario_file.h"
#include "core/simulation/simulation.h"
#include "tests/support/paths.h"

namespace navd {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using testing::ScratchFolder;

constexpr const char* kImuHeader =
    "time_gps_s,gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s,accel_x_m_s2,accel_y_m_s2,accel_z_m_s2\n";

// "file:line" of each input in the order given, or the error.
std::vector<std::string> order_of(const ScratchFolder& folder) {
  RecordingReader recording = RecordingReader::open({folder.path()}).value();
  std::vector<std::string> order;
  RecordingReader::Item item;
  for (auto more = recording.next(item); !more.ok() || *more; more = recording.next(item)) {
    const std::string text =
        more.ok() ? fmt::format("{}:{}", recording.files()[item.file], item.line) : message_of(more.status());
    order.push_back(text.substr(folder.path().string().size() + 1));
  }
  return order;
}

std::string imu_table(const std::vector<double>& times_s) {
  std::string text = kImuHeader;
  for (const double time_s : times_s) text += fmt::format("{},0,0,0,0,0,-9.8\n", time_s);
  return text;
}

TEST(Recording, MergesInTimeOrderWithTheImuLast) {
  const ScratchFolder folder;
  folder.write("imu.csv", imu_table({1, 2, 3}));
  folder.write("altimeter.csv", "time_gps_s,height_m,sigma_m\n0.5,1,1\n2,1,1\n2.5,1,0\n4,1,1\n");
  EXPECT_THAT(order_of(folder),
              ElementsAre("altimeter.csv:4: sigma_m: '0' is not above zero", "altimeter.csv:2", "imu.csv:2",
                          "altimeter.csv:3", "imu.csv:3", "imu.csv:4", "altimeter.csv:5"));
}

TEST(Recording, FindsTablesInAnyCaseAndListsTheOthers) {
  const ScratchFolder folder;
  folder.write("IMU.CSV", imu_table({1}));
  folder.write("altimeter.tsv", "time_gps_s\theight_m\tsigma_m\n1\t1\t1\n");
  for (const char* other : {"gnss.txt", "gps.csv", "notes.txt", "truth.csv"}) folder.write(other, "");
  EXPECT_THAT(order_of(folder), ElementsAre("altimeter.tsv:2", "IMU.CSV:2"));
  const RecordingFolder recording{folder.path()};
  EXPECT_THAT(RecordingReader::open(recording).value().other_tables(), ElementsAre("gnss.txt", "gps.csv"));
  EXPECT_FALSE(recording.check_output(folder.path() / "IMU.CSV").ok());
}

TEST(Recording, OneWildStampHoldsNothingBack) {
  const ScratchFolder folder;
  folder.write("imu.csv", imu_table({1, 2, 3, 4}));
  folder.write("altimeter.csv", "time_gps_s,height_m,sigma_m\n1,1,1\n9e8,1,1\n2,1,1\n3,1,1\n0,1,1\n4,1,1\n");
  const std::vector<std::string> order = order_of(folder);
  EXPECT_THAT(std::vector(order.begin() + 2, order.end()),
              ElementsAre("altimeter.csv:3", "altimeter.csv:4", "imu.csv:3", "altimeter.csv:5", "altimeter.csv:6",
                          "imu.csv:4", "altimeter.csv:7", "imu.csv:5"));
}

// Each fix of a gnss table as "time latitude height", or the error.
std::vector<std::string> fixes_of(const std::string& text) {
  const ScratchFolder folder;
  folder.write("imu.csv", kImuHeader);
  folder.write("gnss.csv", text);
  absl::StatusOr<RecordingReader> recording = RecordingReader::open({folder.path()});
  if (!recording.ok()) return {message_of(recording.status())};
  std::vector<std::string> fixes;
  RecordingReader::Item item;
  for (auto more = recording->next(item); !more.ok() || *more; more = recording->next(item)) {
    const GnssFix* fix = more.ok() ? &std::get<GnssFix>(item.input) : nullptr;
    fixes.push_back(fix == nullptr ? more.status().ToString()
                                   : fmt::format("{} {:g} {:g}", to_seconds(fix->time_ns), fix->place.lat_rad,
                                                 fix->place.height_m));
  }
  return fixes;
}

TEST(GnssTable, NoFixIsPassedOverButAFixAtZeroIsKept) {
  const auto no_fix = ::testing::StartsWith("UNAVAILABLE");
  EXPECT_THAT(fixes_of("time_gps_s,lat_deg,lon_deg,height_m,sigma_n_m,sigma_e_m,sigma_d_m,fix_quality\n"
                       "1,0,0,0,9,9,9,0\n2,,,,,,,\n4,0,0,0,1,1,1,4\n"),
              ElementsAre(no_fix, no_fix, "4 0 0"));
  EXPECT_THAT(fixes_of("time_gps_s,lat_deg,lon_deg,height_m,sigma_n_m,sigma_e_m,sigma_d_m,fix_type\n"
                       "1,0,0,0,9,9,9,1\n2,0,0,0,9,9,9,No Fix\n3,0,0,0,1,1,1,RTK\n4,0,0,0,1,1,1,3\n"),
              ElementsAre(no_fix, no_fix, "3 0 0", "4 0 0"));
}

TEST(GnssTable, HeightAboveSeaLevelNeedsItsSeparation) {
  const std::string start = "time_gps_s,lat_deg,lon_deg,sigma_n_m,sigma_e_m,sigma_d_m,";
  EXPECT_THAT(fixes_of(start + "height_msl_m,geoid_separation_m\n1,0,0,1,1,1,100,-21.5\n"), ElementsAre("1 0 78.5"));
  EXPECT_THAT(fixes_of(start + "height_msl_m\n"), ElementsAre(HasSubstr("no column is named geoid_separation_m")));
  EXPECT_THAT(fixes_of(start + "height_m,geoid_separation_m\n"), ElementsAre(HasSubstr("or above sea level")));
}

TEST(GnssTable, KeepsWholeCovariances) {
  GnssFix fix{.time_ns = kSecondNs, .velocity_ned_m_s = Vec3(1, 2, 3)};
  fix.covariance_ned_m2 << 4, 1, -2, 1, 9, 0.5, -2, 0.5, 16;
  fix.velocity_covariance_ned_m2_s2 << 0.01, 0.002, 0, 0.002, 0.04, 0, 0, 0, 100;
  const ScratchFolder folder;
  RecordingWriter writer = RecordingWriter::create(folder.path(), false).value();
  ASSERT_TRUE(writer.write(fix).ok() && writer.close().ok());
  folder.write("imu.csv", kImuHeader);
  RecordingReader::Item item;
  ASSERT_TRUE(RecordingReader::open({folder.path()})->next(item).value());
  EXPECT_TRUE(std::get<GnssFix>(item.input).covariance_ned_m2.isApprox(fix.covariance_ned_m2));
  EXPECT_TRUE(std::get<GnssFix>(item.input).velocity_covariance_ned_m2_s2.isApprox(fix.velocity_covariance_ned_m2_s2));
}

TEST(GnssTable, AnUnknownTimeScaleEndsTheFileAtOnce) {
  EXPECT_THAT(fixes_of("time,lat_deg,lon_deg,height_m,sigma_n_m,sigma_e_m,sigma_d_m\n1,0,0,0,1,1,1\n2,0,0,0,1,1,1\n"),
              ElementsAre(::testing::ContainsRegex("^DATA_LOSS.*could be GPS or Unix time")));
}

TEST(Recording, OneReceiverIsReadOnce) {
  const ScratchFolder folder;
  folder.write("rover.obs", "");
  EXPECT_TRUE((RecordingFolder{folder.path(), Coupling::kLoose}.uses_raw_gnss()));
  folder.write("gnss.csv.gz", "");
  EXPECT_FALSE((RecordingFolder{folder.path()}.uses_raw_gnss()));
  const RecordingFolder tight{folder.path(), Coupling::kTight};
  EXPECT_TRUE(tight.uses_raw_gnss());
  const auto& parts = RecordingPart::all();
  const auto fixes =
      std::ranges::find_if(parts, [](const RecordingPart* part) { return part->name == std::string("gnss"); });
  EXPECT_EQ((*fixes)->open_reader(tight).value(), nullptr);
}

TEST(Recording, WhatIsWrittenReadsBack) {
  const char* changes =
      "{motion: [{duration_s: 2}], repeat: 1, sensors: {gnss: {velocity_sigma_m_s: 0.2}, altimeter: {}}}";
  Simulation simulation(load_scenario("ship_sonar", changes).value().scenario, 1);
  const ScratchFolder folder;
  RecordingWriter writer = RecordingWriter::create(folder.path(), false).value();
  std::map<std::size_t, Input> written;
  while (!simulation.finished()) {
    for (const Input& input : simulation.step()) {
      ASSERT_TRUE(writer.write(input).ok());
      written.insert_or_assign(input.index(), input);
    }
  }
  ASSERT_TRUE(writer.close().ok());
  EXPECT_TRUE(absl::IsAlreadyExists(RecordingWriter::create(folder.path(), false).status()));

  RecordingReader reader = RecordingReader::open({folder.path()}).value();
  std::map<std::size_t, Input> read;
  for (RecordingReader::Item item; reader.next(item).value();) read.insert_or_assign(item.input.index(), item.input);
  const auto last = [&]<typename T>(const T& kind) {
    return std::pair(std::get<T>(written.at(Input(kind).index())), std::get<T>(read.at(Input(kind).index())));
  };
  const auto [sample, sample_read] = last(ImuSample());
  EXPECT_EQ(sample_read.time_ns, sample.time_ns);
  EXPECT_EQ(sample_read.kind, sample.kind);
  EXPECT_LT((sample_read.gyro - sample.gyro).norm() + (sample_read.accel - sample.accel).norm(), 1e-12);
  const auto [fix, fix_read] = last(GnssFix());
  EXPECT_LT((ecef_from_geodetic(fix_read.place) - ecef_from_geodetic(fix.place)).norm(), 2e-5);
  EXPECT_LT((*fix_read.velocity_ned_m_s - *fix.velocity_ned_m_s).norm(), 1e-6);
  EXPECT_TRUE(fix_read.covariance_ned_m2.isApprox(fix.covariance_ned_m2));
  EXPECT_TRUE(fix_read.velocity_covariance_ned_m2_s2.isApprox(fix.velocity_covariance_ned_m2_s2));
  const auto [master, master_read] = last(MasterSolution());
  EXPECT_LT(master_read.ned_q_master.angularDistance(master.ned_q_master), 1e-8);
  EXPECT_LT((*master_read.inertial_rate_master_rad_s - *master.inertial_rate_master_rad_s).norm(), 1e-10);
  const auto [height, height_read] = last(AltimeterReading());
  EXPECT_NEAR(height_read.height_m, height.height_m, 1e-5);
}

}  // namespace
}  // namespace navd

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "client/formats/numbers.h"
#include "client/formats/recording.h"
#include "client/formats/scenario_file.h"
#include "core/simulation/simulation.h"
#include "tests/support/paths.h"

namespace navd {
namespace {

using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using testing::ScratchFolder;

constexpr const char* kImuHeader =
    "time_gps_s,gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s,accel_x_m_s2,accel_y_m_s2,accel_z_m_s2\n";

// Each row as "time height", or the error without the folder's name.
std::vector<std::string> rows_of(const std::filesystem::path& path) {
  const auto shown = [&](const absl::Status& error) {
    return message_of(error).substr(path.parent_path().string().size() + 1);
  };
  absl::StatusOr<TableReader> table = TableReader::open(path);
  if (!table.ok()) return {shown(table.status())};
  const auto read_row = [&]() -> absl::StatusOr<std::string> {
    NAVD_ASSIGN_OR_RETURN(const bool more, table->next());
    if (!more) return "";
    NAVD_ASSIGN_OR_RETURN(const int time, table->column("time_gps_s"));
    NAVD_ASSIGN_OR_RETURN(const int height, table->column("height_m"));
    NAVD_ASSIGN_OR_RETURN(const TimeNs time_ns, table->time(time));
    NAVD_ASSIGN_OR_RETURN(const double height_m, table->number(height));
    return fmt::format("{} {}", format_seconds(time_ns), height_m);
  };
  std::vector<std::string> rows;
  for (auto row = read_row(); !row.ok() || !row->empty(); row = read_row()) {
    rows.push_back(row.ok() ? *row : shown(row.status()));
  }
  return rows;
}

std::vector<std::string> rows_of_text(const std::string& text) { return rows_of(ScratchFolder().write("t.csv", text)); }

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

TEST(Numbers, SecondsAreReadToTheNanosecond) {
  EXPECT_EQ(parse_seconds("1436038461.729000001"), 1'436'038'461'729'000'001);
  EXPECT_EQ(parse_seconds("1.436038461729000001E+09"), 1'436'038'461'729'000'001);
  EXPECT_EQ(parse_seconds("+0012.9999999996"), 13 * kSecondNs);
  EXPECT_EQ(parse_seconds("14e8"), 1'400'000'000 * kSecondNs);
  for (const char* bad : {"", "nan", "inf", "1e10", "12 s", "1.2.3", "0x10", "+-1"})
    EXPECT_FALSE(parse_seconds(bad)) << bad;
  EXPECT_TRUE(rc::check([](std::int64_t any) { RC_ASSERT(parse_seconds(format_seconds(any / 2)) == any / 2); }));
}

TEST(TableReader, ReadsTablesAsPeopleSaveThem) {
  for (const char* text : {
           "time_gps_s,height_m\n1.5,2.25\n3,-4",
           "\xEF\xBB\xBFTime_GPS_s , HEIGHT_M\r\n1.5, 2.25\r\n\r\n,\r\n3, -4\r\n",
           "time_gps_s,height_m\r1.5,2.25\r3,-4\r",
           "# exported\nnote,height_m,time_gps_s,\n\"a, \"\"b\"\"\",\"2.25\",1.5,\n,-4e0,+3,\n",
           "sep=;\nSurvey 12;\ntime_gps_s;height_m\n1,5;2,25\n3;-4\n",
           "time_gps_s\theight_m\n1.5\t2.25\n3\t-4\n",
       }) {
    EXPECT_THAT(rows_of_text(text), ElementsAre("1.5 2.25", "3.0 -4")) << text;
  }
}

TEST(TableReader, NamesABadRowAndGoesOn) {
  EXPECT_THAT(rows_of_text("time_gps_s,height_m\n1,abc\n2\n3,4,5\nnoon,1\n5,inf\n6,7\n"),
              ElementsAre("t.csv:2: height_m: 'abc' is not a finite number",
                          "t.csv:3: the row has 1 cells, but the header has 2",
                          "t.csv:4: the row has 3 cells, but the header has 2",
                          "t.csv:5: time_gps_s: 'noon' is not a time in seconds",
                          "t.csv:6: height_m: 'inf' is not a finite number", "6.0 7"));
}

TEST(TableReader, SaysWhyAFileIsNoTable) {
  EXPECT_THAT(rows_of_text("\n\n"), ElementsAre(HasSubstr("no line names columns")));
  EXPECT_THAT(rows_of_text(std::string("\xFF\xFEt\0", 4)), ElementsAre(HasSubstr("UTF-16")));
  EXPECT_THAT(rows_of_text("a,b,A\n"), ElementsAre("t.csv:1: two columns are named a"));
  EXPECT_THAT(rows_of_text("time_gps_s,alt\n1,2\n"),
              ElementsAre("t.csv:1: no column is named height_m; the header has time_gps_s, alt"));
  EXPECT_THAT(rows_of_text("time_gps_s,height_m\n1,2\n" + std::string(kMaxLineBytes + 1, '7') + "\n3,4\n"),
              ElementsAre("1.0 2", "t.csv:3: the line is longer than 65536 bytes"));
}

TEST(TableWriter, GzipReadsBackAndACutFileKeepsItsWholeRows) {
  const ScratchFolder folder;
  const std::filesystem::path path = folder.path() / "t.csv.gz";
  TableWriter writer = TableWriter::create(path, "time_gps_s,height_m,note").value();
  for (int i = 0; i < 20'000; ++i) writer.time(i * kSecondNs).number(i / 3.0).text("a,\"b\"").end_row();
  ASSERT_TRUE(writer.close().ok());
  const std::vector<std::string> whole = rows_of(path);
  ASSERT_EQ(whole.size(), 20'000U);
  EXPECT_EQ(whole.back(), fmt::format("19999.0 {}", 19'999 / 3.0));

  std::filesystem::resize_file(path, std::filesystem::file_size(path) / 2);
  const std::vector<std::string> cut = rows_of(path);
  ASSERT_GT(cut.size(), 5000U);
  EXPECT_EQ(cut.back(), "t.csv.gz: the gzip data is cut short");
  EXPECT_TRUE(std::equal(cut.begin(), cut.end() - 1, whole.begin()));
}

TEST(TableWriter, ReportsAFullDisk) {
  TableWriter writer = TableWriter::create("/dev/full", "a").value();
  EXPECT_THAT(message_of(writer.close()), EndsWith("No space left on device"));
}

TEST(Recording, MergesInTimeOrderWithTheImuLast) {
  const ScratchFolder folder;
  folder.write("imu.csv", imu_table({1, 2, 3}));
  folder.write("altimeter.csv", "time_gps_s,height_m,sigma_m\n0.5,1,1\n2,1,1\n2.5,1,0\n4,1,1\n");
  EXPECT_THAT(order_of(folder),
              ElementsAre("altimeter.csv:4: sigma_m: '0' is not above zero", "altimeter.csv:2", "imu.csv:2",
                          "altimeter.csv:3", "imu.csv:3", "imu.csv:4", "altimeter.csv:5"));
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

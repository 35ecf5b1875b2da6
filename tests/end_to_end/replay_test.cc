// navctl simulate and navctl replay, as a user runs them.
#include <gmock/gmock.h>

#include "client/formats/pose_columns.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::StartsWith;

class Replay : public ::testing::Test {
 protected:
  // The first 40 s of the car: it is aligned by then.
  Replay() { EXPECT_EQ(simulate({}).code, 0); }

  Outcome simulate(std::vector<std::string> flags) {
    flags.insert(flags.begin(), {"simulate", "car", "--out", recording_, "--set",
                                 "motion: [{duration_s: 20}, {duration_s: 8, speed_m_s: 12}, {duration_s: 12}]"});
    return run_program("navctl", flags);
  }

  Outcome replay(std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {"replay", recording_, "--out", out_});
    return run_program("navctl", flags);
  }

  // Where line `number` starts.
  static std::size_t line_start(const std::string& text, int number) {
    std::size_t start = 0;
    while (--number > 0) start = text.find('\n', start) + 1;
    return start;
  }

  void insert_line(const std::string& file, int number, const std::string& line) {
    std::string text = read_file(recording_ + "/" + file);
    folder_.write("drive/" + file, text.insert(line_start(text, number), line + "\n"));
  }

  void keep_lines(const std::string& file, int count) {
    const std::string text = read_file(recording_ + "/" + file);
    folder_.write("drive/" + file, text.substr(0, line_start(text, count + 1)));
  }

  static Vec3 last_position_m(const std::string& path) {
    TableReader table = TableReader::open(path).value();
    absl::StatusOr<Geodetic> place;
    while (table.next().value()) place = read_place(table, place_columns(table).value());
    return ecef_from_geodetic(place.value());
  }

  ScratchFolder folder_;
  const std::string recording_ = folder_.path() / "drive";
  const std::string out_ = folder_.path() / "nav.csv";
};

TEST_F(Replay, FollowsTheTruthAndLeavesTheUnknownEmpty) {
  const Outcome outcome = replay();
  ASSERT_EQ(outcome.code, 0) << outcome.err;
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(outcome.out, ContainsRegex("Wrote 40[01] rows"));
  EXPECT_THAT(outcome.out, ContainsRegex("gnss_position +7[0-9] +0 +0 +0"));
  const std::string table = read_file(out_);
  EXPECT_THAT(table, StartsWith(std::string(kPoseHeader) + ",sigma_n_m,sigma_e_m,sigma_d_m,gyro_bias_x_deg_h"));
  EXPECT_THAT(table.substr(line_start(table, 2), 200), ContainsRegex("^[0-9.]+,,,,,,,"));
  // The last row is up to 0.1 s before the end, at 12 m/s.
  EXPECT_LT((last_position_m(out_) - last_position_m(recording_ + "/truth.csv")).norm(), 3);
}

TEST_F(Replay, SmoothingKnowsTheHeadingFromTheStartAndLeavesNoFileBehind) {
  const Outcome outcome = replay({"--smooth"});
  ASSERT_EQ(outcome.code, 0) << outcome.err;
  EXPECT_THAT(outcome.out, ContainsRegex("Wrote 40[01] rows .* aligned from 1\\.[0-9] s"));
  EXPECT_LT((last_position_m(out_) - last_position_m(recording_ + "/truth.csv")).norm(), 3);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder_.path()), {}), 2);
  EXPECT_THAT(replay({"--smooth", "--server", "127.0.0.1:1", "--vehicle", "car"}).err, HasSubstr("not with --server"));
}

TEST_F(Replay, ThroughAServerGivesTheSameRowsAndWarnings) {
  insert_line("altimeter.csv", 1, "time_gps_s,height_m,sigma_m\n1457000005,1e9,1");
  const Outcome local = replay({"--rate-hz", "100"});
  const std::string rows = read_file(out_);
  const Navd navd;
  const Outcome remote = replay({"--rate-hz", "100", "--server", navd.address(), "--vehicle", "car"});
  ASSERT_EQ(remote.code, 0) << remote.err;
  EXPECT_TRUE(read_file(out_) == rows);
  EXPECT_EQ(remote.out, local.out);
  EXPECT_EQ(remote.err, local.err);
  EXPECT_THAT(remote.err, HasSubstr("altimeter.csv:2: altimeter.height_m"));
}

TEST_F(Replay, ARowUsesNothingMeasuredLater) {
  ASSERT_EQ(replay().code, 0);
  const std::string whole = read_file(out_);
  keep_lines("imu.csv", 3000);
  keep_lines("gnss.csv", 61);
  ASSERT_EQ(replay().code, 0);
  EXPECT_GT(read_file(out_).size(), whole.size() / 2);
  EXPECT_TRUE(whole.starts_with(read_file(out_)));
}

TEST_F(Replay, BadRowsAreNamedAndChangeNothing) {
  ASSERT_EQ(replay().code, 0);
  const std::string clean = read_file(out_);
  insert_line("imu.csv", 1000, "1457000009.985,0,0,oops,0,0,-9.8");
  insert_line("imu.csv", 2000, "1557000000,0,0,0,0,0,-9.8");
  insert_line("gnss.csv", 30, "1457000013.7,95,11,570,1,1,1" + std::string(13, ','));
  const Outcome outcome = replay({"--json"});
  EXPECT_EQ(outcome.code, 0);
  EXPECT_THAT(outcome.err, HasSubstr("imu.csv:1000: gyro_z_rad_s: 'oops' is not a finite number"));
  EXPECT_THAT(outcome.err, HasSubstr("imu.csv:2000: imu.time_ns: "));
  EXPECT_THAT(outcome.err, HasSubstr("gnss.csv:30: lat_deg: '95' is not between -90 and 90"));
  EXPECT_THAT(outcome.out, HasSubstr(R"("unreadable_rows":2,"refused_rows":1)"));
  EXPECT_TRUE(read_file(out_) == clean);
  EXPECT_EQ(replay({"--strict"}).code, 1);
}

TEST_F(Replay, SaysWhatIsWrongWithARecording) {
  const auto complaint = [](const Outcome& outcome) { return outcome.code == 1 ? outcome.err : "no failure"; };
  EXPECT_THAT(complaint(replay({"--vehicle", "car"})), HasSubstr("--server and --vehicle go together"));
  EXPECT_THAT(complaint(run_program("navctl", {"replay", recording_, "--out", recording_ + "/imu.csv"})),
              HasSubstr("is part of the recording"));
  std::filesystem::rename(recording_ + "/gnss.csv", recording_ + "/gps.csv");
  const Outcome unaided = replay();
  EXPECT_THAT(unaided.out, HasSubstr("No row has a position"));
  EXPECT_THAT(unaided.out, HasSubstr("Tables not read: gps.csv"));
  keep_lines("imu.csv", 1);
  EXPECT_THAT(complaint(replay()), HasSubstr("no IMU sample could be used"));
  std::filesystem::remove(recording_ + "/imu.csv");
  EXPECT_THAT(complaint(replay()), HasSubstr("has no imu.csv"));
  insert_line("vehicle.yaml", 2, "plattform: land");
  EXPECT_THAT(complaint(replay()), HasSubstr("vehicle.yaml:2: plattform: unknown key; the nearest is platform"));
}

TEST_F(Replay, SimulateRepeatsItsSeedAndReplacesOnlyWhenAsked) {
  const std::string first = read_file(recording_ + "/imu.csv");
  const std::filesystem::path notes = folder_.write("drive/notes.txt", "mine");
  EXPECT_THAT(simulate({"--seed", "2"}).err, HasSubstr("give --replace"));
  ASSERT_EQ(simulate({"--seed", "2", "--replace"}).code, 0);
  EXPECT_FALSE(read_file(recording_ + "/imu.csv") == first);
  ASSERT_EQ(simulate({"--replace"}).code, 0);
  EXPECT_TRUE(read_file(recording_ + "/imu.csv") == first);
  EXPECT_EQ(read_file(notes), "mine");
  EXPECT_THAT(run_program("navctl", {"simulate", "--list"}).out, ContainsRegex("transfer_flight +262 "));
}

}  // namespace
}  // namespace navd::testing

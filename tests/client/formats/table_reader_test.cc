#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <charconv>

#include "client/formats/dates.h"
#include "client/formats/numbers.h"
#include "client/formats/table_writer.h"
#include "client/formats/time_columns.h"
#include "tests/support/paths.h"

namespace navd {
namespace {

using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using testing::ScratchFolder;

// Each row as "time value", or the error without the folder's name.
std::vector<std::string> rows_of(const std::filesystem::path& path, const char* name = "height_m") {
  const auto shown = [&](const absl::Status& error) {
    return message_of(error).substr(path.parent_path().string().size() + 1);
  };
  absl::StatusOr<TableReader> table = TableReader::open(path);
  if (!table.ok()) return {shown(table.status())};
  absl::StatusOr<TimeColumns> times = TimeColumns::find(*table);
  const absl::StatusOr<int> column = table->column(name);
  if (!times.ok() || !column.ok()) return {shown(times.ok() ? column.status() : times.status())};
  const auto read_row = [&]() -> absl::StatusOr<std::string> {
    NAVD_ASSIGN_OR_RETURN(const bool more, table->next());
    if (!more) return "";
    NAVD_ASSIGN_OR_RETURN(const TimeNs time_ns, times->read(*table));
    NAVD_ASSIGN_OR_RETURN(const double value, table->number(*column));
    return fmt::format("{} {:.8g}", format_seconds(time_ns), value);
  };
  std::vector<std::string> rows;
  for (auto row = read_row(); !row.ok() || !row->empty(); row = read_row()) {
    rows.push_back(row.ok() ? *row : shown(row.status()));
  }
  return rows;
}

std::vector<std::string> rows_of_text(const std::string& text, const char* name = "height_m") {
  return rows_of(ScratchFolder().write("t.csv", text), name);
}

// The value, or the error.
std::string cell_as(const char* wanted, const std::string& header, const std::string& cells) {
  const std::string row = rows_of_text(fmt::format("time_gps_s,{}\n1,{}\n", header, cells), wanted).at(0);
  return row.starts_with("1.0 ") ? row.substr(4) : row;
}

std::string utf16(std::u16string_view text, bool little_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(little_endian ? unit : unit >> 8);
    bytes += static_cast<char>(little_endian ? unit >> 8 : unit);
  }
  return bytes;
}

TEST(Numbers, SecondsAreReadToTheNanosecond) {
  EXPECT_EQ(parse_seconds("1436038461.729000001"), 1'436'038'461'729'000'001);
  EXPECT_EQ(parse_seconds("1.436038461729000001E+09"), 1'436'038'461'729'000'001);
  EXPECT_EQ(parse_seconds("+0012.9999999996"), 13 * kSecondNs);
  EXPECT_EQ(parse_seconds("14e8"), 1'400'000'000 * kSecondNs);
  for (const char* bad : {"", ".", "nan", "inf", "1e10", "10000000000", "12 s", "1.2.3", "0x10", "+-1"}) {
    EXPECT_FALSE(parse_seconds(bad)) << bad;
  }
  EXPECT_TRUE(rc::check([](std::int64_t any) { RC_ASSERT(parse_seconds(format_seconds(any / 2)) == any / 2); }));
}

TEST(Numbers, TheQuickPathsAgreeWithTheLibrary) {
  const ScratchFolder folder;
  EXPECT_TRUE(rc::check([&](std::int64_t digits) {
    const int decimals = *rc::gen::inRange(0, 15);
    const std::string text =
        fmt::format("{:.{}f}", static_cast<double>(digits % 100'000'000'000'000) / std::pow(10, decimals), decimals);
    double expected = 0;
    std::from_chars(text.data(), text.data() + text.size(), expected);
    RC_ASSERT(parse_number(text) == expected);
    TableWriter writer = TableWriter::create(folder.path() / "t.csv", "a").value();
    writer.number(expected, decimals).end_row();
    RC_ASSERT(writer.close().ok());
    RC_ASSERT(testing::read_file(folder.path() / "t.csv") == "a\n" + text + "\n");
  }));
}

TEST(TableReader, ReadsTablesAsPeopleSaveThem) {
  for (const std::string& text : std::vector<std::string>{
           "time_gps_s,height_m\n1.5,2.25\n3,-4",
           "\xEF\xBB\xBFTime_GPS_s , HEIGHT_M\r\n1.5, 2.25\r\n\r\n,\r\n3, -4\r\n",
           "time_gps_s,height_m\r1.5,2.25\r3,-4\r",
           "# exported\nnote,height_m,time_gps_s,\n\"a, \"\"b\"\"\",\"2.25\",1.5,\n,-4e0,+3,\n",
           "sep=;\nSurvey 12;\ntime_gps_s;height_m\n1,5;2,25\n3;-4\n",
           "time_gps_s\theight_m\n1,5\t2,25\n3\t−4\n",
           "Survey of the bay, day 3\n  time_gps (s)   height [m]\n   1.5     2.25\n 3\t -4 \n",
           "Vessel:,Tern\nDate:,2024-05-01\n\nTime GPS (s),Height (cm)\n1.5,225\n3,-400\n",
           "Log\ntime_gps,height,note\ns,mm,\n1.5,2250,calm\n3,-4000,\n",
           "time_gps_s,height_m,a,b,c\n-,m,-,-,-\n1.5,2.25,,,\n3,-4,,,\n",
           "note,time_gps_s,note,height_m,t_c,t_c\na,1.5,b,2.25,1,2\n,3,,-4,,\n",
           "time_gps_s,note,height_m\r\n1.5,\"calm,\r\n\r\nthen \"\"rough\"\"\",2.25\r\n3,,-4\r\n",
           "time_gps_s,height_m,note\n1.5,2.25,\"stray\n3,-4,12\"\n",
           "# time_gps_s height_m\n1.5 2.25\n3 -4\n",
           "# height_m, time_gps_s\ntime_gps_s,height_m\n# sigma_m, speed_kn\n\"1,5\",\"2,25\"\n3,-4\n",
           utf16(u"\uFEFFtime_gps_s\theight_m\tnote\r\n1.5\t2.25\t\U0001F6F0\r\n3\t-4\t\r\n", true),
           utf16(u"\uFEFFtime_gps_s,height_m\n1.5,2.25\n3,-4\n", false),
           utf16(u"time_gps_s,height_m\n1.5,2.25\n3,-4\n", true),
       }) {
    EXPECT_THAT(rows_of_text(text), ElementsAre("1.5 2.25", "3.0 -4")) << text;
  }
}

TEST(TableReader, Utf16KeepsCharactersThatStraddleItsReads) {
  std::u16string text = u"\uFEFFtime_gps_s,height_m,note\n";
  for (int row = 0; row < 20'000; ++row) text += u"1,2,\U0001F6F0\n";
  const std::vector<std::string> rows = rows_of_text(utf16(text, true) + "3");
  EXPECT_EQ(std::ranges::count(rows, "1.0 2"), 20'000);
  EXPECT_EQ(rows.back(), "t.csv: the UTF-16LE text is damaged or cut short");
}

TEST(TableReader, ConvertsTheUnitsOfItsHeader) {
  for (const char* header : {"gyro_x_deg_s", "Gyro X (°/s)", "gyro_x [\xB0/sec]", "GYRO_X_DPS", "gyro_x_deg_per_s"}) {
    EXPECT_EQ(cell_as("gyro_x_rad_s", header, "180"), "3.1415927") << header;
  }
  EXPECT_EQ(cell_as("gyro_x_rad_s", "Gyroscope X (deg/s)", "180"), "3.1415927");
  EXPECT_EQ(cell_as("vel_n_m_s", "Velocity North (km/h)", "36"), "10");
  EXPECT_EQ(cell_as("accel_z_m_s2", "accel_z (g)", "-2"), "-19.6133");
  EXPECT_EQ(cell_as("accel_z_m_s2", "accel_z (m/s²)", "-2"), "-2");
  EXPECT_EQ(cell_as("height_m", "height_ft", "100"), "30.48");
  EXPECT_EQ(cell_as("height_m", "height_ft,height_m", "100,7"), "7");
  EXPECT_EQ(cell_as("temperature_c", "Temperature (°F)", "212"), "100");
  EXPECT_EQ(cell_as("speed_kn", "speed_km_h", "1.852"), "1");
  EXPECT_THAT(cell_as("gyro_x_rad_s", "gyro_x", "1"), HasSubstr("'gyro_x' names no unit that fits; end its name in"));
  EXPECT_THAT(cell_as("height_m", "height (fathom)", "1"), HasSubstr("names no unit that fits"));
  EXPECT_THAT(cell_as("height_m", "height_m (MSL)", "1"), HasSubstr("names no unit that fits"));
  EXPECT_THAT(cell_as("height_m", "height_m (ft)", "1"), HasSubstr("names two units"));
  EXPECT_THAT(rows_of_text("time_gps_s,height_m\ns,ft\n1,2\n"), ElementsAre(HasSubstr("names two units")));
}

TEST(TableReader, ReadsDegreesAndMinutes) {
  for (const char* cell : {"51 13.8", "51°13.8'", "51° 13.8′", "51:13.8", "51-13.8", "51d13.8", "\"51°13'48\"\"\""}) {
    EXPECT_EQ(cell_as("hs_deg", "hs_deg", cell), "51.23") << cell;
  }
  EXPECT_EQ(cell_as("hs_deg", "hs_min,hs_deg", "13.8,51"), "51.23");
  EXPECT_EQ(cell_as("hs_deg", "hs_deg,hs_min", "-0,30"), "-0.5");
  EXPECT_EQ(cell_as("hs_deg", "Hs (deg min)", "-0 30"), "-0.5");
  EXPECT_EQ(cell_as("lon_deg", "Longitude (°)", "155°30'W"), "-155.5");
  for (const char* cell : {"51 60.0", "51.5 13", "51 13 W", "51°13\"", "51 13.8 4"}) {
    EXPECT_THAT(cell_as("hs_deg", "hs_deg", cell), HasSubstr("or degrees and minutes")) << cell;
  }
  EXPECT_THAT(cell_as("hs_deg", "hs (deg min)", "51.138"), HasSubstr("before its minutes"));
  EXPECT_THAT(cell_as("hs_deg", "hs_deg,hs_min", "51.5,13"), HasSubstr("must be whole"));
}

TEST(TableReader, DoesNotGuessBetweenDecimalsAndThousands) {
  const auto doubt = HasSubstr("decimals or thousands");
  EXPECT_THAT(rows_of_text("time_gps_s;height_m\n1,5;1.234\n2;1,234\n"), ElementsAre(doubt, "2.0 1.234"));
  EXPECT_THAT(rows_of_text("time_gps_s,height_m\n1.5,\"1,234\"\n2,1.234\n"), ElementsAre(doubt, "2.0 1.234"));
  EXPECT_THAT(rows_of_text("time_gps_s\theight_m\n1\t1,234\n2\t1,234.5\n"), ElementsAre(doubt, "2.0 1234.5"));
  for (const char* time : {"1.436.038.461,5", "1,436,038,461.5", "1 436 038 461,5", "1'436'038'461.5"}) {
    EXPECT_THAT(rows_of_text(fmt::format("time_gps_s;height_m\n{};-1\xC2\xA0"
                                         "010\n",
                                         time)),
                ElementsAre("1436038461.5 -1010"));
  }
  EXPECT_THAT(rows_of_text("time_gps_s;height_m\n1;1.580.087\n2;1 58\n3;1,58.2\n"),
              ElementsAre(HasSubstr("a spreadsheet may have"), HasSubstr("not a finite number"),
                          HasSubstr("not a finite number")));
}

TEST(TableReader, DoesNotChooseBetweenTwinColumns) {
  const auto twin = ElementsAre(HasSubstr("has the same name as another"));
  EXPECT_THAT(rows_of_text("time_gps_s,height_m,Height (m)\n1,2,3\n"), twin);
  EXPECT_THAT(rows_of_text("time_gps_s,height_m,time_gps_s\n1,2,3\n"), twin);
  EXPECT_THAT(rows_of_text("time_gps_s,count,COUNT\n1,2,3\n", "count"), twin);
}

// 2009-07-01 12:00:00.25 UTC is 15 s later in GPS time, on the Wednesday of week 1538.
TEST(TimeColumns, AllFormsOfATimeIn2009Agree) {
  for (const char* text : {
           "time_gps_s,height_m\n930484815.25,1",
           "GPS time (ms),height_m\n930484815250,1",
           "time_gps,height_m\n2009-07-01 12:00:15.25,1",
           "gps_week,tow_s,height_m\n1538,302415.25,1",
           "Week;Second of week;height_m\n1538;302415,25;1",
           "gps_week,time_gps_s,height_m\n1538,302415.25,1",
           "time_unix_s,height_m\n1246449600.25,1",
           "unix_time_ns,height_m\n1246449600250000000,1",
           "utc,height_m\n20090701T120000.25Z,1",
           "Time (UTC),height_m\n2009/07/01 12:00:00.25,1",
           "Time (local),Time (UTC),height_m\n14:00,2009/07/01 12:00:00.25,1",
           "utc height_m\n2009-07-01 12:00:00.25 1",
           "date,utc,height_m\n2009-07-01,12:00:00.25,1",
           "timestamp,height_m\n2009-07-01T17:30:00.25+05:30,1",
       }) {
    EXPECT_THAT(rows_of_text(text), ElementsAre("930484815.25 1")) << text;
  }
  EXPECT_EQ(format_utc(930'484'815'250'000'000), "2009-07-01T12:00:00.250Z");
}

TEST(TimeColumns, TheWeekRollsOverInTenMilliseconds) {
  for (const auto& weeks : std::vector<std::array<int, 4>>{{7, 7, 8, 8}, {7, 7, 7, 8}, {7, 8, 8, 8}, {7, 7, 7, 7}}) {
    EXPECT_THAT(rows_of_text(fmt::format("gps_week,tow_s,height_m\n204{},604799.98,1\n204{},604799.99,1\n"
                                         "204{},0.00,1\n204{},0.01,1\n",
                                         weeks[0], weeks[1], weeks[2], weeks[3])),
                ElementsAre("1238630399.98 1", "1238630399.99 1", "1238630400.0 1", "1238630400.01 1"));
  }
  EXPECT_THAT(rows_of_text("time_gps_s,height_m\n604799.99,1\n0.00,1\n7200,1\n"),
              ElementsAre("604799.99 1", "604800.0 1", "612000.0 1"));
}

TEST(TimeColumns, NamesWhatIsAmbiguous) {
  const std::pair<const char*, const char*> cases[] = {
      {"time,height_m\n1246449600,1", "could be GPS or Unix time"},
      {"time,height_m\n2009-07-01 12:00:00,1", "could be UTC, GPS or local time"},
      {"time_gps_s,height_m\n2009-07-01T12:00:00Z,1", "has a time zone"},
      {"utc,height_m\n01/07/2009 12:00:00,1", "with the year first"},
      {"tow_s,height_m\n1,1", "add a column gps_week"},
      {"week,tow_s,height_m\n514,1,1", "rolled over at 1024"},
      {"time_unix_s,height_m\n1246449600250,1", "if it counts ms"},
      {"time_unix_s,height_m\n12.5,1", "not a Unix time"},
  };
  for (const auto& [text, complaint] : cases) EXPECT_THAT(rows_of_text(text), ElementsAre(HasSubstr(complaint)));
}

TEST(TableReader, NamesABadRowAndGoesOn) {
  EXPECT_THAT(rows_of_text("time_gps_s,height_m\n1,abc\n2\n3,4,5\nnoon,1\n5,inf\n#N/A,1\n# fine\n6,7\n"),
              ElementsAre("t.csv:2: height_m: 'abc' is not a finite number",
                          "t.csv:3: the row has 1 cells, but the header has 2",
                          "t.csv:4: the row has 3 cells, but the header has 2",
                          "t.csv:5: time_gps_s: 'noon' is not a time in seconds",
                          "t.csv:6: height_m: 'inf' is not a finite number",
                          "t.csv:7: time_gps_s: '#N/A' is not a time in seconds", "6.0 7"));
}

TEST(TableReader, SaysWhyAFileIsNoTable) {
  EXPECT_THAT(rows_of_text("\n\n"), ElementsAre(HasSubstr("no line names columns")));
  EXPECT_THAT(rows_of_text("1,2\n3,4\n"), ElementsAre(HasSubstr("no line names columns")));
  EXPECT_THAT(rows_of_text(std::string("\x01\0\0\x02", 4)), ElementsAre(HasSubstr("binary")));
  EXPECT_THAT(rows_of_text("PK\x03\x04"), ElementsAre(HasSubstr("workbook")));
  EXPECT_THAT(rows_of_text("a" + std::string(kMaxColumns, ',') + "b"),
              ElementsAre(HasSubstr("more than 4096 columns")));
  EXPECT_THAT(rows_of_text("time_gps_s,alt\n1,2\n"),
              ElementsAre("t.csv:1: no column is named height_m; the header has time_gps_s, alt"));
  EXPECT_THAT(rows_of_text("time_gps_s,height_m\n1,2\n" + std::string(kMaxLineBytes + 1, '7') + "\n3,4\n"),
              ElementsAre("1.0 2", "t.csv:3: the line is longer than 65536 bytes"));
}

TEST(TableWriter, LabelsStayTextAndReadBack) {
  const ScratchFolder folder;
  const std::vector<std::string> labels = {"=1+1", "@SUM(A1)", "'-x", "a;=b", "say \"hi\", twice", "'plain"};
  TableWriter writer = TableWriter::create(folder.path() / "t.csv", "label,number").value();
  for (const std::string& label : labels) writer.text(label).number(-1).end_row();
  ASSERT_TRUE(writer.close().ok());
  EXPECT_THAT(testing::read_file(folder.path() / "t.csv"),
              HasSubstr("\n'=1+1,-1\n'@SUM(A1),-1\n''-x,-1\n\"a;=b\",-1\n"));
  TableReader table = TableReader::open(folder.path() / "t.csv").value();
  for (const std::string& label : labels) {
    ASSERT_TRUE(table.next().value());
    EXPECT_EQ(table.label(0), label);
  }
}

TEST(TableWriter, GzipReadsBackAndACutFileKeepsItsWholeRows) {
  const ScratchFolder folder;
  const std::filesystem::path path = folder.path() / "t.csv.gz";
  TableWriter writer = TableWriter::create(path, "time_gps_s,height_m,note").value();
  for (int i = 0; i < 20'000; ++i) writer.time(i * kSecondNs).number(i / 3.0).text("a,\"b\"").end_row();
  ASSERT_TRUE(writer.close().ok());
  const std::vector<std::string> whole = rows_of(path);
  ASSERT_EQ(whole.size(), 20'000U);
  EXPECT_EQ(whole.back(), fmt::format("19999.0 {:.8g}", 19'999 / 3.0));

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

}  // namespace
}  // namespace navd

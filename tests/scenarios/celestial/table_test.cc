// Star tables and messages, and the public sights and altitudes.
#include <gmock/gmock.h>

#include "client/formats/recording_part.h"
#include "client/formats/sight_table.h"
#include "core/celestial/catalogue.h"
#include "proto/convert/celestial.h"
#include "tests/support/paths.h"

namespace navd {
namespace {

using ::testing::EndsWith;
using ::testing::HasSubstr;
using testing::shared_data;

double cell(const TableReader& row, const char* name) { return row.number(row.column(name).value()).value(); }

TEST(PublicStars, AllSixtyAltitudesAgreeToOneAndAHalfArcseconds) {
  NAVD_NEEDS_SHARED_DATA();
  const std::filesystem::path path = shared_data("stars/star_altitudes.csv");
  const SightTable table = read_sight_table(path, kArcsecond).value();
  ASSERT_EQ(table.sights.size(), 60);
  TableReader row = TableReader::open(path).value();
  double worst_arcsec = 0;
  for (const auto& [time_ns, altitude, course, speed] : table.sights) {
    ASSERT_TRUE(row.next().value());
    const Geodetic place{cell(row, "lat_deg") * kDegree, cell(row, "lon_deg") * kDegree, cell(row, "height_m")};
    Sky sky({cell(row, "ut1_minus_utc_s")}, time_ns);
    sky.set_time(time_ns);
    sky.set_observer(ecef_from_geodetic(place), Vec3::Zero());
    const AltAz seen = alt_az(sky.direction_ecef(altitude.star), ecef_R_ned_at(place));
    worst_arcsec = std::max(worst_arcsec, std::abs(seen.altitude_rad - altitude.altitude_rad) / kArcsecond);
    EXPECT_NEAR(wrap_angle(seen.azimuth_rad - cell(row, "azimuth_deg") * kDegree) * std::cos(seen.altitude_rad), 0,
                1.5 * kArcsecond);
  }
  EXPECT_LT(worst_arcsec, 1.5);
  fmt::print("The worst altitude is off by {:.2f} arcseconds.\n", worst_arcsec);
}

TEST(PublicStars, CatalogueHasEveryStarUnderEveryName) {
  NAVD_NEEDS_SHARED_DATA();
  TableReader row = TableReader::open(shared_data("stars/navigation_stars.csv")).value();
  int stars = 0;
  for (; row.next().value(); ++stars) {
    const Star star = find_star(row.text(*row.find("almanac_number"))).value();
    EXPECT_EQ(star.name, row.text(*row.find("name")));
    EXPECT_EQ(find_star(fmt::format("HIP {}", cell(row, "hip"))).value(), star);
    EXPECT_NEAR(star.ra_rad, cell(row, "ra_deg") * kDegree, 2 * kMilliarcsecond);
    EXPECT_NEAR(star.dec_rad, cell(row, "dec_deg") * kDegree, 2 * kMilliarcsecond);
    EXPECT_NEAR(star.pm_ra_cosdec_rad_yr / kMilliarcsecond, cell(row, "pm_ra_cosdec_mas_yr"), 0.06);
    EXPECT_NEAR(star.pm_dec_rad_yr / kMilliarcsecond, cell(row, "pm_dec_mas_yr"), 0.06);
    std::istringstream names{std::string(row.text(*row.find("alternative_names")))};
    for (std::string name; std::getline(names, name, ';');) EXPECT_EQ(find_star(name).value(), star);
  }
  EXPECT_EQ(stars, 58);
}

std::vector<std::string> blunders_in(const std::string& file, const Geodetic& near) {
  const SightTable table = read_sight_table(shared_data("sights/" + file), kArcminute).value();
  const RunningFix result = running_fix(table.sights, {near}).value();
  std::vector<std::string> blunders;
  for (std::size_t i = 0; i < table.sights.size(); ++i) {
    if (result.sights[i].use != RunningFix::Use::kUsed) blunders.push_back(table.utc[i]);
  }
  return blunders;
}

TEST(PublicSights, TheKnownBlundersAreLeftOutAndNothingElse) {
  NAVD_NEEDS_SHARED_DATA();
  using ::testing::ElementsAre;
  EXPECT_THAT(blunders_in("pacific_2022.csv", {22 * kDegree, -155 * kDegree}), ElementsAre("2022-03-18T05:17:16Z"));
  EXPECT_THAT(blunders_in("oahu_1990.csv", {21 * kDegree, -157 * kDegree}), ElementsAre("1990-01-02T03:07:00Z"));
  EXPECT_THAT(blunders_in("atlantic_1993.csv", {40 * kDegree, -50 * kDegree}), ElementsAre());
}

absl::StatusOr<SightTable> sights_from(const std::string& text) {
  return read_sight_table(testing::ScratchFolder().write("sights.csv", text), kArcminute);
}

TEST(SightTable, SortsByTimeAndKeepsTheCourseUntilItChanges) {
  const SightTable table = sights_from(
                               "utc,star,altitude_deg,course_deg,speed_kn,ra_deg,dec_deg\n"
                               "2026-01-01 00:00:02.5,Mizar,30,,,200.98,54.93\n"
                               "2026-01-01T00:00:01Z,49,40,90,10,,\n"
                               "2026-01-01T00:00:09+00:00,deneb,50,,0,,\n")
                               .value();
  ASSERT_EQ(table.sights.size(), 3);
  EXPECT_EQ(table.sights[0].altitude.star.name, "Vega");
  EXPECT_EQ(table.sights[1].time_ns - table.sights[0].time_ns, 1'500'000'000);
  EXPECT_EQ(table.sights[1].altitude.star.dec_rad, 54.93 * kDegree);
  EXPECT_EQ(table.sights[1].speed_m_s, 10 * kKnot);
  EXPECT_EQ(table.sights[2].speed_m_s, 0);
}

TEST(SightTable, ZoneTimesAreTurnedToUtcAcrossALeapSecond) {
  const TimeNs before_ns = parse_utc("2016-12-31T23:30:00Z").value();
  EXPECT_EQ(parse_utc("2017-01-01T05:00:00+05:30"), before_ns);
  EXPECT_EQ(parse_utc("2016-12-31 20:30:00.5-0500"), before_ns + to_nanoseconds(7201.5));
  EXPECT_EQ(parse_utc("2016-12-31T23:59:60Z"), before_ns + 1800 * kSecondNs);
}

TEST(SightTable, NamesTheLineAndTheColumnOfAMistake) {
  const std::pair<const char*, const char*> mistakes[] = {
      {"2026-01-01T00:00:00Z,Vaga,30,2,,", "star: unknown star 'Vaga': the nearest name is Vega"},
      {"2026-02-30T00:00:00Z,Vega,30,2,,", "utc: '2026-02-30T00:00:00Z' is not a UTC time"},
      {"2026-01-01T00:00:00 EST,Vega,30,2,,", "utc: '2026-01-01T00:00:00 EST' is not a UTC time"},
      {"2026-01-01T00:00:00Z,Vega,-5,2,,", "hs_deg: after index correction and dip, Vega is at -5.04 deg, below"},
      {"2026-01-01T00:00:00Z,Vega,,2,,", "exactly one of hs_deg and altitude_deg"},
      {"2026-01-01T00:00:00Z,Vega,30,-2,,", "eye_height_m: -2 is not between"},
      {"2026-01-01T00:00:00Z,Vega,30,2,12,", "course_deg and speed_kn must be filled together"},
      {"2026-01-01T00:00:00Z,Vega,30,2,,10", "ra_deg and dec_deg must be filled together"}};
  for (const auto& [row, complaint] : mistakes) {
    const absl::Status status =
        sights_from(fmt::format("utc,star,hs_deg,eye_height_m,speed_kn,ra_deg\n{}\n", row)).status();
    EXPECT_THAT(message_of(status), HasSubstr(fmt::format("sights.csv:2: {}", complaint)));
  }
  EXPECT_THAT(message_of(sights_from("utc,star,hs_deg\n").status()), EndsWith("there are no sights"));
  EXPECT_THAT(message_of(sights_from("utc,star,angle\n").status()), HasSubstr("no column hs_deg"));
}

const RecordingPart& part_named(std::string_view name) {
  return **std::ranges::find(RecordingPart::all(), name, &RecordingPart::name);
}

TEST(StarTables, RowsOfOneTimeMakeOneInputAndABadRowCostsOnlyItself) {
  const testing::ScratchFolder folder;
  folder.write(
      "star_altitude.csv",
      "time_gps_s,star,altitude_deg,sigma_arcsec\n10,Vega,30,5\n10,Denab,40,5\n10,Altair,50,5\n11,Vega,31,5\n");
  const std::unique_ptr<InputReader> reader = part_named("star_altitude").open_reader({folder.path()}).value();
  TimedInput item;
  EXPECT_THAT(message_of(reader->next(item).status()), HasSubstr("star_altitude.csv:3: star: unknown star 'Denab'"));
  for (const std::size_t count : {2, 1}) {
    ASSERT_TRUE(reader->next(item).value());
    EXPECT_EQ(std::get<StarSights>(item.input).altitudes.size(), count);
  }
  EXPECT_FALSE(reader->next(item).value());
}

template <typename T>
T written_and_read(const char* table, const T& input) {
  const testing::ScratchFolder folder;
  const std::unique_ptr<InputWriter> writer = part_named(table).make_writer(folder.path());
  EXPECT_TRUE(writer->write(input).ok());
  EXPECT_TRUE(writer->close().ok());
  TimedInput item;
  EXPECT_TRUE(part_named(table).open_reader({folder.path()}).value()->next(item).value());
  return std::get<T>(item.input);
}

template <typename Message, typename T>
T sent_and_received(const T& value) {
  Message message;
  to_proto(value, &message);
  return from_proto(message).value();
}

TEST(StarTables, InputSurvivesTablesAndMessages) {
  const StarSights sights{kSecondNs,
                          {{*find_star("Vega"), 0.5, 1e-4}, {{"mine", 1, -0.2, 1e-7, -2e-7, 3e-7}, 0.6, 2e-4}}};
  for (const StarSights& back :
       {written_and_read("star_altitude", sights), sent_and_received<v1::StarSights>(sights)}) {
    ASSERT_EQ(back.altitudes.size(), 2);
    EXPECT_EQ(back.altitudes[0].star, sights.altitudes[0].star);
    EXPECT_EQ(back.altitudes[1].star.name, "mine");
    EXPECT_NEAR(back.altitudes[1].star.dec_rad, -0.2, 1e-9);
    EXPECT_NEAR(back.altitudes[1].star.pm_dec_rad_yr, -2e-7, 1e-15);
    EXPECT_NEAR(back.altitudes[1].altitude_rad, 0.6, 1e-9);
  }
  const StarAttitude attitude{kSecondNs, quat_from_rotation_vector({1, 2, -1}), 1e-5, 7e-5};
  for (const StarAttitude& back :
       {written_and_read("star_attitude", attitude), sent_and_received<v1::StarAttitude>(attitude)}) {
    EXPECT_LT(back.gcrs_q_tracker.angularDistance(attitude.gcrs_q_tracker), 1e-10);
    EXPECT_NEAR(back.boresight_sigma_rad.value(), 7e-5, 1e-9);
  }
}

TEST(StarMessages, Ut1IsEstimatedUnlessItIsGiven) {
  v1::CelestialConfig config;
  EXPECT_EQ(from_proto(config)->ut1_sigma_s, kUnknownUt1SigmaS);
  config.set_ut1_minus_utc_s(0);
  EXPECT_EQ(from_proto(config)->ut1_sigma_s, 0);
  for (const double ut1_s : {0.0, -0.25}) {
    for (const double sigma_s : {0.0, 0.05, kUnknownUt1SigmaS}) {
      const auto back =
          sent_and_received<v1::CelestialConfig>(CelestialSettings{.earth = {ut1_s, 0, 1e-6}, .ut1_sigma_s = sigma_s});
      EXPECT_EQ(back.earth.ut1_minus_utc_s, ut1_s);
      EXPECT_EQ(back.ut1_sigma_s, sigma_s);
      EXPECT_NEAR(back.earth.pole_y_rad, 1e-6, 1e-15);
    }
  }
}

TEST(StarMessages, AnErrorNamesItsField) {
  v1::StarSights sights;
  sights.set_time_ns(kSecondNs);
  const auto complaint = [&] { return message_of(from_proto(sights).status()); };
  EXPECT_THAT(complaint(), HasSubstr("altitudes: has 0 entries"));
  v1::StarAltitude& altitude = *sights.add_altitudes();
  altitude.set_star("Vega");
  EXPECT_THAT(complaint(), HasSubstr("altitudes[0].sigma_arcsec: "));
  altitude.set_sigma_arcsec(30);
  EXPECT_THAT(complaint(), HasSubstr("altitudes[0].altitude_deg: is required"));
  altitude.mutable_reading()->set_pressure_hpa(101'325);
  EXPECT_THAT(complaint(), HasSubstr("altitudes[0].reading.pressure_hpa: "));
  altitude.mutable_coordinates()->set_dec_deg(NAN);
  EXPECT_THAT(complaint(), HasSubstr("altitudes[0].coordinates.dec_deg: "));

  v1::StarAttitude attitude;
  attitude.set_time_ns(kSecondNs);
  EXPECT_THAT(message_of(from_proto(attitude).status()), HasSubstr("gcrs_q_tracker: has length 0"));
}

}  // namespace
}  // namespace navd

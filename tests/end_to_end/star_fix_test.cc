#include <gmock/gmock.h>

#include "client/formats/table_reader.h"
#include "core/base/units.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

// Seen from 40 N, 50 W.
constexpr char kTwoSights[] =
    "utc,star,altitude_deg\n"
    "1993-05-13T07:33:45Z,Kochab,43.1271\n"
    "1993-05-13T07:35:16Z,Rasalhague,51.1874\n";

double star_fix_miss_nmi(const Outcome& outcome, double lat_deg, double lon_deg) {
  const ScratchFolder folder;
  TableReader row = TableReader::open(folder.write("fix.csv", outcome.out)).value();
  EXPECT_TRUE(row.next().value());
  return 60 * std::hypot(*row.number(*row.find("lat_deg")) - lat_deg,
                         (*row.number(*row.find("lon_deg")) - lon_deg) * std::cos(lat_deg * kDegree));
}

TEST(StarFixCommand, CarriesThe1993ExampleOnToItsPublishedTime) {
  NAVD_NEEDS_SHARED_DATA();
  const Outcome outcome =
      run_program("navctl", {"star-fix", shared_data("sights/atlantic_1993.csv"), "--at", "1993-05-13T07:44:00Z"});
  EXPECT_LT(star_fix_miss_nmi(outcome, 40.24419, -49.94322), 0.3);
}

TEST(StarFixCommand, NamesABlunderAndWritesResiduals) {
  NAVD_NEEDS_SHARED_DATA();
  const ScratchFolder folder;
  const Outcome outcome = run_program(
      "navctl", {"star-fix", shared_data("sights/oahu_1990.csv"), "--residuals", folder.path() / "residuals.csv"});
  EXPECT_LT(star_fix_miss_nmi(outcome, 21.2, -157.5), 2);
  EXPECT_THAT(outcome.out, HasSubstr(",8,Aldebaran at 1990-01-02T03:07:00Z"));
  EXPECT_THAT(read_file(folder.path() / "residuals.csv"),
              ::testing::ContainsRegex("03:07:00Z,Aldebaran,.*,-12...?.?,blunder"));
}

TEST(StarFixCommand, TwoStarsGiveTwoSolutionsAndSaySo) {
  const ScratchFolder folder;
  const std::string sights = folder.write("sights.csv", kTwoSights);
  const Outcome refused = run_program("navctl", {"star-fix", sights});
  EXPECT_EQ(refused.code, 1);
  EXPECT_EQ(refused.out, "");
  EXPECT_THAT(refused.err, HasSubstr("two stars give two solutions"));

  const Outcome chosen = run_program("navctl", {"star-fix", sights, "--near=41,-52"});
  EXPECT_LT(star_fix_miss_nmi(chosen, 40, -50), 0.05);
  EXPECT_THAT(chosen.err, HasSubstr("two solutions: --near ruled out"));

  EXPECT_THAT(run_program("navctl", {"star-fix", sights, "--near=41"}).err, HasSubstr("--near: '41' is not"));
  EXPECT_THAT(run_program("navctl", {"star-fix", sights, "--at=noon"}).err, HasSubstr("--at: 'noon' is not"));
}

TEST(StarStudyCommand, CovarianceHoldsAtRandomPlaces) {
  const ScratchFolder folder;
  const Outcome outcome = run_program("navctl", {"star-study", "--fixes", "2000"});
  TableReader row = TableReader::open(folder.write("study.csv", outcome.out)).value();
  double nees = 0;
  int given = 0;
  while (row.next().value()) {
    if (row.blank(*row.find("nees"))) continue;
    nees += *row.number(*row.find("nees"));
    ++given;
  }
  EXPECT_GT(given, 1800);
  EXPECT_NEAR(nees / given, 2, 0.15);
}

}  // namespace
}  // namespace navd::testing

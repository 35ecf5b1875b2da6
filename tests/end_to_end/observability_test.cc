// navctl observability, as a user runs it.
#include <gmock/gmock.h>

#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;

Outcome observability(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "observability");
  return run_program("navctl", arguments);
}

// A row up to its heading's degree.
std::string row_with_heading(const std::string& start, const std::string& degree) {
  return start + " +[0-9]+/[0-9]+( +[0-9.]+){8} +" + degree + " ";
}

TEST(ObservabilityCommand, ShowsHeadingComingInWithThePublishedFlightsManoeuvres) {
  const Outcome run = observability({"transfer_flight", "--details"});
  ASSERT_EQ(run.code, 0) << run.err;
  EXPECT_THAT(run.out, ContainsRegex(row_with_heading("1 +30.0  cruise", "(\\.|[0-9])")));
  EXPECT_THAT(run.out, ContainsRegex(row_with_heading("4 +182.0  turn", "99")));
  EXPECT_THAT(run.out, HasSubstr("heading is not observable: accelerate or turn"));

  const Outcome alone = observability({"transfer_flight", "--alone"});
  EXPECT_THAT(alone.out, ContainsRegex(row_with_heading("7 +262.0  cruise", "(\\.|[0-9])")));
}

TEST(ObservabilityCommand, CutsARecordingWhereItsMotionChangesOrAtAnInterval) {
  const ScratchFolder scratch;
  const std::string drive = scratch.path() / "drive";
  ASSERT_EQ(run_program("navctl", {"simulate", "car", "--out", drive}).code, 0);
  const Outcome run = observability({drive});
  ASSERT_EQ(run.code, 0) << run.err;
  EXPECT_THAT(run.out,
              AllOf(ContainsRegex(row_with_heading("starting, at rest", "(\\.|[0-9])")), HasSubstr("accelerate"),
                    ContainsRegex(row_with_heading("[0-9.]+  [a-z, ]*turn[a-z, ]*", "9[0-9]"))));

  const Outcome even = observability({drive, "--every-s", "50", "--json"});
  EXPECT_EQ(std::ranges::count(even.out, '\n'), 4) << even.out;
  EXPECT_THAT(even.out, ContainsRegex(R"("from_s":50\.?[0-9]*,"to_s":100)"));
}

TEST(ObservabilityCommand, NamesTheSegmentOfAnImpossiblePlan) {
  for (const char* second : {"{duration_s: 1, turn_deg: 180}", "{duration_s: -5}", "{duration_s: 5, trun_deg: 10}",
                             "{turn_deg: 10}", "{duration_s: 5, climb_deg: 120}"}) {
    const Outcome run =
        observability({"transfer_flight", "--set", std::string("{motion: [{duration_s: 10}, ") + second + "]}"});
    EXPECT_EQ(run.code, 1) << second;
    EXPECT_THAT(run.err, HasSubstr("segment 2")) << second;
  }
}

TEST(ObservabilityCommand, SaysWhatIsWrongWithItsArguments) {
  const ScratchFolder empty;
  EXPECT_THAT(observability({}).err, HasSubstr("name a plan or a recording"));
  EXPECT_THAT(observability({"transfer_flihgt"}).err, HasSubstr("transfer_flight"));
  EXPECT_THAT(observability({empty.path()}).err, HasSubstr("vehicle.yaml"));
  EXPECT_THAT(observability({"--published"}).out,
              AllOf(ContainsRegex("two accelerations +14 +14"), Not(HasSubstr("pivots"))));
}

}  // namespace
}  // namespace navd::testing

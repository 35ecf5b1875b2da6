// The auxiliary sensors on the whole of their way: scenario, table, message, session and checkpoint.
#include <gmock/gmock.h>

#include "client/formats/recording_part.h"
#include "tests/support/paths.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

constexpr std::array kAuxiliaryNames = {"wheel_speed", "body_velocity", "dual_antenna", "magnetometer", "barometer"};

Traffic equipped_car() { return traffic_of(load_scenario("equipped_car").value().scenario, 30); }

const RecordingPart& part_named(std::string_view name) {
  return **std::ranges::find(RecordingPart::all(), name, &RecordingPart::name);
}

std::string as_text(const Input& input) {
  v1::Batch batch;
  append(input, &batch);
  return batch.inputs(0).ShortDebugString();
}

// Each row as the text of its message, or as its error.
std::vector<std::string> rows_of(const char* name, const std::filesystem::path& folder) {
  const absl::StatusOr<std::unique_ptr<InputReader>> reader = part_named(name).open_reader({folder});
  if (!reader.ok()) return {message_of(reader.status())};
  std::vector<std::string> rows;
  for (TimedInput item;;) {
    const absl::StatusOr<bool> more = (*reader)->next(item);
    if (more.ok() && !*more) return rows;
    rows.push_back(more.ok() ? as_text(item.input) : message_of(more.status()));
  }
}

TEST(AuxiliarySession, FusesAllFiveAndCarriesOnFromACheckpoint) {
  const Traffic traffic = equipped_car();
  const std::vector<v1::Batch> batches = traffic.batches(2500);
  std::unique_ptr<Session> session = Session::create(traffic.config, 10).value();
  v1::NavigateResponse answers;
  for (const v1::Batch& batch : batches) {
    session = Session::load(traffic.config, session->save()).value();
    session->process(batch, &answers);
  }
  EXPECT_EQ(first_difference(answers, answers_to(traffic.config, batches)), -1);
  v1::Vehicle report;
  session->report(false, &report);
  for (const char* name : kAuxiliaryNames) {
    EXPECT_GT(source_of(report, name).fused(), 50) << name;
    EXPECT_EQ(source_of(report, name).gated(), 0) << name;
  }
  EXPECT_EQ(report.health().level(), v1::HEALTH_LEVEL_GOOD) << report.health().DebugString().substr(0, 500);
  const auto scale = std::ranges::find(report.health().calibrations(), "wheel_scale", &v1::Calibration::name);
  ASSERT_NE(scale, report.health().calibrations().end());
  EXPECT_NEAR(scale->value(), 0.02, 0.005);
}

TEST(AuxiliaryTables, GiveBackWhatWasWritten) {
  const Traffic traffic = equipped_car();
  const ScratchFolder folder;
  for (const char* name : kAuxiliaryNames) {
    const std::unique_ptr<InputWriter> writer = part_named(name).make_writer(folder.path());
    std::vector<std::string> written;
    for (const Input& input : std::span(traffic.inputs).first(500)) {
      ASSERT_TRUE(writer->write(input).ok());
      if (const std::string text = as_text(input); text.starts_with(name)) written.push_back(text);
    }
    ASSERT_TRUE(writer->close().ok());
    EXPECT_GT(written.size(), 5);
    EXPECT_EQ(rows_of(name, folder.path()), written);
  }
}

TEST(AuxiliaryTables, TakeOptionalColumnsAndNameTheLineOfAMistake) {
  using ::testing::ElementsAre;
  using ::testing::HasSubstr;
  const ScratchFolder folder;
  folder.write("body_velocity.csv",
               "time_gps_s,sigma_m_s,vel_x_m_s,through_water\n1,0.1,2,1\n2,0,2,0\n3,0.1,2,5\n4,0.1,3,\n");
  EXPECT_THAT(
      rows_of("body_velocity", folder.path()),
      ElementsAre(HasSubstr("vel_x_m_s: 2 sigma_m_s: 0.1 through_water: true"), HasSubstr(".csv:3: sigma_m_s: 0 "),
                  HasSubstr(".csv:4: through_water: '5' is not 0 or 1"), HasSubstr("vel_x_m_s: 3")));
  folder.write("barometer.csv", "time_gps_s,pressure_pa\n1,95000\n");
  EXPECT_THAT(rows_of("barometer", folder.path()), ElementsAre(HasSubstr("sigma_pa")));
}

}  // namespace
}  // namespace navd::testing

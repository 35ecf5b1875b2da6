#include "proto/session/session.h"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <cmath>

#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::StartsWith;

const Traffic& short_flight() {
  static const Traffic traffic = drone_traffic(4);
  return traffic;
}

v1::NavigateResponse plain_answers() { return answers_to(short_flight().config, short_flight().batches(1000)); }

struct Fed {
  std::unique_ptr<Session> session = Session::create(short_flight().config, 10).value();
  v1::NavigateResponse answers;

  explicit Fed(const std::vector<v1::Batch>& batches) {
    for (const v1::Batch& batch : batches) session->process(batch, &answers);
  }
  [[nodiscard]] v1::Vehicle report() const {
    v1::Vehicle vehicle;
    session->report(true, &vehicle);
    return vehicle;
  }
};

v1::Input first_fix_in(const v1::Batch& batch) {
  return *std::ranges::find_if(batch.inputs(), &v1::Input::has_gnss_fix);
}

RC_GTEST_PROP(SessionStates, DependOnNeitherBatchesNorReports, ()) {
  static const v1::NavigateResponse expected = plain_answers();
  Fed fed({});
  for (const v1::Batch& batch : short_flight().batches(*rc::gen::inRange(1, 300))) {
    fed.session->process(batch, &fed.answers);
    if (batch.sequence() % 37 == 2) RC_ASSERT(fed.report().has_state());
  }
  RC_ASSERT(first_difference(fed.answers, expected) == -1);
}

TEST(SessionStates, ComeForTheFirstSampleOfEachSlot) {
  const v1::NavigateResponse answers = answers_to(short_flight().config, short_flight().batches(7), 3);
  ASSERT_NEAR(answers.states_size(), 12, 1);
  for (int i = 1; i < answers.states_size(); ++i) {
    EXPECT_LT(answers.states(i).time_ns() % (kSecondNs / 3), 10'000'000) << i;
  }
  EXPECT_EQ(answers_to(short_flight().config, short_flight().batches(7), 0).states_size(), 0);
  EXPECT_EQ(answers_to(short_flight().config, short_flight().batches(7), 1000).states_size(), 400);
  EXPECT_THAT(message_of(Session::create(short_flight().config, -1).status()), StartsWith("state_rate_hz: "));
}

TEST(SessionStates, AreTheSameWhenAllIsSentTwice) {
  Traffic twice{short_flight().config};
  for (const Input& input : short_flight().inputs) twice.inputs.insert(twice.inputs.end(), 2, input);
  const Fed fed(twice.batches(50));
  EXPECT_EQ(first_difference(fed.answers, plain_answers()), -1);
  EXPECT_EQ(source_of(fed.report(), "imu").unused(), 400);
  EXPECT_GE(source_of(fed.report(), "gnss_position").fused(), 19);
}

TEST(SessionInput, RefusedInputChangesNothingAndIsCounted) {
  std::vector<v1::Batch> batches = short_flight().batches(100);
  v1::Batch& batch = batches[1];
  *batch.add_inputs() = first_fix_in(batch);
  batch.mutable_inputs()->rbegin()->mutable_gnss_fix()->mutable_position()->set_lat_deg(91);
  const TimeNs start_ns = batch.inputs(0).imu().time_ns(0);
  append(ImuSample{start_ns + kSecondNs, ImuSample::Kind::kRates, Vec3(0, std::nan(""), 0)}, &batch);
  append(ImuSample{start_ns + 400 * kDayNs}, &batch);
  append(ImuSample{start_ns - 40 * kSecondNs}, &batch);
  append(ImuSample{0}, &batch);
  batch.add_inputs();
  batch.add_inputs()->mutable_imu()->add_time_ns(start_ns);

  const Fed fed(batches);
  EXPECT_EQ(first_difference(fed.answers, plain_answers()), -1);
  std::vector<std::string> notices;
  for (const v1::Notice& notice : fed.answers.notices()) notices.push_back(notice.message());
  ASSERT_THAT(notices,
              ::testing::ElementsAre("gnss_fix.position.lat_deg: 91 is not between -90 and 90",
                                     "imu.gyro_rad_s[1]: nan is not a finite number", StartsWith("imu.time_ns: "),
                                     StartsWith("imu.time_ns: "), "imu.time_ns: is not set", StartsWith("kind: "),
                                     StartsWith("imu.dtheta_rad: has 0 numbers")));
  EXPECT_EQ(fed.answers.notices(1).sequence(), 2);
  EXPECT_EQ(fed.answers.notices(1).time_ns(), start_ns + kSecondNs);
  EXPECT_EQ(source_of(fed.report(), "imu").invalid(), 5);
  EXPECT_EQ(source_of(fed.report(), "gnss_position").invalid(), 1);
  EXPECT_GE(source_of(fed.report(), "gnss_position").fused(), 19);
}

TEST(SessionInput, NoticesAreBounded) {
  v1::Batch batch;
  for (int i = 0; i < 100; ++i) batch.add_inputs();
  const Fed fed({batch});
  EXPECT_EQ(fed.answers.notices_size(), 20);
  EXPECT_EQ(fed.answers.notices_left_out(), 80);
}

TEST(SessionInput, NoFixIsIgnoredAndAFixAtZeroZeroIsFused) {
  Scenario buoy;
  buoy.config = from_proto(short_flight().config).value();
  buoy.config.initial = {};
  buoy.motion.segments = {{.duration_s = 3}};
  buoy.initial = {GivenError{}, GivenError{}, GivenError{}};
  const Traffic traffic = traffic_of(buoy, 3);
  for (const bool no_fix : {true, false}) {
    std::vector<v1::Batch> batches = traffic.batches(100);
    append(GnssFix{.time_ns = std::get<ImuSample>(traffic.inputs[150]).time_ns}, &batches[1]);
    batches[1].mutable_inputs()->rbegin()->mutable_gnss_fix()->set_no_fix(no_fix);
    Fed fed({});
    fed.session = Session::create(traffic.config, 10).value();
    for (const v1::Batch& batch : batches) fed.session->process(batch, &fed.answers);
    EXPECT_EQ(fed.answers.notices_size(), 0);
    EXPECT_EQ(source_of(fed.report(), "gnss_position").fused(), no_fix ? 0 : 1);
    EXPECT_EQ(fed.report().state().position_sigma_ned_m().x() < 5, !no_fix);
  }
}

TEST(SessionInput, ARestartIsAnnouncedAndLetsTimeGoBack) {
  std::vector<v1::Batch> batches = short_flight().batches(1000);
  batches.emplace_back().add_inputs()->mutable_restart()->set_reason("new battery");
  batches.push_back(batches.front());
  const Fed fed(batches);
  ASSERT_EQ(fed.answers.resets_size(), 1);
  EXPECT_THAT(fed.answers.resets(0).reason(), ::testing::EndsWith("new battery"));
  EXPECT_EQ(fed.report().last_reset().reason(), fed.answers.resets(0).reason());
  EXPECT_EQ(fed.answers.notices_size(), 0);
  EXPECT_EQ(fed.answers.states_size(), 2 * plain_answers().states_size());
  EXPECT_EQ(fed.answers.states().rbegin()->reset_count(), 1);
}

TEST(SessionReport, HasTheCovarianceWithNamesAndUnits) {
  const v1::Vehicle report = Fed(short_flight().batches(1000)).report();
  const v1::Covariance& covariance = report.covariance();
  const int size = covariance.names_size();
  ASSERT_GE(size, 21);
  ASSERT_EQ(covariance.matrix_size(), size * size);
  EXPECT_EQ(covariance.units_size(), size);
  EXPECT_EQ(covariance.units(0), "m");
  EXPECT_NEAR(std::sqrt(covariance.matrix(0)), report.state().position_sigma_ned_m().x(), 1e-6);
  EXPECT_EQ(source_of(report, "gnss_velocity").last_innovation_size(), 3);
}

// Bytes of a sound batch are overwritten at random. Whatever still parses must leave every reported number finite.
RC_GTEST_PROP(SessionInput, SurvivesDamagedBatches, ()) {
  static const std::vector<v1::Batch> sound = short_flight().batches(100);
  std::string bytes = sound[1].SerializeAsString();
  for (int i = 0; i < 4; ++i) {
    bytes[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, bytes.size()))] =
        *rc::gen::resize(100, rc::gen::arbitrary<char>());
  }
  v1::Batch damaged;
  if (!damaged.ParseFromString(bytes)) return;
  const std::string state = Fed({sound[0], damaged, sound[2]}).report().state().DebugString();
  RC_ASSERT(state.find("nan") == std::string::npos && state.find("inf") == std::string::npos);
}

}  // namespace
}  // namespace navd::testing

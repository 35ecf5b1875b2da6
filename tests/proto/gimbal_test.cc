#include "proto/convert/gimbal.h"

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

template <typename Message>
std::string gimbal_refusal(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message_of(from_proto(message).status());
}

TEST(GimbalMessages, ErrorsNameTheFieldAndTheCause) {
  using Config = v1::GimbalConfig;
  using Request = v1::CommandGimbalRequest;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {gimbal_refusal<Config>("max_rate_deg_s: 0"), "max_rate_deg_s: "},
      {gimbal_refusal<Config>("outer_travel_deg: 90"), "outer_travel_deg: needs two numbers"},
      {gimbal_refusal<Config>("inner_travel_deg: [-10, nan]"), "inner_travel_deg: "},
      {gimbal_refusal<Config>("inner_travel_deg: [0, 360]"), "inner_travel_deg: must reach past zero"},
      {gimbal_refusal<Config>("sequence: 'Az+Az+'"), "sequence: move 2 (Az+) is infeasible"},
      {gimbal_refusal<Config>("sequence: 'best' outer_travel_deg: [-90, 90]"), "sequence: no sequence of up to 16"},
      {gimbal_refusal<v1::GimbalAngles>("time_ns: 1 servo {inner_setpoint_rad: inf}"), "servo.inner_setpoint_rad: "},
      {gimbal_refusal<v1::GimbalCommand>("issued_ns: 1"), "action: "},
      {gimbal_refusal<v1::GimbalCommand>("issued_ns: 1 expires_ns: 2 move {start_ns: 2}"), "move.rate_rad_s: "},
      {gimbal_refusal<Request>("action: 77"), "action: "},
      {gimbal_refusal<Request>("action: ACTION_SET_SEQUENCE"), "sequence: is required"},
      {gimbal_refusal<Request>("action: ACTION_HOLD sequence: 'best'"), "sequence: goes only with"}};
  for (const auto& [message, start] : cases) EXPECT_THAT(message, ::testing::StartsWith(start));
}

TEST(GimbalMessages, SettingsAndCommandsSurviveTheWire) {
  GimbalSettings settings{.sequence = "Az+Bz-", .rest_s = 3};
  settings.travel[kInnerAxis] = {-185 * kDegree, 190 * kDegree};
  v1::GimbalConfig config;
  to_proto(settings, &config);
  const GimbalSettings read = from_proto(config).value();
  EXPECT_EQ(read.sequence, settings.sequence);
  EXPECT_EQ(read.rest_s, 3);
  EXPECT_FALSE(read.travel[kOuterAxis].limited());
  EXPECT_EQ(read.travel[kInnerAxis].max_rad, 190 * kDegree);

  v1::GimbalCommand wire;
  to_proto(GimbalCommand{5, 6, GimbalProfile{7, {1, 2}, {3, 4}, 0.5, 0.25}}, &wire);
  const GimbalCommand command = from_proto(wire).value();
  EXPECT_EQ(command.expires_ns, 6);
  EXPECT_EQ(command.move->from_rad, PerAxis({1, 2}));
  EXPECT_EQ(command.move->to_rad, PerAxis({3, 4}));
  EXPECT_EQ(command.move->accel_rad_s2, 0.25);
}

TEST(GimbalSession, ReplaysARecordingWithoutCommandingAnything) {
  const Traffic traffic =
      traffic_of(load_scenario("rotating_vessel", "{vehicle: {gimbal: {sequence: published}}}").value().scenario, 20);
  const v1::NavigateResponse answers = answers_to(traffic.config, traffic.batches(100));
  EXPECT_GT(answers.states_size(), 190);
  EXPECT_EQ(answers.notices_size(), 0);
  EXPECT_EQ(answers.gimbal_commands_size(), 0);
}

}  // namespace
}  // namespace navd::testing

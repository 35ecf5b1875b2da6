// What the dashboard keeps and lists, and what that costs, on a fleet that counts its reports.
#include "server/dashboard/recorder.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "server/dashboard/json.h"
#include "server/dashboard/roster.h"

namespace navd {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsNan;
using ::testing::Not;

class CountingFleet final : public Directory {
 public:
  std::map<std::string, v1::Vehicle> vehicles;
  mutable std::map<Detail, std::size_t> views;

  explicit CountingFleet(int count) {
    for (int i = 0; i < count; ++i) {
      v1::Vehicle& vehicle = vehicles[fmt::format("v{:04}", i)];
      vehicle.set_id(fmt::format("v{:04}", i));
      v1::State& state = *vehicle.mutable_state();
      state.mutable_position()->set_lat_deg(45);
      state.mutable_attitude()->set_sigma_down_deg(1);
      state.mutable_velocity_ned_m_s();
      state.mutable_gyro_bias_rad_s();
      state.mutable_accel_bias_m_s2();
      for (const char* name : {"gnss_position", "gnss_velocity", "no_sideslip"}) {
        vehicle.add_sources()->set_source(name);
      }
    }
  }

  void pass_a_second() {
    for (auto& [id, vehicle] : vehicles) {
      vehicle.mutable_state()->set_time_ns(vehicle.state().time_ns() + 1'000'000'000);
      vehicle.set_last_sequence(vehicle.last_sequence() + 1);
      for (v1::SourceStatus& source : *vehicle.mutable_sources()) {
        source.set_fused(source.fused() + 1);
        source.set_gate_ratio(0.25);
      }
    }
  }

  std::vector<VehicleStamp> stamps(const std::string& after, std::size_t count) const override {
    std::vector<VehicleStamp> page;
    for (auto next = vehicles.upper_bound(after); next != vehicles.end() && page.size() < count; ++next) {
      page.push_back({next->first, 1});
    }
    return page;
  }
  std::uint64_t version(const std::string& id) const override { return vehicles.count(id); }
  std::optional<VehicleView> view(const std::string& id, Detail detail) const override {
    if (!vehicles.contains(id)) return std::nullopt;
    ++views[detail];
    return VehicleView{{std::shared_ptr<void>(), &vehicles.at(id)}};
  }

  absl::Status get(const v1::GetVehicleRequest&, v1::GetVehicleResponse*) override { return unused(); }
  absl::Status reset(const v1::ResetVehicleRequest&) override { return unused(); }
  absl::Status remove(const v1::DeleteVehicleRequest&) override { return unused(); }
  absl::Status command_gimbal(const v1::CommandGimbalRequest&, v1::CommandGimbalResponse*) override { return unused(); }
  absl::Status export_input(const v1::ExportInputRequest&, v1::ExportInputResponse*) override { return unused(); }
  absl::Status back_up(v1::BackUpResponse*) override { return unused(); }

 private:
  static absl::Status unused() {
    ADD_FAILURE() << "Reading the fleet must neither change it nor wake an idle vehicle.";
    return absl::UnimplementedError("");
  }
};

void record(CountingFleet& fleet, Recorder& recorder, int seconds) {
  for (int i = 0; i < seconds; ++i) {
    fleet.pass_a_second();
    recorder.tick();
  }
}

std::vector<float> values_of(const History& history, const std::string& name) {
  const auto found = std::ranges::find(history.columns(), name, &History::Column::name);
  return found == history.columns().end() ? std::vector<float>() : found->values;
}

TEST(History, ShowsOutagesAsGapsAndCountsWhatWasGated) {
  CountingFleet fleet(1);
  v1::Vehicle& vehicle = fleet.vehicles.at("v0000");
  v1::SourceStatus& gnss = *vehicle.mutable_sources(0);
  History history;
  for (const auto& [fused, gated] : {std::pair{50, 7}, {51, 7}, {51, 7}, {51, 10}}) {
    fleet.pass_a_second();
    gnss.set_fused(fused);
    gnss.set_gated(gated);
    history.add(vehicle, 10);
    history.add(vehicle, 10);
  }
  EXPECT_THAT(values_of(history, "gate_ratio.gnss_position"), ElementsAre(IsNan(), 0.25, IsNan(), 0.25));
  EXPECT_THAT(values_of(history, "gated.gnss_position"), ElementsAre(IsNan(), IsNan(), IsNan(), 3));
  EXPECT_THAT(values_of(history.after(3), "gated.gnss_position"), ElementsAre(3));
  EXPECT_THAT(vehicle_json(*fleet.view("v0000", Detail::kFull), history, {}),
              HasSubstr(R"("gated.gnss_position":[null,null,null,3.0])"));

  // A new run, even if its time is later.
  fleet.pass_a_second();
  vehicle.set_last_sequence(1);
  history.add(vehicle, 10);
  EXPECT_EQ(history.samples().size(), 1);
}

TEST(Recorder, BoundsItsWorkAndItsMemory) {
  CountingFleet fleet(450);
  Recorder recorder(fleet);
  for (int second = 0; second < 320; ++second) {
    fleet.views.clear();
    record(fleet, recorder, 1);
    ASSERT_LE(fleet.views[Detail::kFull], Recorder::kCloseVehicles);
    ASSERT_LE(fleet.views[Detail::kBrief], Recorder::kSweptInTick);
  }
  const History swept = recorder.follow("v0449", 0);
  ASSERT_EQ(swept.samples().size(), Recorder::kSweptSamples);
  EXPECT_EQ(swept.samples()[1].time_s - swept.samples()[0].time_s, Recorder::kSweepTicks);
  const History close = recorder.follow("v0000", 0);
  EXPECT_EQ(close.samples().size(), Recorder::kCloseSamples);
  EXPECT_LT(swept.bytes(), 8000);
  EXPECT_LT(recorder.bytes(), 450 * 8000 + Recorder::kCloseVehicles * close.bytes());
  fmt::print("history: {} bytes for a swept vehicle, {} for a close one\n", swept.bytes(), close.bytes());

  const auto tracks = recorder.tracks(4500);
  EXPECT_EQ(tracks.size(), 450);
  EXPECT_EQ(tracks.at("v0000").size(), 10);
  EXPECT_EQ(tracks.at("v0000").back().time_s, 320);

  // One that was asked for is now followed closely, and the last of the others has made room.
  record(fleet, recorder, 10);
  EXPECT_EQ(recorder.follow("v0449", 320).samples().size(), 10);
  EXPECT_EQ(recorder.follow("v0015", 0).samples().size(), Recorder::kSweptSamples);
}

TEST(Recorder, ForgetsVehiclesThatLeaveOrGoIdle) {
  CountingFleet fleet(250);
  Recorder recorder(fleet);
  record(fleet, recorder, 10);
  for (const char* id : {"v0001", "v0199", "v0200", "v0249"}) fleet.vehicles.erase(id);
  fleet.vehicles.at("v0100").set_idle(true);
  record(fleet, recorder, 10);
  EXPECT_EQ(recorder.tracks(1000).size(), 245);
  fleet.vehicles.clear();
  record(fleet, recorder, 10);
  EXPECT_EQ(recorder.bytes(), 0);
}

TEST(Roster, IsSharedByAllWhoAskWithinASecond) {
  CountingFleet fleet(2);
  fleet.vehicles.at("v0001").set_label("\"\n\xff");
  fleet.vehicles.at("v0001").mutable_state()->mutable_position_sigma_ned_m()->set_x(INFINITY);
  Roster roster(fleet);
  const ServerClock::time_point now = ServerClock::now();
  const std::string first = roster.answer("", now);
  EXPECT_THAT(first, HasSubstr(R"("label":"\"\n)"
                               "\uFFFD\""));
  EXPECT_THAT(first, HasSubstr(R"("sigma_n_m":null)"));
  EXPECT_EQ(roster.answer("", now), first);
  const std::string edition = first.substr(12, first.find('"', 12) - 12);
  EXPECT_THAT(roster.answer(edition, now + clock_span(0.5)), Not(HasSubstr("vehicles")));
  EXPECT_EQ(fleet.views[Detail::kFull], 2);
  EXPECT_THAT(roster.answer(edition, now + clock_span(1)), HasSubstr("v0001"));
}

}  // namespace
}  // namespace navd

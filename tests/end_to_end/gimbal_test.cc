// A simulated gimbal whose loop closes through navd, and navctl's commands for gimbals.
#include <gmock/gmock.h>

#include <sstream>

#include "client/library/gimbal_driver.h"
#include "core/simulation/delay_line.h"
#include "core/simulation/gimbal_plant.h"
#include "tests/end_to_end/harness.h"
#include "tests/end_to_end/relay.h"
#include "tests/support/gimbal_limits.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;
using Report = v1::GimbalReport;

Scenario cabled_vessel() {
  ScenarioFile file = load_scenario("rotating_vessel", R"(
    vehicle:
      gimbal: {sequence: Az+By+Cy-Bz-Ay-Dz+Cz-Dy+Ay+Dz-Cz+Dy-Az-By-Cy+Bz+, rest_s: 4,
               outer_travel_deg: [-183, 183], inner_travel_deg: [-183, 183]}
    imu: {rate_hz: 20}
    sensors: {gimbal: ~})")
                          .value();
  return std::move(file.scenario);
}

// It runs on simulated time. Each way, its link adds 200 ms and up to 100 ms of jitter to a real stream over TCP.
class GimbalVessel {
 public:
  GimbalVessel(const Navd& navd, const GimbalMechanics& mechanics)
      : relay_(navd.address()), simulation_(cabled_vessel(), 1), settings_(*simulation_.config().gimbal) {
    v1::VehicleConfig config;
    to_proto(simulation_.config(), &config);
    ClientOptions options = navd.client_options("vessel", config);
    options.server = relay_.address();
    driver_ = GimbalDriver::attach(options).value();
    options.on_gimbal_command = [this, deliver = options.on_gimbal_command](const v1::GimbalCommand& command) {
      const std::scoped_lock lock(mutex_);
      downlink_.send(now_ns_, std::bind_front(deliver, command));
    };
    plant_.emplace(mechanics, settings_, simulation_.time_ns(), Random(1),
                   std::bind_front(&GimbalDriver::step, driver_));
    simulation_.world().set_gimbal(
        [this](TimeNs time_ns) { return body_R_platform(angles_of(plant_->motion_at(time_ns))); });
    client_ = open_client(options);
    uplink_.send(simulation_.time_ns(), *plant_->reading_at(simulation_.time_ns()));
  }

  void run_until(double elapsed_s) {
    for (int sample = 1; simulation_.elapsed_s() < elapsed_s; ++sample) {
      const std::vector<Input>& inputs = simulation_.step();
      const TimeNs now_ns = simulation_.time_ns();
      if (const auto reading = plant_->reading_at(now_ns)) uplink_.send(now_ns, *reading);
      for (const Input& input : inputs) uplink_.send(now_ns, input);
      while (const std::optional<Input> input = uplink_.receive(now_ns)) ASSERT_TRUE(client_->add(*input).ok());
      deliver_commands(now_ns);
      if (sample % 2 == 0) client_->flush();
      if (sample % 2 == 0 && link_up_) {
        ASSERT_TRUE(client_->sync(kPatience).ok());
      }
    }
  }

  void set_link_up(bool up) {
    link_up_ = up;
    relay_.set_down(!up);
    ASSERT_TRUE(eventually([&] { return client_->counts().connected == up; }));
  }

  void expect_still_at(double outer_deg, double inner_deg) {
    testing::expect_still_at(plant_->motion_at(simulation_.time_ns()), outer_deg, inner_deg);
  }

  void expect_limits_kept() const { expect_within_limits(*plant_, settings_); }

  [[nodiscard]] ClientCounts counts() const { return client_->counts(); }

 private:
  static constexpr LinkDelay kDelay{0.2, 0.1};

  void deliver_commands(TimeNs now_ns) {
    const std::scoped_lock lock(mutex_);
    now_ns_ = now_ns;
    while (const auto deliver = downlink_.receive(now_ns)) (*deliver)();
  }

  Relay relay_;
  Simulation simulation_;
  GimbalSettings settings_;
  std::shared_ptr<GimbalDriver> driver_;
  std::optional<GimbalPlant> plant_;
  DelayLine<Input> uplink_{kDelay, Random(2)};
  bool link_up_ = true;
  std::mutex mutex_;  // For the next two, which the client's thread uses too.
  TimeNs now_ns_ = 0;
  DelayLine<std::function<void()>> downlink_{kDelay, Random(3)};
  std::unique_ptr<VehicleClient> client_;
};

TEST(GimbalLoop, RidesThroughDelayALostLinkAndAJam) {
  const Navd navd;
  // Moves take 11 s, and start near 2, 17, 35 (after the lost link) and 50 s.
  GimbalVessel vessel(navd, {.jams = {{kInnerAxis, {55, 70}}}});
  const auto report = [&] { return navd.vehicle("vessel").gimbal(); };
  vessel.run_until(15);
  vessel.expect_still_at(0, 180);
  EXPECT_EQ(report().state(), Report::STATE_RUNNING);

  vessel.run_until(23);
  vessel.set_link_up(false);
  vessel.run_until(33);
  vessel.expect_still_at(180, 180);
  vessel.set_link_up(true);
  vessel.run_until(48);
  vessel.expect_still_at(0, 180);
  EXPECT_EQ(report().missed_moves(), 1);
  EXPECT_EQ(vessel.counts().links, 2);
  EXPECT_EQ(vessel.counts().sessions, 1);

  vessel.run_until(60);
  EXPECT_EQ(report().fault(), Report::FAULT_STALL);
  EXPECT_THAT(navd.navctl({"gimbal", "status", "vessel"}).out, HasSubstr("the inner axis stalled at"));
  EXPECT_THAT(navd.metrics(), ::testing::ContainsRegex("navd_[a-z_]*gimbal_fault\\{[^}]*stall[^}]*\\} 1"));
  const double jammed_deg = report().inner_rad() / kDegree;
  EXPECT_NEAR(jammed_deg, 100, 30);
  vessel.run_until(75);
  vessel.expect_still_at(0, jammed_deg);

  EXPECT_EQ(navd.navctl({"gimbal", "resume", "vessel"}).code, 0);
  vessel.run_until(285);
  EXPECT_EQ(report().state(), Report::STATE_RUNNING) << report().reason();
  EXPECT_EQ(report().cycles(), 1);
  vessel.expect_limits_kept();

  // The vessel has stayed at its mooring, on a heading of 110 degrees with 2 of swing.
  const v1::State state = navd.vehicle("vessel").state();
  EXPECT_NEAR(state.position().lat_deg(), 47.3, 3e-4);
  EXPECT_NEAR(state.attitude().yaw_deg(), 110, 2.1);
  EXPECT_NEAR(state.attitude().roll_deg(), 0, 1.6);
}

TEST(GimbalLoop, ObeysAnOperator) {
  const Navd navd;
  GimbalVessel vessel(navd, {});
  const auto gimbal = [&](std::vector<std::string> words) {
    words.insert(words.begin(), "gimbal");
    const Outcome outcome = navd.navctl(words);
    return outcome.code == 0 ? outcome.out : "refused: " + outcome.err;
  };
  vessel.run_until(6);
  EXPECT_THAT(gimbal({"hold", "vessel"}), HasSubstr("holding"));
  vessel.run_until(25);
  vessel.expect_still_at(0, 180);
  EXPECT_THAT(gimbal({"status", "vessel", "--json"}), HasSubstr("STATE_HELD"));
  EXPECT_THAT(navd.metrics(), HasSubstr("gimbal_uncancelled_error_radians{"));
  EXPECT_THAT(navd.metrics(), HasSubstr("gimbal_tracking_error_radians{"));
  v1::WatchRequest watch;
  watch.add_vehicle_ids("vessel");
  Report watched;
  const auto take_first = [&](const v1::WatchResponse& response) {
    for (const v1::Vehicle& vehicle : response.vehicles()) watched = vehicle.gimbal();
    return response.vehicles().empty();
  };
  EXPECT_TRUE(navd.fleet().watch(watch, take_first).ok());
  EXPECT_EQ(watched.state(), Report::STATE_HELD);
  EXPECT_GT(watched.uncancelled_error_rad(), kArcsecond);

  EXPECT_THAT(gimbal({"sequence", "vessel", "published"}), HasSubstr("refused: navctl: sequence: move 3 (Cz-)"));
  EXPECT_THAT(gimbal({"sequence", "vessel", "Ay-Dy+"}), HasSubstr("from the next cycle: Ay-Dy+"));
  EXPECT_THAT(gimbal({"park", "nobody"}), HasSubstr("refused"));
  EXPECT_THAT(gimbal({"park", "vessel"}), HasSubstr("parking"));
  vessel.run_until(40);
  vessel.expect_still_at(0, 0);
  EXPECT_THAT(gimbal({"start", "vessel"}), HasSubstr("sequence: Ay-Dy+"));
  vessel.run_until(55);
  vessel.expect_still_at(-180, 0);
  vessel.expect_limits_kept();
}

TEST(RotationCommand, AnalysesAndSearches) {
  const Outcome analysis = run_program("navctl", {"rotation", "analyze", "published"});
  EXPECT_THAT(analysis.out, HasSubstr("attitude   cancels"));
  EXPECT_THAT(analysis.out, HasSubstr("0 to 720 deg, and needs slip rings"));
  // Half a turn with 5 ppm of scale error.
  EXPECT_THAT(run_program("navctl", {"rotation", "analyze", "Ay+", "--csv"}).out,
              ::testing::ContainsRegex("gyro_scale_y,0[.0]*,-3.240*,0[.0]*,"));
  const Outcome infeasible = run_program("navctl", {"rotation", "analyze", "Az+By+Dz-"});
  EXPECT_EQ(infeasible.code, 1);
  EXPECT_THAT(infeasible.err, HasSubstr("move 3 (Dz-) is infeasible"));

  const Outcome eight = run_program("navctl", {"rotation", "search", "--moves", "8"});
  EXPECT_THAT(eight.out, ::testing::StartsWith("sequence,"));
  EXPECT_EQ(std::ranges::count(eight.out, '\n'), 1 + 32);
  const Outcome none = run_program("navctl", {"rotation", "search", "--moves", "8", "--outer-travel-deg", "-90,90"});
  EXPECT_EQ(std::ranges::count(none.out, '\n'), 1);
  EXPECT_THAT(none.err, HasSubstr("within the travel"));
  EXPECT_THAT(run_program("navctl", {"rotation", "search", "--moves", "8", "--inner-travel-deg", "90"}).err,
              HasSubstr("--inner-travel-deg: '90' is not MIN,MAX"));
}

// A short form of the study in docs/rotation.md.
TEST(RotationCommand, ShowsThatRotationPays) {
  const Outcome outcome =
      run_program("navctl", {"rotation", "compare", "--hours", "3", "--seeds", "1", "--imu-rate-hz", "5"});
  struct Row {
    double error_m = 0;
    double reported_m = 0;
  };
  const auto row_of = [&](const std::string& name) {
    Row row;
    std::istringstream(outcome.out.substr(outcome.out.find(name) + name.size())) >> row.error_m >> row.reported_m;
    EXPECT_LT(row.error_m, 2.5 * row.reported_m) << name;
    return row;
  };
  ASSERT_EQ(outcome.code, 0) << outcome.err;
  // One run's error is much a matter of its draws. The filter's sigma is not, and the error must bear it out.
  EXPECT_GT(row_of("locked").error_m, 2 * row_of("published").error_m);
  EXPECT_GT(row_of("locked").reported_m, 5 * row_of("published").reported_m);
  EXPECT_LT(row_of("best").reported_m, row_of("published").reported_m);
}

}  // namespace
}  // namespace navd::testing

// All four methods in one flight, through a navd that is killed on the way.
#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <csignal>

#include "tests/end_to_end/harness.h"
#include "tests/support/traffic.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

// The IMU turns in its gimbal throughout, and is told nothing at the start.
constexpr const char* kMixedFlight = R"(
vehicle:
  initial: ~
  gimbal: {encoder_sigma_arcsec: 2, sequence: published, rest_s: 2}
  master: {lever_arm_m: [3, 1, 0.5], velocity_sigma_m_s: 0.03}
  raw_gnss: {coupling: tight}
initial: ~
motion: [{duration_s: 15}, {duration_s: 40, turn_deg: 45, ramp_s: 5}, {duration_s: 95},
         {duration_s: 60, turn_deg: -60, ramp_s: 5}, {duration_s: 120}]
sensors:
  gnss: ~
  gimbal: {rate_hz: 50}
  master: {rate_hz: 10, outages: [{from_s: 60}]}
  raw_gnss: {rate_hz: 1, systems: GE, outages: [{from_s: 0, to_s: 60}, {from_s: 150}]}
  star_attitude: {rate_hz: 1, outages: [{from_s: 0, to_s: 120}]}
  star_altitude: {rate_hz: 1, outages: [{from_s: 0, to_s: 120}]}
)";

struct MixedFlight {
  MixedFlight(const Navd& navd, const Scenario& scenario, int seed)
      : id("flight-" + std::to_string(seed)), simulation(scenario, seed) {
    v1::VehicleConfig config;
    to_proto(simulation.config(), &config);
    client = open_client(navd.client_options(id, config));
  }

  void fly_until(double elapsed_s) {
    while (simulation.elapsed_s() < elapsed_s) {
      for (const Input& input : simulation.step()) ASSERT_EQ(message_of(client->add(input)), "");
    }
    client->flush();
  }

  // Of position, velocity and attitude, from what the server publishes.
  double nees(const v1::Vehicle& vehicle) {
    const auto vec = [](const v1::Vector3& v) { return Vec3(v.x(), v.y(), v.z()); };
    const v1::State& state = vehicle.state();
    const v1::Quaternion& q = state.attitude().ned_q_body();
    Solution solution;
    solution.place = {state.position().lat_deg() * kDegree, state.position().lon_deg() * kDegree,
                      state.position().height_m()};
    solution.velocity_ned_m_s = {vec(state.velocity_ned_m_s().value())};
    solution.ned_q_body = Eigen::Quaterniond(q.w(), q.x(), q.y(), q.z());
    solution.heading_known = true;
    const NavigationErrors errors = errors_against(simulation.truth(), solution);
    Eigen::VectorXd error(9);
    error << errors.position_ned_m, errors.velocity_ned_m_s, errors.attitude_ned_rad;
    const int size = vehicle.covariance().names_size();
    const Eigen::Map<const Eigen::MatrixXd> covariance(vehicle.covariance().matrix().data(), size, size);
    return error.dot(Eigen::MatrixXd(covariance.topLeftCorner(9, 9)).llt().solve(error));
  }

  const std::string id;
  Simulation simulation;
  std::unique_ptr<VehicleClient> client;
};

TEST(MixedMethods, ARotatingImuGoesFromAMasterToTightGnssToTheStarsAndThroughARestart) {
  const ScratchFolder folder;
  const std::vector<std::string> flags = {"--data-dir", folder.path() / "data"};
  std::optional<Navd> navd(std::in_place, flags);
  const Scenario scenario = load_scenario("star_aircraft", kMixedFlight).value().scenario;
  std::vector<std::unique_ptr<MixedFlight>> flights;
  for (int seed = 1; seed <= 10; ++seed) flights.push_back(std::make_unique<MixedFlight>(*navd, scenario, seed));

  for (int elapsed_s = 15; elapsed_s <= 330; elapsed_s += 15) {
    SCOPED_TRACE(elapsed_s);
    for (const auto& flight : flights) flight->fly_until(elapsed_s);
    if (elapsed_s == 210) {
      const std::string address = navd->address();
      navd->signal(SIGKILL);
      navd->wait();
      navd.emplace(flags, address);
    }
    ChiSquareSum nees;
    for (const auto& flight : flights) {
      ASSERT_EQ(message_of(flight->client->sync(kPatience)), "");
      const v1::Vehicle vehicle = navd->vehicle(flight->id);
      ASSERT_EQ(vehicle.state().stage(), v1::STAGE_NAVIGATING);
      ASSERT_EQ(vehicle.state().time_ns(), flight->simulation.time_ns());
      nees.add(flight->nees(vehicle), 9);
    }
    std::printf("%3d s: NEES %.2f\n", elapsed_s, nees.mean());
    EXPECT_TRUE(nees.not_overconfident());
    // The models allow for multipath, flexure and lag that aren't simulated, so the sigmas may be up to twice the
    // error.
    EXPECT_GT(nees.mean(), 0.25);
  }

  for (const auto& flight : flights) {
    SCOPED_TRACE(flight->id);
    const v1::Vehicle vehicle = navd->vehicle(flight->id);
    EXPECT_EQ(flight->client->counts().sessions, 1);
    EXPECT_GE(flight->client->counts().links, 2);
    EXPECT_EQ(vehicle.state().reset_count(), 0);
    for (const char* name : {"master_velocity", "pseudorange", "star_attitude", "star_altitude"}) {
      EXPECT_GT(source_of(vehicle, name).fused(), 200) << name;
    }
  }
}

}  // namespace
}  // namespace navd::testing

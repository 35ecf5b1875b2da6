// Streams ten seconds of a parked car to the navd at argv[1], and prints the latitude that comes back.
#include <cstdio>

#include "client/library/vehicle_client.h"

namespace {

absl::Status stream_parked_car(const char* server) {
  navd::ClientOptions options;
  options.server = std::string(server);
  options.vehicle_id = "parked";
  options.config.set_platform(navd::v1::PLATFORM_LAND);
  navd::v1::ImuConfig& imu = *options.config.mutable_imu();
  imu.set_gyro_noise_deg_per_sqrt_h(2);
  imu.set_accel_noise_ug_per_sqrt_hz(3400);
  imu.set_gyro_bias_deg_per_h(720);
  imu.set_accel_bias_ug(20000);
  double lat_deg = 0;
  options.on_state = [&](const navd::v1::State& state) { lat_deg = state.position().lat_deg(); };
  NAVD_ASSIGN_OR_RETURN(const auto client, navd::VehicleClient::open(options));

  for (int sample = 0; sample < 1000; ++sample) {
    const navd::TimeNs time_ns = 1'400'000'000'000'000'000 + sample * 10'000'000LL;
    if (sample % 100 == 50) {
      navd::v1::Input input;
      navd::v1::GnssFix& fix = *input.mutable_gnss_fix();
      fix.set_time_ns(time_ns);
      fix.mutable_position()->set_lat_deg(47.5);
      fix.mutable_position()->set_lon_deg(8.5);
      fix.mutable_position()->set_height_m(400);
      fix.mutable_sigma_ned_m()->set_x(1);
      fix.mutable_sigma_ned_m()->set_y(1);
      fix.mutable_sigma_ned_m()->set_z(2);
      NAVD_RETURN_IF_ERROR(client->add(input));
    }
    NAVD_RETURN_IF_ERROR(client->add(navd::ImuSample{.time_ns = time_ns, .accel = {0, 0, -9.807}}));
  }
  NAVD_RETURN_IF_ERROR(client->finish(std::chrono::seconds(30)));
  std::printf("%.4f\n", lat_deg);
  return absl::OkStatus();
}

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status = argc == 2 ? stream_parked_car(argv[1]) : absl::InvalidArgumentError("give HOST:PORT");
  if (!status.ok()) std::fprintf(stderr, "parked: %s\n", status.ToString().c_str());
  return status.ok() ? 0 : 1;
}

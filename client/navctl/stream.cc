// navctl stream: sends a vehicle's live sensors to navd.
#include <csignal>
#include <cstdio>
#include <filesystem>

#include "client/formats/vehicle_file.h"
#include "client/navctl/command.h"
#include "client/stream/live_stream.h"

namespace navd {
namespace {

struct StreamArguments {
  LiveOptions live;
  std::string config;
  int batch_ms = 50;
  int buffer_mb = 32;
};

std::atomic<bool> stream_stop = false;

absl::Status run_stream(StreamArguments& arguments) {
  ClientOptions& client = arguments.live.client;
  NAVD_ASSIGN_OR_RETURN(client.config, read_vehicle_file(arguments.config));
  for (const std::string& out : arguments.live.nmea_out) {
    if (std::error_code ignored; std::filesystem::equivalent(out, arguments.config, ignored)) {
      return invalid("--nmea-out: {} is also an input", out);
    }
  }
  client.batch_delay = std::chrono::milliseconds(arguments.batch_ms);
  client.buffer_bytes = static_cast<std::size_t>(arguments.buffer_mb) << 20;
  arguments.live.print = [](const std::string& line) { std::fputs(("navctl: " + line + "\n").c_str(), stderr); };

  // A second signal ends it at once.
  struct sigaction action = {};
  action.sa_handler = [](int) { stream_stop = true; };
  action.sa_flags = SA_RESETHAND;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  return run_live_stream(arguments.live, stream_stop);
}

void define_stream(Command& command) {
  const auto arguments = std::make_shared<StreamArguments>();
  LiveOptions& live = arguments->live;
  command.option("config", &arguments->config, "The vehicle's vehicle.yaml").required().value_name("FILE");
  command.option("--vehicle", &live.client.vehicle_id, "Its id on the server").required().value_name("ID");
  command.option("--label", &live.client.label, "Its name for people");
  add_connection_options(command, &live.client.server);
  command.option("--imu", &live.imu, "Lines of IMU samples").required().value_name("PORT");
  command.option("--imu-columns", &live.imu_columns, "Their columns, if no header comes and they aren't as below")
      .value_name("NAMES");
  command.option("--gnss", &live.gnss, "NMEA or UBX, unless it comes on the IMU's port").value_name("PORT");
  command.option("--geoid-separation-m", &live.geoid_separation_m, "For a receiver whose GGA leaves it empty")
      .between(-150, 150);
  command.option("--heading-sigma-deg", &live.heading_sigma_deg, "Of HDT and THS, from two antennas").between(1e-3, 30);
  command.option("--silence-s", &live.silence_s, "Open a silent port anew after this long").between(0.1, 1e6);
  command.option("--nmea-out", &live.nmea_out, "Where the solution goes as NMEA; may be repeated").value_name("PORT");
  command.option("--rate-hz", &live.client.state_rate_hz, "Solutions a second").between(0.01, 1000);
  command.option("--max-age-s", &live.max_age_s, "An older solution goes only to files").between(0.05, 3600);
  command.option("--batch-ms", &arguments->batch_ms, "How long input may wait for more").between(1, 10'000);
  command.option("--buffer-mb", &arguments->buffer_mb, "For input while navd is out of reach").between(1, 16'384);
  command.option("--drain-s", &live.drain_s, "How long to wait at the end for a navd that is silent").between(0.1, 1e6);
  command.footer(
      "A PORT is /dev/NAME@BAUD, a pipe or a file, - or tcp://HOST:PORT. Output may also be listen://HOST:PORT.\n"
      "The default columns are time_gps_s, gyro_{x,y,z}_rad_s and accel_{x,y,z}_m_s2. See docs/streaming.md.\n\n"
      "Example:\n"
      "  navctl stream vehicle.yaml --vehicle boat --imu /dev/ttyUSB0@460800 --gnss /dev/ttyACM0@115200 \\\n"
      "      --nmea-out listen://127.0.0.1:10110");
  command.on_run([arguments] { return run_stream(*arguments); });
}

const CommandEntry kStream("stream", "Send live sensors to navd, and get the solution back as NMEA", define_stream);

}  // namespace
}  // namespace navd

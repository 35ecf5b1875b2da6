// navctl stream over pseudo-terminals, pipes and TCP, with gpsd's decoder reading what comes back.
#include <arpa/inet.h>
#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "client/formats/vehicle_file.h"
#include "client/stream/endpoint.h"
#include "tests/client/stream/sensor_text.h"
#include "tests/end_to_end/harness.h"
#include "tests/end_to_end/relay.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

void put_bytes(const Descriptor& port, std::string_view bytes) {
  ASSERT_TRUE(eventually([&] {
    for (ssize_t sent = 1; sent > 0 && !bytes.empty();) {
      sent = write(port.get(), bytes.data(), bytes.size());
      bytes.remove_prefix(std::max<ssize_t>(sent, 0));
    }
    return bytes.empty();
  }));
}

void take_bytes(const Descriptor& port, std::string& text) {
  std::array<char, 4096> bytes = {};
  for (ssize_t size = 0; (size = read(port.get(), bytes.data(), bytes.size())) > 0;) text.append(bytes.data(), size);
}

// The device's end of a serial port, which has a fixed name as udev would give it.
Descriptor plug_in(const std::filesystem::path& name) {
  Descriptor port(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  termios raw = {};
  EXPECT_TRUE(grantpt(port.get()) == 0 && unlockpt(port.get()) == 0 && tcgetattr(port.get(), &raw) == 0);
  cfmakeraw(&raw);
  tcsetattr(port.get(), TCSANOW, &raw);
  std::filesystem::create_symlink(ptsname(port.get()), name);
  return port;
}

void unplug(Descriptor& port, const std::filesystem::path& name) {
  std::filesystem::remove(name);
  port = Descriptor();
}

class LiveVehicle : public ::testing::Test {
 protected:
  LiveVehicle() {
    std::signal(SIGPIPE, SIG_IGN);
    EXPECT_TRUE(write_vehicle_file(traffic_.config, at("vehicle.yaml")).ok());
    // The simulated IMU gives increments.
    header_ = "time_gps_s,dtheta_x_rad,dtheta_y_rad,dtheta_z_rad,dvel_x_m_s,dvel_y_m_s,dvel_z_m_s";
    std::optional<TimeNs> first_ns;
    for (const Input& input : traffic_.inputs) {
      if (const auto* sample = std::get_if<ImuSample>(&input)) {
        if (!first_ns) first_ns = sample->time_ns;
        seconds_.resize((sample->time_ns - *first_ns) / kSecondNs + 1);
        seconds_.back().imu += imu_line(*sample);
        seconds_.back().last_ns = sample->time_ns;
      } else if (const auto* fix = std::get_if<GnssFix>(&input)) {
        seconds_.back().nmea += nmea_of(*fix);
        seconds_.back().ubx += nav_pvt_of(*fix);
        ++seconds_.back().fixes;
      }
    }
  }

  [[nodiscard]] std::string at(const std::string& name) const { return folder_.path() / name; }

  [[nodiscard]] std::vector<std::string> command(std::vector<std::string> flags, const std::string& server = "") const {
    flags.insert(flags.begin(), {"stream", at("vehicle.yaml"), "--vehicle", "drone", "--imu-columns", header_,
                                 "--server", server.empty() ? navd_.address() : server});
    return flags;
  }

  [[nodiscard]] std::uint64_t fused() const { return source_of(navd_.vehicle("drone"), "gnss_position").fused(); }

  [[nodiscard]] std::uint64_t fixes_in(int first, int end) const {
    std::uint64_t count = 0;
    for (int second = first; second < end; ++second) count += seconds_[second].fixes;
    return count;
  }

  [[nodiscard]] bool reaches(int second) const {
    return eventually([&] { return navd_.vehicle("drone").state().time_ns() == seconds_[second].last_ns; });
  }

  static bool says(const Process& process, const std::string& words) {
    return eventually([&] { return process.err().find(words) != std::string::npos; });
  }

  // gpsd's reports of one class.
  [[nodiscard]] std::vector<nlohmann::json> decoded_by_gpsd(const std::string& nmea, const std::string& kind) const {
    const std::string line =
        fmt::format("gpsdecode -j <'{}' >'{}'", folder_.write("out.nmea", nmea).string(), at("json"));
    EXPECT_EQ(std::system(line.c_str()), 0) << "gpsdecode is in Debian's gpsd-clients";
    std::vector<nlohmann::json> reports;
    std::istringstream lines(read_file(at("json")));
    for (std::string text; std::getline(lines, text);) {
      if (nlohmann::json report = nlohmann::json::parse(text); report["class"] == kind) reports.push_back(report);
    }
    return reports;
  }

  struct Second {
    std::string imu;
    std::string nmea;
    std::string ubx;
    int fixes = 0;
    TimeNs last_ns = 0;
  };

  const Traffic traffic_ = drone_traffic(12);
  std::string header_;
  std::vector<Second> seconds_;
  ScratchFolder folder_;
  Navd navd_;
};

TEST_F(LiveVehicle, GpsdReadsTheSolutionFromASerialPort) {
  const Descriptor imu = plug_in(at("imu"));
  const Descriptor gnss = plug_in(at("gnss"));
  const Descriptor out = plug_in(at("out"));
  Process stream("navctl", command({"--imu", at("imu@460800"), "--gnss", at("gnss@9600"), "--nmea-out",
                                    at("out@115200"), "--rate-hz", "2", "--max-age-s", "600", "--silence-s", "600"}));
  put_bytes(imu, "00.25,0,0,0,0,0,0\r\n");  // The end of a line that began before the port was opened.
  std::string nmea;
  for (int second = 0; second < 10; ++second) {
    put_bytes(gnss, seconds_[second].nmea);
    put_bytes(imu, seconds_[second].imu);
    ASSERT_TRUE(reaches(second)) << stream.err();
    take_bytes(out, nmea);
  }
  termios settings = {};
  tcgetattr(imu.get(), &settings);
  EXPECT_EQ(cfgetispeed(&settings), static_cast<speed_t>(B460800));
  stream.signal(SIGTERM);
  EXPECT_EQ(stream.wait(), 0);
  take_bytes(out, nmea);
  EXPECT_THAT(stream.err(), HasSubstr("read 1000 IMU samples"));
  EXPECT_GE(fused() + 1, fixes_in(0, 10));

  // The same input without text in between, so with the vertical velocity that NMEA lacks.
  std::map<std::string, v1::State> expected;
  const v1::NavigateResponse answers = answers_to(traffic_.config, traffic_.batches(100), 2);
  for (const v1::State& state : answers.states()) {
    const Calendar utc = gps_calendar(state.time_ns() - to_nanoseconds(gps_minus_utc_s(state.time_ns())));
    expected[fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:06.3f}Z", utc.year, utc.month, utc.day, utc.hour, utc.minute,
                         utc.second)] = state;
  }
  std::set<std::string> times;
  for (const nlohmann::json& report : decoded_by_gpsd(nmea, "TPV")) {
    if (!report.contains("altHAE") || report["mode"] != 3) continue;
    SCOPED_TRACE(report.dump());
    const v1::State& state = expected.at(report.at("time"));
    times.insert(report["time"].get<std::string>());
    EXPECT_NEAR(report.at("lat"), state.position().lat_deg(), 5e-6);
    EXPECT_NEAR(report.at("lon"), state.position().lon_deg(), 5e-6);
    EXPECT_NEAR(report.at("altHAE"), state.position().height_m(), 3);
    const v1::Vector3& velocity = state.velocity_ned_m_s().value();
    EXPECT_NEAR(report.at("speed"), std::hypot(velocity.x(), velocity.y()), 0.3);
    EXPECT_NEAR(
        std::remainder(report.at("track").get<double>() - std::atan2(velocity.y(), velocity.x()) / kDegree, 360), 0, 1);
  }
  EXPECT_GE(times.size(), 18U) << nmea;
  EXPECT_GE(decoded_by_gpsd(nmea, "GST").size(), 18U);
  const nlohmann::json attitude = decoded_by_gpsd(nmea, "ATT").at(0);
  EXPECT_NEAR(std::remainder(attitude.at("heading").get<double>() - answers.states(0).attitude().yaw_deg(), 360), 0,
              0.1);
  EXPECT_NEAR(attitude.at("roll"), answers.states(0).attitude().roll_deg(), 0.1);
  EXPECT_THAT(nmea, HasSubstr(",M,47.500,M,"));
}

TEST_F(LiveVehicle, SurvivesUnpluggedDevices) {
  Process stream("navctl",
                 command({"--imu", at("imu"), "--gnss", at("gnss"), "--nmea-out", at("log"), "--silence-s", "600"}));
  ASSERT_TRUE(says(stream, "gnss: No such file or directory; trying again"));
  Descriptor imu = plug_in(at("imu"));
  Descriptor gnss = plug_in(at("gnss"));
  put_bytes(imu, header_ + "\n");
  for (int second = 0; second < 12; ++second) {
    if (second == 3) unplug(gnss, at("gnss"));
    if (second == 7) gnss = plug_in(at("gnss"));
    if (second == 9) {
      put_bytes(imu, "14");
      unplug(imu, at("imu"));
      imu = plug_in(at("imu"));
      put_bytes(imu, header_ + "\n");
    }
    if (gnss) put_bytes(gnss, seconds_[second].ubx);
    put_bytes(imu, seconds_[second].imu);
    ASSERT_TRUE(reaches(second)) << stream.err();
    if (gnss) {
      const std::uint64_t sent = fixes_in(0, second + 1) - (second >= 7 ? fixes_in(3, 7) : 0);
      ASSERT_TRUE(eventually([&] { return fused() == sent; })) << stream.err();
    }
  }
  stream.signal(SIGINT);
  EXPECT_EQ(stream.wait(), 0);
  EXPECT_THAT(stream.err(), HasSubstr("read 1200 IMU samples"));
  EXPECT_THAT(stream.err(), Not(HasSubstr("unreadable")));
  const std::string log = read_file(at("log"));
  const std::size_t coasting = log.find(",E,6,,", log.find(",E,4,17,"));
  EXPECT_NE(log.find(",E,4,17,", coasting), std::string::npos) << "RTK, then dead reckoning, then RTK";
}

TEST_F(LiveVehicle, LosesNothingWithTheLinkAndPassesOnNothingStale) {
  Relay link(navd_.address());
  ASSERT_EQ(mkfifo(at("both").c_str(), 0600), 0);
  const Descriptor both(open(at("both").c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC));
  const Descriptor out = plug_in(at("out"));
  Process stream("navctl", command({"--imu", at("both"), "--nmea-out", at("out"), "--nmea-out", at("log"), "--rate-hz",
                                    "1", "--max-age-s", "0.05", "--silence-s", "0.2"},
                                   link.address()));
  put_bytes(both, seconds_[0].ubx + seconds_[0].imu);
  ASSERT_TRUE(reaches(0)) << stream.err();
  link.set_down(true);
  ASSERT_TRUE(says(stream, "can't reach navd"));
  std::string nmea;
  take_bytes(out, nmea);
  for (int second = 1; second < 10; ++second) put_bytes(both, seconds_[second].ubx + seconds_[second].imu);
  put_bytes(both, "the end\n");
  ASSERT_TRUE(eventually([&] {
    const std::string said = stream.err();
    return said.find("silent for", said.find("skipped 'the end'")) != std::string::npos;
  })) << stream.err();
  link.set_down(false);
  ASSERT_TRUE(reaches(9)) << stream.err();
  stream.signal(SIGTERM);
  EXPECT_EQ(stream.wait(), 0);
  EXPECT_EQ(fused(), fixes_in(0, 10));
  EXPECT_GE(decoded_by_gpsd(read_file(at("log")), "GST").size(), 9U);
  nmea.clear();
  take_bytes(out, nmea);
  EXPECT_EQ(nmea, "");
}

TEST_F(LiveVehicle, CallsASensorOverTcpAgainAndServesCallers) {
  const Descriptor listener = Endpoint::parse("", "listen://127.0.0.1:0", Endpoint::Direction::kOut)->open().value();
  sockaddr_in bound = {};
  socklen_t size = sizeof bound;
  getsockname(listener.get(), reinterpret_cast<sockaddr*>(&bound), &size);
  Process stream("navctl", command({"--imu", fmt::format("tcp://127.0.0.1:{}", ntohs(bound.sin_port)), "--nmea-out",
                                    "listen://127.0.0.1:0", "--max-age-s", "600", "--silence-s", "600"}));
  const std::string words = "listening on port ";
  ASSERT_TRUE(says(stream, words));
  const int port = std::stoi(stream.err().substr(stream.err().find(words) + words.size()));
  const Descriptor caller(connect_on_loopback(fmt::format("127.0.0.1:{}", port)));
  close(connect_on_loopback(fmt::format("127.0.0.1:{}", port)));  // One that leaves at once.
  fcntl(caller.get(), F_SETFL, O_NONBLOCK);
  for (int second = 0; second < 3; ++second) {
    Descriptor sensor;
    ASSERT_TRUE(eventually([&] { return bool(sensor = Descriptor(accept(listener.get(), nullptr, nullptr))); }));
    put_bytes(sensor, seconds_[second].ubx + seconds_[second].imu);
    ASSERT_TRUE(reaches(second)) << stream.err();
  }
  stream.signal(SIGTERM);
  EXPECT_EQ(stream.wait(), 0);
  EXPECT_EQ(fused(), fixes_in(0, 3));
  std::string nmea;
  take_bytes(caller, nmea);
  EXPECT_GE(decoded_by_gpsd(nmea, "GST").size(), 29U);
}

TEST_F(LiveVehicle, MergesLogsInTimeOrderAndEndsWithThem) {
  std::string imu;
  for (const Second& second : seconds_) imu += second.imu;
  // After an outage, the next fix is further ahead than navd would hold.
  const std::string nmea = seconds_[0].nmea + seconds_[11].nmea;
  const Outcome outcome = run_program("navctl", command({"--imu", folder_.write("imu.csv", imu), "--gnss",
                                                         folder_.write("gnss.nmea", nmea), "--nmea-out", "-"}));
  EXPECT_EQ(outcome.code, 0) << outcome.err;
  EXPECT_THAT(outcome.err, Not(HasSubstr("refused")));
  EXPECT_EQ(fused(), fixes_in(0, 1) + fixes_in(11, 12));
  // That includes the time of dead reckoning, when GGA counts no satellites.
  for (const nlohmann::json& report : decoded_by_gpsd(outcome.out, "TPV")) EXPECT_GE(report["mode"], 2) << report;
  EXPECT_GE(decoded_by_gpsd(outcome.out, "GST").size(), 119U);
}

TEST_F(LiveVehicle, SaysWhatIsWrongWithItsArguments) {
  const std::string imu = folder_.write("imu.csv", seconds_[0].imu);
  const std::pair<std::vector<std::string>, const char*> cases[] = {
      {{"--imu", at("port@1234")}, "--imu: 1234 is not a standard baud rate"},
      {{"--imu", "udp://127.0.0.1:1"}, "is not a path or tcp://HOST:PORT"},
      {{"--imu", imu, "--gnss", at("")}, "is a folder"},
      {{"--imu", imu, "--nmea-out", imu}, "is also an input"},
      {{"--imu", imu, "--nmea-out", at("no/such")}, "No such file"},
      {{"--imu", folder_.write("empty", "")}, "gave no IMU sample"}};
  for (const auto& [flags, complaint] : cases) {
    const Outcome outcome = run_program("navctl", command(flags));
    EXPECT_EQ(outcome.code, 1);
    EXPECT_THAT(outcome.err, HasSubstr(complaint));
  }
  Relay link(navd_.address());
  link.set_down(true);
  const Outcome outcome = run_program("navctl", command({"--imu", imu, "--drain-s", "0.2"}, link.address()));
  EXPECT_EQ(outcome.code, 1);
  EXPECT_THAT(outcome.err, HasSubstr("weren't delivered"));
}

}  // namespace
}  // namespace navd::testing

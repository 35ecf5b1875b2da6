// The CPU time of one full batch that is made to be costly, for each kind of measurement, on time and late.
#include <ctime>
#include <set>

#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

constexpr double kWarmUpS = 10;  // The cars then still search for their heading, with six filters.
constexpr double kPatienceS = 20;

double cpu_s() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

v1::Input moved(v1::Input input, TimeNs by_ns) {
  const auto& kind = *v1::Input::descriptor()->FindFieldByNumber(input.kind_case());
  google::protobuf::Message& reading = *v1::Input::GetReflection()->MutableMessage(&input, &kind);
  const auto* time = reading.GetDescriptor()->FindFieldByName("time_ns");
  reading.GetReflection()->SetInt64(&reading, time, reading.GetReflection()->GetInt64(reading, time) + by_ns);
  return input;
}

class CostlyBatches {
 public:
  explicit CostlyBatches(const char* name) : name_(name) {
    Scenario scenario = load_scenario(name).value().scenario;
    scenario.imu.rate_hz = 100;
    scenario.config.filter.late_window_s = 10;
    if (AuxiliarySettings& own = scenario.config.auxiliary; own.dual_antenna.baseline_body_m) {
      own.wheel_speed.timing = own.body_velocity.timing = own.dual_antenna.timing = own.magnetometer.timing =
          own.barometer.timing = {.max_rate_hz = 1000};
    }
    const Traffic traffic = traffic_of(scenario, kWarmUpS + kBatchLimit / 100.0 + 3);
    config_ = traffic.config;
    for (const v1::Batch& batch : traffic.batches(1)) inputs_.push_back(batch.inputs(0));
    start_ns_ = label_of(*std::ranges::find_if(inputs_, &v1::Input::has_imu)).time_ns + to_nanoseconds(kWarmUpS);
  }

  void print() const {
    const double hello_began_s = cpu_s();
    Session::create(config_, 10).value();
    fmt::print("{:18} {:16} {:7.3f} s\n", name_, "hello", cpu_s() - hello_began_s);
    fmt::print("{:18} {:16} {}\n", name_, "imu", cost(config_, with_copies(v1::Input::kImu, 0)));
    v1::VehicleConfig narrow = config_;
    narrow.mutable_imu()->set_accel_range_g(1.1);
    std::vector<v1::Input> clipped = with_copies(v1::Input::kImu, 0);
    for (v1::Input& input : clipped) {
      if (!input.imu().accel_m_s2().empty()) input.mutable_imu()->set_accel_m_s2(2, -11);
      if (!input.imu().dvel_m_s().empty()) input.mutable_imu()->set_dvel_m_s(2, -0.11);
    }
    fmt::print("{:18} {:16} {}\n", name_, "imu, clipping", cost(narrow, clipped));
    std::set<v1::Input::KindCase> seen = {v1::Input::kImu, v1::Input::kGnssNavigation};
    for (const v1::Input& input : inputs_) {
      if (!seen.insert(input.kind_case()).second) continue;
      fmt::print("{:18} {:16} {} {}\n", name_, label_of(input).field,
                 cost(config_, with_copies(input.kind_case(), kSecondNs)),
                 cost(config_, with_copies(input.kind_case(), -9 * kSecondNs)));
      std::fflush(stdout);
    }
  }

 private:
  // The IMU samples after the warm-up. Each is followed by a copy of the reading from about `ahead_ns` later, stamped a
  // little before the last copy, which is the worst order for a rewind.
  [[nodiscard]] std::vector<v1::Input> with_copies(v1::Input::KindCase kind, TimeNs ahead_ns) const {
    const TimeNs spacing_ns = kind >= v1::Input::kWheelSpeed ? 1'001'000 : 1000;  // Those would be thinned.
    std::vector<v1::Input> batch;
    auto reading = inputs_.begin();
    int copies = 0;
    for (const v1::Input& sample : inputs_) {
      const TimeNs now_ns = label_of(sample).time_ns;
      if (!sample.has_imu() || now_ns < start_ns_ || batch.size() >= kBatchLimit) continue;
      batch.push_back(sample);
      if (kind == v1::Input::kImu) continue;
      for (; reading->kind_case() != kind || label_of(*reading).time_ns < now_ns + ahead_ns; ++reading) copies = 0;
      v1::Input copy = moved(*reading, -++copies * spacing_ns);
      // As many stars as a set may have.
      for (int i = 0; copy.has_star_sights() && copy.star_sights().altitudes_size() < 64; ++i) {
        *copy.mutable_star_sights()->add_altitudes() = v1::StarAltitude(copy.star_sights().altitudes(i));
      }
      batch.push_back(std::move(copy));
    }
    return batch;
  }

  // One input at a time, which changes no result and lets it give up.
  [[nodiscard]] std::string cost(const v1::VehicleConfig& config, const std::vector<v1::Input>& batch) const {
    const std::unique_ptr<Session> session = Session::create(config, 10).value();
    const auto feed = [&](const v1::Input& input) {
      v1::Batch single;
      *single.add_inputs() = input;
      v1::NavigateResponse answer;
      session->process(single, &answer);
    };
    for (const v1::Input& input : inputs_) {
      if (input.has_imu() && label_of(input).time_ns >= start_ns_) break;
      feed(input);
    }
    const double began_s = cpu_s();
    for (std::size_t done = 0; done < batch.size(); ++done) {
      if (done % 16 == 0 && cpu_s() - began_s > kPatienceS) return fmt::format(">{} s at {}", kPatienceS, done);
      feed(batch[done]);
    }
    return fmt::format("{:7.3f} s", cpu_s() - began_s);
  }

  const char* name_;
  v1::VehicleConfig config_;
  std::vector<v1::Input> inputs_;
  TimeNs start_ns_ = 0;
};

}  // namespace
}  // namespace navd::testing

int main() {
  try {
    fmt::print("{:18} {:16} {:>9} {:>9}\n", "scenario", "input", "on time", "9 s late");
    for (const char* name : {"equipped_car", "street_canyon", "celestial_flight", "transfer_flight", "rotating_vessel"})
      navd::testing::CostlyBatches(name).print();
    return 0;
  } catch (const std::exception& fault) {
    std::fprintf(stderr, "%s\n", fault.what());
    return 1;
  }
}

#include "tests/benchmarks/server/measurement.h"

#include <atomic>
#include <ctime>
#include <fstream>
#include <list>
#include <stdexcept>
#include <thread>

#include "client/library/channel.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

using namespace std::chrono_literals;

void require(bool holds, const std::string& otherwise) {
  if (!holds) throw std::runtime_error(otherwise);
}

double cpu_s_of(pid_t process) {
  clockid_t clock = 0;
  timespec time = {};
  require(clock_getcpuclockid(process, &clock) == 0 && clock_gettime(clock, &time) == 0, "the server has ended");
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

double figure_of(pid_t process, const char* file, const std::string& key) {
  std::ifstream words(fmt::format("/proc/{}/{}", process, file));
  for (std::string word; words >> word && word != key;) {
  }
  double figure = 0;
  require(static_cast<bool>(words >> figure), "/proc has no " + key);
  return figure;
}

// A scrape each second, a dashboard that shows the fleet and one that shows a vehicle, 95 watchers of one vehicle with
// its covariance at 5 Hz, and 5 of the whole fleet at 1 Hz.
class Observers {
 public:
  Observers(const Navd& navd, const LoadOptions& load) {
    for (int i = 0; i < 100; ++i) {
      v1::WatchRequest request;
      if (i >= 5) {
        request.add_vehicle_ids(load_vehicle_id(load, i * load.vehicles / 100));
        request.set_rate_hz(5);
        request.set_with_covariance(true);
      }
      threads_.emplace_back([this, &navd, request, i, &context = contexts_.emplace_back()] {
        std::this_thread::sleep_for(i * (i < 5 ? 200ms : 2ms));
        const auto stub = open_stub(navd.address()).value();
        const auto reader = stub->Watch(&context, request);
        for (v1::WatchResponse response; reader->Read(&response);) watched_ += response.vehicles_size();
        if (reader->Finish().error_code() != grpc::CANCELLED) failed_ = true;
      });
    }
    for (const std::string& path :
         {std::string("/metrics"), std::string("/api/fleet"), "/api/vehicle?id=" + load_vehicle_id(load, 0)}) {
      threads_.emplace_back([this, &navd, path] {
        for (; !done_; std::this_thread::sleep_for(1s)) {
          // The vehicle isn't there at first.
          if (!navd.http(path).starts_with("HTTP/1.1 200") && measuring_) failed_ = true;
        }
      });
    }
  }

  ~Observers() {
    done_ = true;
    for (grpc::ClientContext& context : contexts_) context.TryCancel();
    for (std::thread& thread : threads_) thread.join();
  }

  void start_measuring() { measuring_ = true; }
  [[nodiscard]] bool were_served() const { return !failed_ && watched_ > 0; }

 private:
  std::atomic<bool> measuring_ = false;
  std::atomic<bool> done_ = false;
  std::atomic<bool> failed_ = false;
  std::atomic<std::int64_t> watched_ = 0;
  std::list<grpc::ClientContext> contexts_;
  std::list<std::thread> threads_;
};

LoadReport load_or_throw(const LoadOptions& load) {
  const absl::StatusOr<LoadReport> report = run_load(load);
  require(report.ok(), message_of(report.status()));
  require(report->acknowledgements.count() == report->batches, "the server fell too far behind");
  return *report;
}

}  // namespace

Measurement measure(Contender contender, LoadOptions load, bool settle) {
  const ScratchFolder data;
  std::optional<Process> floor;
  std::optional<Navd> navd;
  if (contender == Contender::kFloor) {
    floor.emplace("navd_floor", std::vector<std::string>());
    require(eventually([&] { return floor->out().ends_with('\n'); }), "navd_floor didn't start");
    load.server = floor->out().substr(0, floor->out().size() - 1);
  } else {
    navd.emplace(std::vector<std::string>{"--data-dir", data.path(), "--max-vehicles", "20000"});
    load.server = navd->address();
  }
  const pid_t server = floor ? floor->pid() : navd->pid();
  load.keep = true;
  if (settle) {
    LoadOptions first = load;
    first.prefix = "first-";
    first.vehicles = std::max(1, load.vehicles / 10);
    load_or_throw(first);
  }
  std::optional<Observers> observers;
  if (contender == Contender::kObservedNavd) observers.emplace(*navd, load);

  double cpu_s = 0;
  double disk_bytes = 0;
  double memory_kib = -figure_of(server, "status", "RssAnon:");
  load.on_start = [&] {
    if (observers) observers->start_measuring();
    disk_bytes -= figure_of(server, "io", "write_bytes:");
    cpu_s -= cpu_s_of(server);
  };
  load.on_end = [&] {
    cpu_s += cpu_s_of(server);
    disk_bytes += figure_of(server, "io", "write_bytes:");
    memory_kib += figure_of(server, "status", "RssAnon:");
  };
  const LoadReport report = load_or_throw(load);
  require(floor || (report.states > 0 && report.navigating_states == report.states && report.notices == 0),
          "navd wasn't navigating");
  require(!observers || observers->were_served(), "an observer wasn't served");
  const auto batches = static_cast<double>(report.batches);
  return {.cores = cpu_s / load.duration_s,
          .cpu_us_a_batch = 1e6 * cpu_s / batches,
          .p50_ms = report.answers.quantile_ms(0.5),
          .p99_ms = report.answers.quantile_ms(0.99),
          .kb_a_vehicle = 1.024 * memory_kib / load.vehicles,
          .disk_bytes_a_batch = disk_bytes / batches,
          .generator_cores = report.generator_cpu_s / load.duration_s};
}

}  // namespace navd::testing

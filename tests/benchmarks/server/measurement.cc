#include "tests/benchmarks/server/measurement.h"

#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <ctime>
#include <fstream>
#include <list>
#include <stdexcept>
#include <thread>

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

std::string bench_program(const char* name) {
  return std::filesystem::read_symlink("/proc/self/exe").replace_filename(name);
}

std::vector<std::string> watcher_arguments(const Navd& navd, const LoadOptions& load) {
  std::vector<std::string> arguments = {navd.address()};
  for (int i = 0; i < 95; ++i) arguments.push_back(load_vehicle_id(load, i * load.vehicles / 95));
  return arguments;
}

// Each second a scrape, a dashboard that shows the fleet and one that shows a vehicle. And 100 watchers.
class Observers {
 public:
  Observers(const Navd& navd, const LoadOptions& load)
      : watchers_(bench_program("navd_watchers"), watcher_arguments(navd, load)) {
    for (const std::string& path :
         {std::string("/metrics"), std::string("/api/fleet"), "/api/vehicle?id=" + load_vehicle_id(load, 0)}) {
      threads_.emplace_back([this, &navd, path](const std::stop_token& stop) {
        setpriority(PRIO_PROCESS, 0, 19);
        for (; !stop.stop_requested(); std::this_thread::sleep_for(1s)) {
          const bool counts = measuring_;  // The vehicle isn't there at first.
          if (!navd.http(path).starts_with("HTTP/1.1 200") && counts) failed_ = true;
        }
      });
    }
  }

  void start_measuring() {
    measuring_ = true;
    watchers_.signal(SIGUSR1);
  }
  void stop_measuring() { watchers_.signal(SIGTERM); }

  // How many reports the watchers got.
  double reports() {
    require(watchers_.wait() == 0 && !failed_, "an observer wasn't served");
    return std::stod(watchers_.out());
  }

 private:
  Process watchers_;
  std::atomic<bool> measuring_ = false;
  std::atomic<bool> failed_ = false;
  std::list<std::jthread> threads_;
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
    floor.emplace(bench_program("navd_floor"), std::vector<std::string>());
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
    if (observers) observers->stop_measuring();
  };
  const LoadReport report = load_or_throw(load);
  require(floor || (report.states > 0 && report.navigating_states == report.states && report.notices == 0),
          "navd wasn't navigating");
  double scraped_kib = 0;
  if (settle && navd) {
    scraped_kib = -figure_of(server, "status", "RssAnon:");
    require(!navd->metrics().empty(), "the scrape failed");
    scraped_kib += figure_of(server, "status", "RssAnon:");
  }
  const auto batches = static_cast<double>(report.batches);
  return {.cores = cpu_s / load.duration_s,
          .cpu_us_a_batch = 1e6 * cpu_s / batches,
          .p50_ms = report.answers.quantile_ms(0.5),
          .p99_ms = report.answers.quantile_ms(0.99),
          .kb_a_vehicle = 1.024 * memory_kib / load.vehicles,
          .scraped_kb_a_vehicle = 1.024 * (memory_kib + scraped_kib) / load.vehicles,
          .disk_bytes_a_batch = disk_bytes / batches,
          .generator_cores = report.generator_cpu_s / load.duration_s,
          .reports_a_second = observers ? observers->reports() / load.duration_s : 0};
}

}  // namespace navd::testing

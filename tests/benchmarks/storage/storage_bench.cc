// navd_storage_bench restart [VEHICLES]         how soon stored vehicles are served again after a crash
// navd_storage_bench soak [VEHICLES [MINUTES]]  whether a busy navd's memory and disk stay flat
// Both run the real navd on loopback, with its data in the temporary folder.
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <sys/wait.h>
#include <unistd.h>

#include <deque>
#include <fstream>
#include <thread>

#include "navd/v1/navigation.grpc.pb.h"
#include "server/base/log.h"
#include "server/storage/rocks_store.h"
#include "tests/end_to_end/harness.h"
#include "tests/server/kept_link.h"

namespace navd::testing {
namespace {

using namespace std::chrono_literals;

Scenario driving_car() { return load_scenario("car", "{imu: {rate_hz: 200}, repeat: 50}").value().scenario; }

void require(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
}

// Leaves a data folder as a crash does: with a log to replay, and vehicles at all distances from their checkpoints.
void store_and_crash(const std::filesystem::path& folder, const Traffic& car, const std::vector<v1::Batch>& batches,
                     int vehicles, const std::function<std::size_t(int)>& length_of) {
  const pid_t child = fork();
  if (child == 0) {
    set_log_level(LogLevel::kError);
    const std::unique_ptr<Store> store = open_rocks_store(folder, {}).value();
    Fleet fleet({.most_vehicles = static_cast<std::size_t>(vehicles), .store = store.get()});
    for (int i = 0; i < vehicles; ++i) {
      const auto link = join_fleet(fleet, car.hello(fmt::format("car-{}", i))).value();
      link->feed(batches, 0, length_of(i));
      link->vehicle->detach(*link);
      if (!store->flush().ok()) _exit(1);
    }
    _exit(0);
  }
  int status = 1;
  require(waitpid(child, &status, 0) == child && status == 0, "the vehicles couldn't be stored");
}

void measure_restart(int vehicles) {
  const ScratchFolder folder;
  // A car that knows where it starts, so that its filter runs from the first sample.
  Scenario scenario = driving_car();
  scenario.initial = {GivenError{}, GivenError{}, GivenError{}};
  const Traffic car = traffic_of(scenario, 31);
  const std::vector<v1::Batch> batches = car.batches(21);
  const auto length_of = [&](int vehicle) { return batches.size() / 2 + vehicle % (batches.size() / 2); };
  store_and_crash(folder.path(), car, batches, vehicles, length_of);

  const ServerClock::time_point start = ServerClock::now();
  const Navd navd({"--data-dir", folder.path()});
  const double listening_s = seconds_since(start);
  struct Link {
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientReaderWriter<v1::NavigateRequest, v1::NavigateResponse>> stream;
  };
  std::deque<Link> links(vehicles);
  const auto stub = v1::Navigation::NewStub(grpc::CreateChannel(navd.address(), grpc::InsecureChannelCredentials()));
  for (int i = 0; i < vehicles; ++i) {
    links[i].context.set_deadline(std::chrono::system_clock::now() + 5min);
    links[i].stream = stub->Navigate(&links[i].context);
    v1::NavigateRequest request;
    *request.mutable_hello() = car.hello(fmt::format("car-{}", i));
    links[i].stream->Write(request);
    *request.mutable_batch() = batches[length_of(i)];
    links[i].stream->Write(request);
  }
  for (int i = 0; i < vehicles; ++i) {
    v1::NavigateResponse all;
    for (v1::NavigateResponse one; all.acknowledged_sequence() <= length_of(i); all.MergeFrom(one)) {
      require(links[i].stream->Read(&one), "a stream ended");
    }
    require(all.welcome().resumed() && all.welcome().next_sequence() == length_of(i) + 1, "a vehicle didn't resume");
    require(!all.states().empty() && all.states(0).has_position(), "a vehicle got no state");
  }
  fmt::print("Restart after a crash, {} stored vehicles at 200 Hz\n", vehicles);
  fmt::print("  listening after                          {:6.2f} s\n", listening_s);
  fmt::print("  all have a new state, acknowledged after {:6.2f} s (target: 10 s for 1,000)\n", seconds_since(start));
  fmt::print("  navd's CPU time until then               {:6.2f} s\n", navd.metric("navd_cpu_seconds_total").value());
  for (Link& link : links) link.context.TryCancel();
}

struct Footprint {
  double resident_mb = 0;
  double heap_mb = 0;
  double disk_mb = 0;

  void raise_to(const Navd& navd, const std::filesystem::path& folder) {
    double size_pages = 0;
    double resident_pages = 0;
    std::ifstream(fmt::format("/proc/{}/statm", navd.pid())) >> size_pages >> resident_pages;
    resident_mb = std::max(resident_mb, resident_pages * getpagesize() / 1e6);
    heap_mb = std::max(heap_mb, navd.metric("navd_heap_bytes").value() / 1e6);
    double bytes = 0;
    for (const auto& file : std::filesystem::directory_iterator(folder / "db")) {
      std::error_code gone;
      if (const std::uintmax_t size = file.file_size(gone); !gone) bytes += static_cast<double>(size);
    }
    disk_mb = std::max(disk_mb, bytes / 1e6);
  }
};

// Half of the vehicles stay. Of the rest, the oldest gives way to a new id every two seconds. Retention is short, so
// that sessions go idle and expire, and journals are cut, all through the run.
void soak(int vehicles, int minutes) {
  constexpr int kRows = 10;
  constexpr int kTicksInSecond = 5;
  const ScratchFolder folder;
  const Navd navd({"--data-dir", folder.path(), "--idle-after-s", "10", "--retain-s", "90", "--retain-mb",
                   std::to_string(vehicles)});
  Simulation simulation(driving_car(), 1);
  v1::VehicleConfig config;
  to_proto(simulation.config(), &config);
  int opened = 0;
  const auto open_next = [&] { return open_client(navd.client_options(fmt::format("car-{}", opened++), config)); };
  std::vector<std::unique_ptr<VehicleClient>> clients(vehicles);
  std::ranges::generate(clients, open_next);
  const Process watcher("navctl", {"watch", "car-0", "--json", "--rate-hz", "0.2", "--server", navd.address()});

  fmt::print("Soak, {} vehicles at 200 Hz. Peaks in MB:\n  minute  resident    heap    disk\n", vehicles);
  std::vector<Footprint> rows(kRows);
  const int ticks_in_row = minutes * 60 * kTicksInSecond / kRows;
  const ServerClock::time_point start = ServerClock::now();
  for (int tick = 1; tick <= kRows * ticks_in_row; ++tick) {
    while (simulation.elapsed_s() * kTicksInSecond < tick) {
      for (const Input& input : simulation.step()) {
        for (const auto& client : clients) require(client->add(input).ok(), "a client stopped");
      }
    }
    for (const auto& client : clients) client->flush();
    if (tick % (2 * kTicksInSecond) == 0) {
      std::unique_ptr<VehicleClient>& leaving = clients[vehicles - 1 - opened % (vehicles / 2)];
      require(leaving->finish(kPatience).ok(), "a vehicle wasn't acknowledged");
      leaving = open_next();
    }
    Footprint& row = rows[(tick - 1) / ticks_in_row];
    if (tick % (3 * kTicksInSecond) == 0) row.raise_to(navd, folder.path());
    if (tick % ticks_in_row == 0) {
      fmt::print("  {:6.1f}  {:8.1f}  {:6.1f}  {:6.1f}\n", seconds_since(start) / 60, row.resident_mb, row.heap_mb,
                 row.disk_mb);
      std::fflush(stdout);
    }
    std::this_thread::sleep_until(start + tick * (1000ms / kTicksInSecond));
  }
  const auto growth = [&](double Footprint::* what) {
    return std::max({rows[7].*what, rows[8].*what, rows[9].*what}) /
           std::max({rows[2].*what, rows[3].*what, rows[4].*what});
  };
  fmt::print(
      "  The last three rows over the third to fifth: resident {:.3f}, heap {:.3f}, disk {:.3f}; {} ids in all\n",
      growth(&Footprint::resident_mb), growth(&Footprint::heap_mb), growth(&Footprint::disk_mb), opened);
}

}  // namespace
}  // namespace navd::testing

int main(int argc, char** argv) {
  try {
    const std::string mode = argc > 1 ? argv[1] : "";
    const auto number = [&](int index, int least, int usual, int most) {
      return argc > index ? std::clamp(std::stoi(argv[index]), least, most) : usual;
    };
    navd::testing::require(mode == "restart" || mode == "soak",
                           "give restart [VEHICLES], or soak [VEHICLES [MINUTES]]");
    if (mode == "restart") navd::testing::measure_restart(number(2, 1, 1000, 10'000));
    if (mode == "soak") navd::testing::soak(number(2, 2, 30, 1000), number(3, 1, 20, 120));
    return 0;
  } catch (const std::exception& fault) {
    std::fprintf(stderr, "navd_storage_bench: %s\n", fault.what());
    return 1;
  }
}

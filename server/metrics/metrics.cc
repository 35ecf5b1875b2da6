#include "server/metrics/metrics.h"

#include <malloc.h>

#include <array>
#include <ctime>

#include "proto/convert/state.h"
#include "server/metrics/vehicle_metrics.h"

namespace navd {
namespace {

void add_totals(const FleetTotals& totals, MetricSet& metrics) {
  const auto add = [&](const char* name, const char* help, std::uint64_t count, MetricSet::Labels labels = {}) {
    metrics.add(name, help, static_cast<double>(count), std::move(labels));
  };
  constexpr const char* kBatches = "Messages after the hello, by what became of them.";
  add("batches_total", kBatches, totals.batches_used, {{"result", "used"}});
  add("batches_total", kBatches, totals.batches_duplicate, {{"result", "duplicate"}});
  add("batches_total", kBatches, totals.batches_refused, {{"result", "refused"}});
  constexpr const char* kHellos = "Hellos that were welcomed.";
  add("hellos_total", kHellos, totals.sessions_started, {{"session", "new"}});
  add("hellos_total", kHellos, totals.sessions_resumed, {{"session", "resumed"}});
  add("takeovers_total", "Streams that replaced an open one.", totals.takeovers);
  add("measurements_total", "IMU samples and other measurements in used batches.", totals.measurements);
  add("notices_total", "Notices of refused input.", totals.notices);
  add("states_total", "States sent to vehicles.", totals.states);
  add("resets_total", "Resets of all filters.", totals.resets);
  metrics.add_histogram("batch_duration_seconds", "Time that a session takes for a batch.",
                        totals.batch_seconds.Collect());
}

void add_process(const ServerLoad& load, MetricSet& metrics) {
  metrics.add("build_info", "The version of navd.", 1, {{"version", NAVD_VERSION}});
  metrics.add("streams", "Open streams.", static_cast<double>(load.navigate_streams), {{"call", "navigate"}});
  metrics.add("streams", "Open streams.", static_cast<double>(load.watch_streams), {{"call", "watch"}});
  metrics.add("waiting_tasks", "Batches and calls that wait for a thread.", static_cast<double>(load.waiting_tasks));
  metrics.add("cpu_seconds_total", "CPU time of the process.", static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  const struct mallinfo2 heap = mallinfo2();
  metrics.add("heap_bytes", "Allocated memory in use.", static_cast<double>(heap.uordblks + heap.hblkhd));
}

}  // namespace

std::string render_metrics(const Fleet& fleet, const ServerLoad& load, std::size_t detailed_vehicles) {
  MetricSet metrics;
  add_process(load, metrics);
  add_totals(fleet.totals(), metrics);

  std::array<int, v1::Stage_ARRAYSIZE> stages = {};
  std::array<int, v1::HealthLevel_ARRAYSIZE> levels = {};
  int connected = 0;
  int undetailed = 0;
  std::size_t seen = 0;
  for (const VehicleStamp& stamp : fleet.stamps("", SIZE_MAX)) {
    const std::optional<VehicleView> view = fleet.view(stamp.id, Detail::kFull);
    if (!view || view->report->idle()) continue;
    v1::Vehicle report;
    view->copy_to(&report);
    ++stages.at(report.state().stage());
    ++levels.at(report.health().level());
    connected += report.connected() ? 1 : 0;
    if (++seen <= detailed_vehicles) {
      add_vehicle_metrics(report, metrics);
    } else {
      ++undetailed;
    }
  }
  metrics.add("vehicles", "Vehicles with a session.", static_cast<double>(seen));
  metrics.add("vehicles_connected", "Vehicles with a stream open.", connected);
  metrics.add("vehicles_without_series", "Vehicles beyond metrics_vehicles.", undetailed);
  for (int stage = 1; stage < v1::Stage_ARRAYSIZE; ++stage) {
    metrics.add("vehicles_by_stage", "Vehicles in each stage of alignment.", stages.at(stage),
                {{"stage", short_name(static_cast<v1::Stage>(stage))}});
  }
  for (int level = 1; level < v1::HealthLevel_ARRAYSIZE; ++level) {
    metrics.add("vehicles_by_health", "Vehicles at each level of health.", levels.at(level),
                {{"level", short_name(static_cast<v1::HealthLevel>(level))}});
  }
  return std::move(metrics).text();
}

}  // namespace navd

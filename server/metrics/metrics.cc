#include "server/metrics/metrics.h"

#include <malloc.h>

#include <array>
#include <ctime>

#include "proto/convert/state.h"
#include "server/metrics/vehicle_metrics.h"

namespace navd {
namespace {

void add_totals(const FleetTotals& totals, MetricSet& metrics) {
  constexpr const char* kBatches = "Messages after the hello, by what became of them.";
  metrics.add_count("batches_total", kBatches, totals.batches_used, {{"result", "used"}});
  metrics.add_count("batches_total", kBatches, totals.batches_duplicate, {{"result", "duplicate"}});
  metrics.add_count("batches_total", kBatches, totals.batches_refused, {{"result", "refused"}});
  constexpr const char* kHellos = "Hellos that were welcomed.";
  metrics.add_count("hellos_total", kHellos, totals.sessions_started, {{"session", "new"}});
  metrics.add_count("hellos_total", kHellos, totals.sessions_resumed, {{"session", "resumed"}});
  metrics.add_count("takeovers_total", "Streams that replaced an open one.", totals.takeovers);
  metrics.add_count("measurements_total", "IMU samples and other measurements in used batches.", totals.measurements);
  metrics.add_count("notices_total", "Notices of refused input.", totals.notices);
  metrics.add_count("states_total", "States sent to vehicles.", totals.states);
  metrics.add_count("resets_total", "Resets of all filters.", totals.resets);
  metrics.add_histogram("batch_duration_seconds", "Time that a session takes for a batch.",
                        totals.batch_seconds.Collect());
}

void add_storage(const Fleet& fleet, MetricSet& metrics) {
  const StoreCounts store = fleet.storage_counts();
  const FleetTotals& totals = fleet.totals();
  metrics.add("storage_healthy", "0 while input can't be stored.", fleet.storage_health().ok() ? 1 : 0);
  metrics.add_count("storage_commits_total", "Commits to the store.", store.commits);
  metrics.add("storage_commit_seconds_total", "Time that those commits took.", store.commit_seconds);
  metrics.add_count("storage_failed_writes_total", "Writes that failed.", store.failed_writes);
  metrics.add_count("storage_written_bytes_total", "Size of what was written.", store.written_bytes);
  metrics.add_count("storage_bytes", "Size of the journals and checkpoints that are kept.", store.bytes);
  metrics.add_count("storage_waiting_bytes", "Input that has been used, but not yet stored.", totals.unstored_bytes);
  metrics.add_count("kept_answer_bytes", "Answers that are kept in case they were lost.", totals.kept_answer_bytes);
  metrics.add_count("checkpoints_total", "Checkpoints taken.", totals.checkpoints);
  metrics.add_count("checkpoints_damaged_total", "Checkpoints that couldn't be read.", totals.checkpoints_damaged);
  metrics.add_count("sessions_recovered_total", "Sessions loaded from the store.", totals.sessions_recovered);
  metrics.add_count("sessions_lost_total", "Sessions lost to damage, wholly or in part.", totals.sessions_lost);
}

void add_access(const Access& access, MetricSet& metrics) {
  constexpr const char* kRefused = "Calls that were refused, by why.";
  const RefusalCounts& refusals = access.refusals();
  metrics.add_count("refused_calls_total", kRefused, refusals.unauthenticated, {{"reason", "unauthenticated"}});
  metrics.add_count("refused_calls_total", kRefused, refusals.denied, {{"reason", "denied"}});
  metrics.add_count("refused_calls_total", kRefused, refusals.over_limit, {{"reason", "over_limit"}});
  metrics.add("access_reload_failing", "1 while the tokens or certificates on disk can't be used.",
              access.reload_failing() ? 1 : 0);
}

void add_process(const ServerLoad& load, MetricSet& metrics) {
  metrics.add("build_info", "The version of navd.", 1, {{"version", NAVD_VERSION}});
  metrics.add_count("streams", "Open streams.", load.navigate_streams, {{"call", "navigate"}});
  metrics.add_count("streams", "Open streams.", load.watch_streams, {{"call", "watch"}});
  metrics.add_count("cluster_nodes", "Nodes that this one hears, with itself. 0 without a cluster.",
                    load.cluster_nodes);
  metrics.add("threads", "Threads that run sessions.", load.threads);
  metrics.add_count("waiting_tasks", "Batches and calls that wait for a thread.", load.waiting_tasks);
  metrics.add("cpu_seconds_total", "CPU time of the process.", static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  const struct mallinfo2 heap = mallinfo2();
  metrics.add_count("heap_bytes", "Allocated memory in use.", heap.uordblks + heap.hblkhd);
  metrics.add_count("dashboard_history_bytes", "Memory that holds the dashboard's history.", load.history_bytes);
}

bool in_trouble(const VehicleView& view) {
  constexpr double kSilentS = 30;
  return view.silent_s > kSilentS || view.report->health().level() >= v1::HEALTH_LEVEL_DEGRADED ||
         view.report->gimbal().state() == v1::GimbalReport::STATE_FAULT;
}

void add_vehicles(const Fleet& fleet, std::size_t most_detailed, MetricSet& metrics) {
  std::array<int, v1::Stage_ARRAYSIZE> stages = {};
  std::array<int, v1::HealthLevel_ARRAYSIZE> levels = {};
  std::size_t active = 0;
  int connected = 0;
  int undetailed = 0;
  int troubled = 0;
  std::vector<VehicleView> idle;
  for (const VehicleStamp& stamp : fleet.stamps("", SIZE_MAX)) {
    const std::optional<VehicleView> view = fleet.view(stamp.id, Detail::kFull);
    if (!view) continue;
    const v1::Vehicle& report = *view->report;
    if (report.idle()) {
      if (idle.size() < most_detailed) idle.push_back(*view);
      continue;
    }
    ++stages.at(report.state().stage());
    ++levels.at(report.health().level());
    connected += report.connected() ? 1 : 0;
    if (++active <= most_detailed) {
      add_vehicle_metrics(*view, metrics);
    } else {
      ++undetailed;
      troubled += in_trouble(*view) ? 1 : 0;
    }
  }
  // Idle ones get the places that are left, so that going idle doesn't end the alert of a silent vehicle.
  for (std::size_t i = 0; i < idle.size() && active + i < most_detailed; ++i) add_vehicle_metrics(idle[i], metrics);

  metrics.add_count("vehicles", "Vehicles with a session in memory.", active);
  metrics.add_count("vehicles_idle", "Vehicles whose session is only in the store.", fleet.totals().vehicles_idle);
  metrics.add("vehicles_connected", "Vehicles with a stream open.", connected);
  metrics.add("vehicles_without_series", "Vehicles beyond metrics_vehicles.", undetailed);
  metrics.add("vehicles_without_series_in_trouble", "Those of them that need attention.", troubled);
  for (int stage = 1; stage < v1::Stage_ARRAYSIZE; ++stage) {
    metrics.add("vehicles_by_stage", "Vehicles in each stage of alignment.", stages.at(stage),
                {{"stage", short_name(static_cast<v1::Stage>(stage))}});
  }
  for (int level = 1; level < v1::HealthLevel_ARRAYSIZE; ++level) {
    metrics.add("vehicles_by_health", "Vehicles at each level of health.", levels.at(level),
                {{"level", short_name(static_cast<v1::HealthLevel>(level))}});
  }
}

}  // namespace

std::string render_metrics(const Fleet& fleet, const ServerLoad& load, std::size_t detailed_vehicles) {
  MetricSet metrics;
  add_process(load, metrics);
  add_totals(fleet.totals(), metrics);
  add_storage(fleet, metrics);
  if (load.access != nullptr) add_access(*load.access, metrics);
  add_vehicles(fleet, detailed_vehicles, metrics);
  return std::move(metrics).text();
}

}  // namespace navd

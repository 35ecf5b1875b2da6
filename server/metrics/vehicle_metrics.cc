#include "server/metrics/vehicle_metrics.h"

#include <cmath>

#include "core/base/units.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

// Adds series that carry a vehicle's id.
struct VehicleSeries {
  const std::string& id;
  MetricSet& metrics;

  template <typename Number>
  void operator()(const std::string& name, const char* help, Number value, MetricSet::Labels labels = {}) const {
    labels.insert(labels.begin(), {"vehicle", id});
    metrics.add(name, help, static_cast<double>(value), std::move(labels));
  }

  // The present value of an enum, as a label of a series that is 1.
  template <typename Enum>
  void which(const std::string& name, const char* help, const char* label, Enum value) const {
    (*this)(name, help, 1, {{label, short_name(value)}});
  }
};

void add_state(const v1::State& state, const VehicleSeries& add) {
  add.which("vehicle_stage", "The stage of alignment.", "stage", state.stage());
  add("vehicle_resets_total", "Resets of the filter.", state.reset_count());
  if (state.has_position()) {
    const v1::Vector3& sigma = state.position_sigma_ned_m();
    add("vehicle_horizontal_sigma_meters", "Horizontal position sigma.", std::hypot(sigma.x(), sigma.y()));
    add("vehicle_vertical_sigma_meters", "Height sigma.", sigma.z());
  }
  if (state.attitude().has_sigma_down_deg()) {
    add("vehicle_heading_sigma_radians", "Heading sigma.", state.attitude().sigma_down_deg() * kDegree);
  }
}

void add_source(const v1::SourceStatus& source, const VehicleSeries& add) {
  for (const auto& [fate, count] : {std::pair{"fused", source.fused()},
                                    {"gated", source.gated()},
                                    {"late", source.late()},
                                    {"invalid", source.invalid()},
                                    {"unused", source.unused()}}) {
    add("source_measurements_total", "Measurements by their fate.", count,
        {{"source", source.source()}, {"fate", fate}});
  }
}

void add_health(const v1::Health& health, const VehicleSeries& add) {
  add.which("health_level", "The overall health.", "level", health.level());
  std::map<std::pair<std::string, v1::HealthLevel>, int> reasons;
  for (const v1::HealthReason& reason : health.reasons()) ++reasons[{reason.code(), reason.level()}];
  for (const auto& [kind, count] : reasons) {
    add("health_reasons", "Findings by their code and level.", count,
        {{"code", kind.first}, {"level", short_name(kind.second)}});
  }
  for (const v1::Advice& advice : health.advice()) {
    add("health_advice", "What isn't observable, and the manoeuvre that helps most.", 1,
        {{"subject", advice.subject()},
         {"manoeuvre", advice.options().empty() ? "none" : advice.options(0).manoeuvre()}});
  }
  for (const v1::SourceHealth& source : health.sources()) {
    const MetricSet::Labels labels = {{"source", source.source()}};
    add("source_overdue", "1 if it has gone unfused for much longer than usual.", source.overdue(), labels);
    if (source.has_since_fused_s()) {
      add("source_since_fused_seconds", "Time since the last fused measurement.", source.since_fused_s(), labels);
    }
    if (source.has_nis()) add("source_nis", "Recent mean NIS for each row: 1 if consistent.", source.nis(), labels);
  }
  if (!health.has_observability()) return;
  const v1::Observability& seen = health.observability();
  add("observability_rank", "Rank of the stripped observability matrix.", seen.rank());
  add("observability_states", "States in the observability analysis.", seen.states_size());
  for (const v1::StateObservability& state : seen.states()) {
    add("observability_degree", "Degree of observability, from 0 to 1.", state.degree(), {{"state", state.name()}});
  }
}

void add_transfer(const v1::TransferReport& transfer, const VehicleSeries& add) {
  add("transfer_aligned", "1 if the slave is within its thresholds.", transfer.aligned());
  add.which("transfer_master", "Whether the master's solutions are coming.", "status", transfer.master());
  add("transfer_master_resets_total", "Jumps of the master's solution.", transfer.master_resets());
}

void add_raw_gnss(const v1::GnssReport& gnss, const VehicleSeries& add) {
  add("gnss_satellites_used", "Satellites used in the last epoch.", gnss.satellites_used());
  add("gnss_clock_jumps_total", "Steps of the receiver's clock.", gnss.clock_jumps());
  if (gnss.has_pdop()) add("gnss_pdop", "Position dilution of precision.", gnss.pdop());
  if (gnss.has_horizontal_protection_m()) {
    add("gnss_horizontal_protection_meters", "Horizontal protection level.", gnss.horizontal_protection_m());
  }
  std::map<v1::SatelliteUse, int> uses;
  for (const v1::SatelliteReport& satellite : gnss.satellites()) ++uses[satellite.use()];
  for (const auto& [use, count] : uses) {
    add("gnss_satellites", "Satellites in the last epoch, by their use.", count, {{"use", short_name(use)}});
  }
}

void add_celestial(const v1::CelestialReport& celestial, const VehicleSeries& add) {
  int fused = 0;
  for (const v1::CelestialReport::Sight& sight : celestial.sights()) fused += sight.fused() ? 1 : 0;
  add("celestial_stars", "Stars in the last set of sights.", celestial.sights_size());
  add("celestial_stars_fused", "Those of them that were fused.", fused);
}

void add_gimbal(const v1::GimbalReport& gimbal, const VehicleSeries& add) {
  add.which("gimbal_state", "What the gimbal's controller is doing.", "state", gimbal.state());
  if (gimbal.fault() != v1::GimbalReport::FAULT_UNSPECIFIED) {
    add.which("gimbal_fault", "Why the controller stopped the gimbal.", "fault", gimbal.fault());
  }
  add("gimbal_cycles_total", "Completed cycles of the sequence.", gimbal.cycles());
  add("gimbal_missed_moves_total", "Moves that didn't reach the vehicle in time.", gimbal.missed_moves());
  if (gimbal.has_tracking_error_rad()) {
    add("gimbal_tracking_error_radians", "Distance from the profile.", gimbal.tracking_error_rad());
  }
  if (gimbal.has_uncancelled_error_rad()) {
    add("gimbal_uncancelled_error_radians", "Attitude error not yet cancelled in this cycle.",
        gimbal.uncancelled_error_rad());
  }
}

}  // namespace

void add_vehicle_metrics(const VehicleView& view, MetricSet& metrics) {
  const v1::Vehicle& vehicle = *view.report;
  const VehicleSeries add{vehicle.id(), metrics};
  add("vehicle_connected", "1 if the vehicle has a stream open.", vehicle.connected());
  add("vehicle_silent_seconds", "Time since the vehicle's last message.", view.silent_s);
  if (vehicle.idle()) return;
  add_state(vehicle.state(), add);
  for (const v1::SourceStatus& source : vehicle.sources()) add_source(source, add);
  if (vehicle.has_health()) add_health(vehicle.health(), add);
  if (vehicle.has_transfer()) add_transfer(vehicle.transfer(), add);
  if (vehicle.has_master_link()) {
    add.which("transfer_link", "The link to a master on this server.", "status", vehicle.master_link().status());
  }
  if (vehicle.has_raw_gnss()) add_raw_gnss(vehicle.raw_gnss(), add);
  if (vehicle.has_celestial()) add_celestial(vehicle.celestial(), add);
  if (vehicle.has_gimbal()) add_gimbal(vehicle.gimbal(), add);
}

}  // namespace navd

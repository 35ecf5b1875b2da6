#include "client/navctl/fleet_view.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <cmath>

#include "client/navctl/text_table.h"
#include "core/base/units.h"
#include "proto/address.h"
#include "proto/convert/fields.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

using Lines = std::vector<std::string>;

std::string fixed_if(bool known, double value, int decimals) {
  return known ? fmt::format("{:.{}f}", value, decimals) : "-";
}

// Three figures, and no exponent for large values.
std::string brief(double value) {
  return std::abs(value) >= 100 ? fixed_if(true, value, 0) : fmt::format("{:.3g}", value);
}

std::string brief(const Vec3& v) { return fmt::format("{}, {}, {}", brief(v.x()), brief(v.y()), brief(v.z())); }

std::string link_text(const v1::Vehicle& vehicle) {
  if (vehicle.connected() && vehicle.silent_s() < 3) return "live";
  return fmt::format("{} {:.0f} s", vehicle.connected() ? "silent" : "gone", vehicle.silent_s());
}

std::string transfer_line(const v1::Vehicle& vehicle) {
  const v1::TransferReport& transfer = vehicle.transfer();
  std::string line = transfer.aligned() ? "transfer: aligned" : "transfer: not aligned, " + transfer.reason();
  if (transfer.aligned()) line += fmt::format(", heading sigma {} deg", brief(transfer.heading_sigma_deg()));
  line +=
      "; " + (vehicle.has_master_link() ? vehicle.master_link().detail() : "master " + short_name(transfer.master()));
  if (transfer.master_resets() > 0) line += fmt::format("; master resets: {}", transfer.master_resets());
  return line;
}

std::string raw_gnss_line(const v1::GnssReport& gnss) {
  std::string line = fmt::format("raw GNSS: {} coupling, {} of {} satellites", short_name(gnss.coupling()),
                                 gnss.satellites_used(), gnss.satellites_size());
  if (gnss.has_pdop()) line += fmt::format(", PDOP {:.1f}", gnss.pdop());
  if (gnss.has_horizontal_protection_m()) line += fmt::format(", protection {:.0f} m", gnss.horizontal_protection_m());
  for (const v1::SatelliteReport& satellite : gnss.satellites()) {
    if (satellite.use() == v1::SATELLITE_USE_EXCLUDED) line += fmt::format(", {} excluded", satellite.satellite());
  }
  return line;
}

std::string celestial_line(const v1::CelestialReport& celestial) {
  Lines stars;
  for (const v1::CelestialReport::Sight& sight : celestial.sights()) {
    stars.push_back(sight.fused() ? sight.star() : fmt::format("{} ({})", sight.star(), sight.reason()));
  }
  return "stars: " + (stars.empty() ? "no sights" : absl::StrJoin(stars, ", "));
}

// A finding at the level "good" is only a note.
Lines remarks(const v1::Vehicle& vehicle, bool with_notes) {
  Lines lines;
  if (vehicle.has_transfer()) lines.push_back(transfer_line(vehicle));
  if (vehicle.has_raw_gnss()) lines.push_back(raw_gnss_line(vehicle.raw_gnss()));
  if (vehicle.has_celestial()) lines.push_back(celestial_line(vehicle.celestial()));
  if (vehicle.has_gimbal()) lines.push_back(gimbal_line(vehicle.gimbal()));
  for (const v1::HealthReason& reason : vehicle.health().reasons()) {
    const bool in_transfer_line = reason.code() == "not_aligned";
    if (!in_transfer_line && (with_notes || reason.level() != v1::HEALTH_LEVEL_GOOD)) lines.push_back(reason.text());
  }
  for (const v1::Advice& advice : vehicle.health().advice()) {
    if (std::ranges::find(lines, advice.text()) == lines.end()) lines.push_back(advice.text());
  }
  return lines;
}

std::string state_table(const v1::State& state) {
  TextTable table({"ESTIMATE", "VALUE", "SIGMA"});
  const auto add = [&](const char* name, bool known, const v1::Estimate& estimate, double unit) {
    if (!known) return;
    table.add_row({name, brief(Vec3(vec3_of(estimate.value()) / unit)), brief(Vec3(vec3_of(estimate.sigma()) / unit))});
  };
  if (state.has_position()) {
    const v1::Geodetic& place = state.position();
    table.add_row({"position, deg and m",
                   fmt::format("{:.7f}, {:.7f}, {:.2f}", place.lat_deg(), place.lon_deg(), place.height_m()),
                   brief(vec3_of(state.position_sigma_ned_m())) + " m"});
  }
  add("velocity NED, m/s", state.has_velocity_ned_m_s(), state.velocity_ned_m_s(), 1);
  if (state.has_attitude()) {
    const v1::Attitude& a = state.attitude();
    table.add_row(
        {"roll, pitch, yaw, deg",
         fmt::format("{:.3f}, {:.3f}, {}", a.roll_deg(), a.pitch_deg(), fixed_if(a.has_yaw_deg(), a.yaw_deg(), 3)),
         fmt::format("{}, {}, {} about NED", brief(a.sigma_north_deg()), brief(a.sigma_east_deg()),
                     a.has_sigma_down_deg() ? brief(a.sigma_down_deg()) : "-")});
  }
  add("gyro bias, deg/h", state.has_gyro_bias_rad_s(), state.gyro_bias_rad_s(), kDegreePerHour);
  add("accel bias, ug", state.has_accel_bias_m_s2(), state.accel_bias_m_s2(), kMicroG);
  add("master lever arm, m", state.has_master_lever_arm_m(), state.master_lever_arm_m(), 1);
  return table.text("  ");
}

// Neighbouring states that are the axes of one vector share a line.
std::string observability_text(const v1::Observability& seen) {
  TextTable table({"STATE", "DEGREE OF OBSERVABILITY"});
  const auto stem = [&](int i) {
    const std::string& name = seen.states(i).name();
    return name.size() > 2 && name[name.size() - 2] == '_' ? name.substr(0, name.size() - 2) : name;
  };
  for (int i = 0; i < seen.states_size();) {
    const std::string name = stem(i);
    std::string degrees;
    for (; i < seen.states_size() && stem(i) == name; ++i) {
      const v1::StateObservability& state = seen.states(i);
      degrees += fmt::format("{} {:.2f}  ", state.name() == name ? ' ' : state.name().back(), state.degree());
    }
    table.add_row({name, degrees});
  }
  std::string text = table.text("  ");
  text += fmt::format("  Rank {} of {} over the last {:.0f} s.\n", seen.rank(), seen.states_size(), seen.span_s());
  for (const v1::UnseenCombination& unseen : seen.unseen())
    text += "  Unseen: " + printable(unseen.description()) + "\n";
  return text;
}

std::string sigma_table(const v1::Covariance& covariance) {
  TextTable table({"STATE", ">ESTIMATE", ">SIGMA", "UNIT"});
  const int size = covariance.names_size();
  if (covariance.matrix_size() != size * size || covariance.estimates_size() != size ||
      covariance.units_size() != size) {
    return "";
  }
  for (int i = 0; i < size; ++i) {
    table.add_row({covariance.names(i), i < 9 ? "" : brief(covariance.estimates(i)),
                   brief(std::sqrt(covariance.matrix(i * size + i))), covariance.units(i)});
  }
  return table.text("  ");
}

}  // namespace

std::string gimbal_line(const v1::GimbalReport& gimbal) {
  std::string line = "gimbal: " + short_name(gimbal.state());
  if (!gimbal.reason().empty()) line += fmt::format(" ({})", gimbal.reason());
  if (!gimbal.sequence().empty()) line += fmt::format(", cycle {} move {}", gimbal.cycles() + 1, gimbal.moves_begun());
  if (gimbal.has_outer_rad()) {
    line += fmt::format(", at {:.0f}/{:.0f} deg", gimbal.outer_rad() / kDegree, gimbal.inner_rad() / kDegree);
  }
  if (gimbal.has_tracking_error_rad())
    line += fmt::format(", off by {:.2f} deg", gimbal.tracking_error_rad() / kDegree);
  if (gimbal.has_uncancelled_error_rad()) {
    line += fmt::format(", uncancelled {:.1f} arcsec", gimbal.uncancelled_error_rad() / kArcsecond);
  }
  return line;
}

std::string source_table(const v1::Vehicle& vehicle) {
  TextTable table({"SOURCE", ">FUSED", ">GATED", ">LATE", ">INVALID", ">UNUSED", ">NIS", ">AGE S", "LAST REFUSAL"});
  for (const v1::SourceStatus& source : vehicle.sources()) {
    const double age_s = to_seconds(vehicle.state().time_ns() - source.last_fused_ns());
    table.add_row({source.source(), std::to_string(source.fused()), std::to_string(source.gated()),
                   std::to_string(source.late()), std::to_string(source.invalid()), std::to_string(source.unused()),
                   fixed_if(source.has_recent_nis(), source.recent_nis(), 2),
                   fixed_if(source.has_last_fused_ns() && vehicle.state().has_time_ns(), age_s, 1),
                   source.last_reason()});
  }
  return table.text("  ");
}

std::string calibration_table(const v1::Vehicle& vehicle) {
  if (vehicle.health().calibrations().empty()) return "";
  TextTable table({"CALIBRATION", ">ESTIMATE", ">SIGMA", "UNIT"});
  for (const v1::Calibration& found : vehicle.health().calibrations()) {
    // In the units of the configuration.
    std::string unit = found.unit();
    double size = 1;
    if (unit == "1") {
      unit = "%";
      size = 0.01;
    } else if (unit.starts_with("rad")) {
      unit.replace(0, 3, "deg");
      size = kDegree;
    }
    table.add_row({found.name(), brief(found.value() / size), brief(found.sigma() / size), unit});
  }
  return table.text("  ");
}

std::string health_text(const v1::Health& health) {
  std::string text = fmt::format("{}.\n", short_name(health.level()));
  for (const v1::HealthReason& reason : health.reasons()) {
    if (reason.level() != v1::HEALTH_LEVEL_GOOD) text += "  " + printable(reason.text()) + "\n";
  }
  return text;
}

std::string fleet_summary(const std::vector<v1::Vehicle>& vehicles) {
  if (vehicles.empty()) return "No vehicles.\n";
  TextTable table({"VEHICLE", "LINK", "STAGE", "HEALTH", ">LAT", ">LON", ">HEIGHT", ">SIGMA M", ">M/S", ">HEADING"});
  std::size_t widest_id = 0;
  for (const v1::Vehicle& vehicle : vehicles) {
    const v1::State& state = vehicle.state();
    const bool placed = state.has_position();
    const double sigma_m = std::hypot(state.position_sigma_ned_m().x(), state.position_sigma_ned_m().y());
    table.add_row({vehicle.id(), link_text(vehicle), short_name(state.stage()),
                   vehicle.has_health() ? short_name(vehicle.health().level()) : "-",
                   fixed_if(placed, state.position().lat_deg(), 5), fixed_if(placed, state.position().lon_deg(), 5),
                   fixed_if(placed, state.position().height_m(), 1), fixed_if(placed, sigma_m, sigma_m < 10 ? 2 : 0),
                   fixed_if(state.has_velocity_ned_m_s(), vec3_of(state.velocity_ned_m_s().value()).norm(), 1),
                   fixed_if(state.attitude().has_yaw_deg(), std::fmod(state.attitude().yaw_deg() + 360, 360), 2)});
    widest_id = std::max(widest_id, vehicle.id().size());
  }
  std::string said;
  for (const v1::Vehicle& vehicle : vehicles) {
    std::string id = printable(vehicle.id());
    for (const std::string& line : remarks(vehicle, false)) {
      said += fmt::format("{:<{}}  {}\n", std::exchange(id, ""), widest_id, printable(line));
    }
  }
  return table.text() + (said.empty() ? "" : "\n" + said);
}

std::string vehicle_details(const v1::Vehicle& vehicle) {
  std::string text =
      printable(vehicle.label().empty() ? vehicle.id() : fmt::format("{} ({})", vehicle.id(), vehicle.label()));
  text += fmt::format(": {}, {}", link_text(vehicle), short_name(vehicle.state().stage()));
  if (vehicle.has_health()) text += ", health " + short_name(vehicle.health().level());
  if (vehicle.state().has_time_ns()) text += fmt::format(", at {:.2f} s GPS", to_seconds(vehicle.state().time_ns()));
  text += "\n";
  Lines lines = remarks(vehicle, true);
  if (vehicle.has_last_reset()) {
    lines.push_back(fmt::format("reset {}: {}", vehicle.state().reset_count(), vehicle.last_reset().reason()));
  }
  for (const std::string& line : lines) text += "  " + printable(line) + "\n";
  if (vehicle.state().has_attitude() || vehicle.state().has_position()) text += "\n" + state_table(vehicle.state());
  if (!vehicle.sources().empty()) text += "\n" + source_table(vehicle);
  if (!vehicle.health().calibrations().empty()) text += "\n" + calibration_table(vehicle);
  if (vehicle.health().has_observability()) text += "\n" + observability_text(vehicle.health().observability());
  if (vehicle.has_covariance()) text += "\n" + sigma_table(vehicle.covariance());
  return text;
}

}  // namespace navd

#include "server/dashboard/json.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/base/units.h"
#include "proto/convert/config.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

using Json = nlohmann::json;

// NaN becomes null, and bytes that aren't UTF-8 are replaced.
std::string text_of(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

// Five digits are more than any plot shows, and a third of the text.
double shortened(double value) {
  if (!std::isnormal(value)) return value;
  const double scale = std::pow(10, std::clamp(4 - std::floor(std::log10(std::abs(value))), 0.0, 22.0));
  return std::round(value * scale) / scale;
}

// To a tenth of a millimetre.
double shortened_angle(double angle_deg) { return std::round(angle_deg * 1e9) / 1e9; }

Json place_of(const History::Sample& sample) {
  if (std::isnan(sample.lat_deg)) return nullptr;
  return Json::array({shortened_angle(sample.lat_deg), shortened_angle(sample.lon_deg)});
}

Json methods_of(const v1::Vehicle& vehicle) {
  const auto hears = [&](const char* prefix) {
    return std::ranges::any_of(vehicle.sources(),
                               [&](const auto& source) { return source.source().starts_with(prefix); });
  };
  Json methods = Json::array();
  if (hears("gnss_") || hears("pseudorange")) methods.push_back("GNSS");
  if (vehicle.has_transfer()) methods.push_back("transfer");
  if (hears("star_")) methods.push_back("stars");
  if (vehicle.has_gimbal()) methods.push_back("rotation");
  return methods;
}

Json history_of(const History& history) {
  Json times = Json::array();
  Json places = Json::array();
  for (const History::Sample& sample : history.samples()) {
    times.push_back(sample.time_s);
    places.push_back(place_of(sample));
  }
  Json columns = Json::object();
  for (const History::Column& column : history.columns()) {
    Json& values = columns[column.name];
    for (const float value : column.values) values.push_back(shortened(value));
  }
  return {{"time_s", std::move(times)}, {"places", std::move(places)}, {"columns", std::move(columns)}};
}

// The configuration leaves out what is at its default.
Json aligned_within(const v1::VehicleConfig& config) {
  const absl::StatusOr<Config> full = from_proto(config);
  if (!full.ok() || !full->master) return nullptr;
  return {{"tilt_deg", full->master->aligned_tilt_rad / kDegree},
          {"heading_deg", full->master->aligned_heading_rad / kDegree},
          {"velocity_m_s", full->master->aligned_velocity_m_s}};
}

}  // namespace

std::string session_json(bool may_operate, const std::string& tile_url, const std::string& tile_credit) {
  return text_of({{"may_operate", may_operate}, {"tile_url", tile_url}, {"tile_credit", tile_credit}});
}

std::string row_json(const VehicleView& view) {
  const v1::Vehicle& vehicle = *view.report;
  const v1::State& state = vehicle.state();
  Json row;
  row["id"] = vehicle.id();
  row["label"] = vehicle.label();
  row["connected"] = vehicle.connected();
  row["silent_s"] = std::round(view.silent_s * 10) / 10;
  row["sequence"] = vehicle.last_sequence();
  row["stage"] = short_name(state.stage());
  row["methods"] = methods_of(vehicle);
  if (vehicle.has_health()) row["level"] = short_name(vehicle.health().level());
  if (!vehicle.health().reasons().empty()) row["finding"] = vehicle.health().reasons(0).text();
  if (vehicle.gimbal().state() == v1::GimbalReport::STATE_FAULT) row["gimbal_fault"] = vehicle.gimbal().reason();
  if (state.has_position()) {
    Json& place = row["place"];
    place["lat_deg"] = shortened_angle(state.position().lat_deg());
    place["lon_deg"] = shortened_angle(state.position().lon_deg());
    place["sigma_n_m"] = shortened(state.position_sigma_ned_m().x());
    place["sigma_e_m"] = shortened(state.position_sigma_ned_m().y());
    place["correlation_ne"] = shortened(state.position_correlation_ne());
  }
  if (state.has_velocity_ned_m_s()) {
    row["speed_m_s"] =
        shortened(std::hypot(state.velocity_ned_m_s().value().x(), state.velocity_ned_m_s().value().y()));
  }
  if (state.attitude().has_yaw_deg()) row["yaw_deg"] = shortened(state.attitude().yaw_deg());
  return text_of(row);
}

std::string tracks_json(const std::map<std::string, std::vector<History::Sample>>& tracks) {
  Json all = Json::object();
  for (const auto& [id, samples] : tracks) {
    Json& track = all[id];
    for (const History::Sample& sample : samples) track.push_back(place_of(sample));
  }
  return text_of(all);
}

std::string vehicle_json(const VehicleView& view, const History& history, const v1::VehicleConfig& config) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string report;
  if (!google::protobuf::util::MessageToJsonString(*view.report, &report, options).ok()) report = "null";
  return fmt::format(R"({{"row":{},"vehicle":{},"history":{},"aligned_within":{}}})", row_json(view), report,
                     text_of(history_of(history)), text_of(config.has_master() ? aligned_within(config) : Json()));
}

}  // namespace navd

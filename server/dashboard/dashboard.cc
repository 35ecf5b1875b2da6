#include "server/dashboard/dashboard.h"

#include <absl/strings/numbers.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>

#include "proto/convert/config.h"
#include "server/access/acts.h"
#include "server/base/priority.h"
#include "server/dashboard/files.h"
#include "server/dashboard/json.h"

namespace navd {
namespace {

// Of all tracks together, so that a large fleet's first answer stays small.
constexpr std::size_t kMostTrackPoints = 12000;

HttpPage json_page(std::string json) { return {std::move(json), 200, "application/json"}; }

std::string parameter(const HttpRequest& request, const char* name) {
  const auto found = request.query.find(name);
  return found == request.query.end() ? "" : found->second;
}

// Nothing inline runs, and nothing is loaded from elsewhere but tiles.
HttpRoute file_route(const WebFile& file, const MapTiles& tiles) {
  const std::string policy = fmt::format(
      "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data: {}; "
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
      tiles.url.substr(0, tiles.url.find('/')));
  return {"GET", file.path, Need::kNothing, [file, policy](const HttpRequest&) {
            // Tile servers want to know which site asks.
            return HttpPage{file.text,
                            200,
                            file.content_type,
                            {{"Content-Security-Policy", policy}, {"Referrer-Policy", "strict-origin"}}};
          }};
}

// The body is the JSON form of the gRPC call's request. A form on another site can't send that type.
template <typename Request>
HttpRoute act_route(const char* path, std::function<absl::Status(const Caller&, const Request&)> act) {
  return {"POST", path, Need::kOperate, [act = std::move(act)](const HttpRequest& http) {
            if (!http.content_type.starts_with("application/json")) {
              return error_page(invalid("Content-Type: must be application/json"));
            }
            Request request;
            if (const auto parsed = google::protobuf::util::JsonStringToMessage(http.body, &request); !parsed.ok()) {
              return error_page(
                  invalid("the body is no {} in JSON: {}", Request::descriptor()->name(), parsed.message().ToString()));
            }
            const absl::Status done = act(http.caller, request);
            return done.ok() ? json_page("{}") : error_page(done);
          }};
}

}  // namespace

Dashboard::Dashboard(Directory& fleet, MapTiles tiles)
    : fleet_(fleet), tiles_(std::move(tiles)), roster_(fleet), recorder_(fleet) {
  record_each_second(ServerClock::now());
}

void Dashboard::record_each_second(ServerClock::time_point due) {
  thread_.post_at(due, [this, due] {
    give_way_to_vehicles();
    recorder_.tick();
    record_each_second(std::max(due + std::chrono::seconds(1), ServerClock::now() + std::chrono::milliseconds(100)));
  });
}

HttpServer::Routes Dashboard::routes() {
  const auto session = [this](const HttpRequest& request) {
    return json_page(session_json(request.caller.may(Need::kOperate).ok(), tiles_.url, tiles_.credit));
  };
  const auto fleet = [this](const HttpRequest& request) {
    give_way_to_vehicles();
    return json_page(roster_.answer(parameter(request, "have"), ServerClock::now()));
  };
  const auto tracks = [this](const HttpRequest&) { return json_page(tracks_json(recorder_.tracks(kMostTrackPoints))); };
  const auto gimbal = [this](const Caller& caller, const v1::CommandGimbalRequest& request) {
    v1::CommandGimbalResponse response;
    return command_gimbal(fleet_, caller, request, &response);
  };
  HttpServer::Routes routes = {
      {"GET", "/api/session", Need::kRead, session},
      {"GET", "/api/fleet", Need::kRead, fleet},
      {"GET", "/api/tracks", Need::kRead, tracks},
      {"GET", "/api/vehicle", Need::kRead, std::bind_front(&Dashboard::vehicle_page, this)},
      act_route<v1::CommandGimbalRequest>("/api/gimbal", gimbal),
      act_route<v1::ResetVehicleRequest>("/api/reset", std::bind_front(reset_vehicle, std::ref(fleet_))),
      act_route<v1::DeleteVehicleRequest>("/api/delete", std::bind_front(delete_vehicle, std::ref(fleet_)))};
  for (const WebFile& file : web_files()) routes.push_back(file_route(file, tiles_));
  return routes;
}

HttpPage Dashboard::vehicle_page(const HttpRequest& request) {
  const std::string id = parameter(request, "id");
  if (const absl::Status checked = check_vehicle_id("id", id); !checked.ok()) return error_page(checked);
  double after_s = 0;
  const std::string after = parameter(request, "after_s");
  if (!after.empty() && (!absl::SimpleAtod(after, &after_s) || !std::isfinite(after_s))) {
    return error_page(invalid("after_s: must be a GPS time in seconds"));
  }
  const Detail detail = request.query.contains("covariance") ? Detail::kCovariance : Detail::kFull;
  const std::optional<VehicleView> view = fleet_.view(id, detail);
  if (!view) return error_page(absl::NotFoundError(fmt::format("id: there is no vehicle {}", id)));

  v1::GetVehicleResponse slave;
  if (view->report->has_transfer()) {
    v1::GetVehicleRequest wanted;
    wanted.set_vehicle_id(id);
    // Without its configuration, the page only lacks the thresholds.
    fleet_.get(wanted, &slave).IgnoreError();
  }
  return json_page(vehicle_json(*view, recorder_.follow(id, after_s), slave.config()));
}

}  // namespace navd

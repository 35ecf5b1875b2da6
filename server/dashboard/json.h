// The dashboard's answers as JSON. web/base/types.ts has the same shapes for their reader.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "navd/v1/config.pb.h"
#include "server/dashboard/history.h"
#include "server/fleet/directory.h"

namespace navd {

std::string session_json(bool may_operate, const std::string& tile_url, const std::string& tile_credit);

// What the fleet's table and map show of one vehicle.
std::string row_json(const VehicleView& view);

std::string tracks_json(const std::map<std::string, std::vector<History::Sample>>& tracks);

// `config` is needed only for a slave.
std::string vehicle_json(const VehicleView& view, const History& history, const v1::VehicleConfig& config);

}  // namespace navd

// The text of /metrics.
#pragma once

#include <cstddef>
#include <string>

#include "server/access/access.h"
#include "server/fleet/fleet.h"

namespace navd {

struct ServerLoad {
  std::size_t navigate_streams = 0;
  std::size_t watch_streams = 0;
  std::size_t waiting_tasks = 0;
  int threads = 0;
  std::size_t history_bytes = 0;
  const Access* access = nullptr;
  std::size_t cluster_nodes = 0;
};

// All of this server's vehicles are counted, but only the first `detailed_vehicles` by id get series of their own.
std::string render_metrics(const Fleet& fleet, const ServerLoad& load, std::size_t detailed_vehicles);

}  // namespace navd

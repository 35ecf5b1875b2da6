// The dashboard's side in the server: its files, and the small HTTP API that they poll. It sees the fleet only through
// the directory, so any node of a cluster shows every vehicle.
#pragma once

#include <cstddef>
#include <string>

#include "server/dashboard/recorder.h"
#include "server/dashboard/roster.h"
#include "server/http/http_server.h"

namespace navd {

struct MapTiles {
  std::string url;  // Empty for none.
  std::string credit;
};

class Dashboard {
 public:
  // It starts recording. `fleet` must outlive it, and it must outlive the server of its routes.
  Dashboard(Directory& fleet, MapTiles tiles);

  [[nodiscard]] HttpServer::Routes routes();
  [[nodiscard]] std::size_t history_bytes() const { return recorder_.bytes(); }

 private:
  void record_each_second(ServerClock::time_point due);
  HttpPage vehicle_page(const HttpRequest& request);

  Directory& fleet_;
  const MapTiles tiles_;
  Roster roster_;
  Recorder recorder_;
  WorkerPool thread_{1};  // Last, so that it stops first.
};

}  // namespace navd

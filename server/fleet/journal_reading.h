// The two uses of a stored journal: to bring a vehicle back, and to export its input.
#pragma once

#include <memory>
#include <string>

#include "navd/v1/navigation.pb.h"
#include "server/fleet/vehicle_run.h"

namespace navd {

struct Recovered {
  std::unique_ptr<VehicleRun> run;  // Null if nothing is stored, or nothing usable.
  std::size_t replayed_bytes = 0;
  bool whole = true;  // Otherwise `run` is as it was before the first damaged entry.
};

// From the newest checkpoint that is sound, or else from the journal's start. Damage is logged and counted, and is not
// an error. An error is a store that can't be read now, or data from a newer navd.
absl::StatusOr<Recovered> recover(Store& store, const std::string& id, const Claim& claim, FleetTotals& totals);

absl::Status export_page(Store& store, const v1::ExportInputRequest& request, v1::ExportInputResponse* out);

}  // namespace navd

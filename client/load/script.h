// All that a load vehicle will send, serialised before the run so that sending costs the generator little.
#pragma once

#include <grpcpp/support/slice.h>

#include <vector>

#include "client/load/load.h"
#include "navd/v1/config.pb.h"

namespace navd {

// Vehicles share this many scripts. Each starts at another point of a second, as the periodic work of real sessions
// does.
inline constexpr int kLoadScripts = 10;

struct LoadScript {
  v1::VehicleConfig config;
  std::vector<grpc::Slice> requests;  // Batch n is at n - 1. The lead-in comes first.
  std::size_t lead_in = 0;            // How many batches that is.
};

absl::StatusOr<LoadScript> write_load_script(const LoadOptions& options, int variant, int scheduled_batches);

}  // namespace navd

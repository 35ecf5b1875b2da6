// The store of one machine: RocksDB in a data folder. An entry counts as stored once it is synced to the disk.
#pragma once

#include <filesystem>
#include <memory>

#include "server/storage/segments.h"
#include "server/storage/store.h"

namespace navd {

// Retention is applied every `upkeep_interval`.
absl::StatusOr<std::unique_ptr<Store>> open_rocks_store(
    const std::filesystem::path& folder, const Retention& retention,
    std::chrono::milliseconds upkeep_interval = std::chrono::seconds(5));

}  // namespace navd

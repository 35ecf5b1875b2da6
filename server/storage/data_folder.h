// The folder behind --data-dir: its format version, and the lock that keeps a second navd out. The system lets go of
// the lock however the process ends.
#pragma once

#include <filesystem>

#include "core/base/status.h"

namespace navd {

class DataFolder {
 public:
  DataFolder() = default;
  ~DataFolder();
  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;

  // Creates the folder if it is missing. One in a format that this navd doesn't know is left untouched.
  absl::Status acquire(const std::filesystem::path& folder);

  static std::filesystem::path database_in(const std::filesystem::path& folder) { return folder / "db"; }
  // Makes `folder` a data folder of this format.
  static absl::Status mark(const std::filesystem::path& folder);

 private:
  absl::Status lock_and_mark(const std::filesystem::path& folder);

  int lock_file_ = -1;
};

}  // namespace navd

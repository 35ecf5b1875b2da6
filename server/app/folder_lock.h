// Keeps a second navd out of a data folder. The system lets go of the lock however the process ends.
#pragma once

#include <string>

#include "core/base/status.h"

namespace navd {

class FolderLock {
 public:
  FolderLock() = default;
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

  // Creates the folder if it is missing.
  absl::Status acquire(const std::string& folder);

 private:
  int file_ = -1;
};

}  // namespace navd

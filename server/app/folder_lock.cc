#include "server/app/folder_lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

namespace navd {

FolderLock::~FolderLock() {
  if (file_ >= 0) ::close(file_);
}

absl::Status FolderLock::acquire(const std::string& folder) {
  const auto refusal = [&](const std::string& cause) {
    return absl::FailedPreconditionError(fmt::format("can't use the data folder {}: {}", folder, cause));
  };
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) return refusal(error.message());
  file_ = ::open((folder + "/navd.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (file_ >= 0 && ::flock(file_, LOCK_EX | LOCK_NB) == 0) return absl::OkStatus();
  return refusal(errno == EWOULDBLOCK ? "another navd is using it" : std::strerror(errno));
}

}  // namespace navd

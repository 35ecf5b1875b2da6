#include "server/storage/data_folder.h"

#include <absl/strings/numbers.h>
#include <absl/strings/strip.h>
#include <fcntl.h>
#include <rocksdb/env.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "server/storage/store.h"

namespace navd {
namespace {

constexpr const char* kFormatFile = "FORMAT";
constexpr const char* kFormatPrefix = "navd storage format ";

// False for a folder that navd hasn't used yet.
absl::StatusOr<bool> has_known_format(const std::filesystem::path& folder) {
  std::error_code error;
  if (!std::filesystem::exists(folder / kFormatFile, error)) {
    if (!std::filesystem::exists(DataFolder::database_in(folder), error)) return false;
    return invalid("it has a database but no {} file, as an incomplete copy would", kFormatFile);
  }
  std::ifstream file(folder / kFormatFile);
  if (!file) return invalid("{}: {}", kFormatFile, std::strerror(errno));
  std::string line(64, '\0');
  file.getline(line.data(), std::ssize(line));
  absl::string_view number = line.c_str();
  std::uint32_t format = 0;
  if (!absl::ConsumePrefix(&number, kFormatPrefix) || !absl::SimpleAtoi(number, &format) || format == 0) {
    return invalid("{}:1: is not \"{}N\"", kFormatFile, kFormatPrefix);
  }
  if (format > kStorageFormat) {
    return invalid("a newer navd wrote it in format {}, and this one knows format {}", format, kStorageFormat);
  }
  return true;
}

}  // namespace

DataFolder::~DataFolder() {
  if (lock_file_ >= 0) ::close(lock_file_);
}

absl::Status DataFolder::acquire(const std::filesystem::path& folder) {
  absl::Status status = lock_and_mark(folder);
  if (status.ok()) return status;
  return absl::FailedPreconditionError(
      fmt::format("can't use the data folder {}: {}", folder.string(), message_of(status)));
}

absl::Status DataFolder::lock_and_mark(const std::filesystem::path& folder) {
  NAVD_ASSIGN_OR_RETURN(const bool marked, has_known_format(folder));
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) return absl::UnavailableError(error.message());
  lock_file_ = ::open((folder / "navd.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (lock_file_ < 0 || ::flock(lock_file_, LOCK_EX | LOCK_NB) != 0) {
    return absl::UnavailableError(errno == EWOULDBLOCK ? "another navd is using it" : std::strerror(errno));
  }
  return marked ? absl::OkStatus() : mark(folder);
}

absl::Status DataFolder::mark(const std::filesystem::path& folder) {
  rocksdb::Env* files = rocksdb::Env::Default();
  const std::string path = folder / kFormatFile;
  const std::string text = fmt::format("{}{}\n", kFormatPrefix, kStorageFormat);
  std::unique_ptr<rocksdb::Directory> listing;
  rocksdb::Status status = rocksdb::WriteStringToFile(files, text, path + ".new", true);
  if (status.ok()) status = files->RenameFile(path + ".new", path);
  if (status.ok()) status = files->NewDirectory(folder, &listing);
  if (status.ok()) status = listing->Fsync();
  return status.ok() ? absl::OkStatus() : absl::UnavailableError(status.ToString());
}

}  // namespace navd

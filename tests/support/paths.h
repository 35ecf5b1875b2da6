// Where tests find the programs, the public data and scratch space.
#pragma once

#include <filesystem>
#include <string>

namespace navd::testing {

std::filesystem::path source_path(const std::string& relative);
std::filesystem::path program_path(const std::string& name);

// A path below ../shared/data.
std::filesystem::path shared_data(const std::string& relative);

// True where the data is absent and may be. In CI it must be there, so its tests fail instead of being skipped.
bool may_skip_shared_data();

// A new folder that is removed with this object.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(const std::string& name, const std::string& content) const;

 private:
  std::filesystem::path path_;
};

std::string read_file(const std::filesystem::path& path);

}  // namespace navd::testing

#define NAVD_NEEDS_SHARED_DATA() \
  if (::navd::testing::may_skip_shared_data()) GTEST_SKIP() << "../shared/data is absent"

// Reads the bytes of a file, plain or gzip, a piece at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "core/base/status.h"

struct gzFile_s;

namespace navd {

class InputFile {
 public:
  // Compression is told from the content, not from the name.
  static absl::StatusOr<InputFile> open(const std::filesystem::path& path);

  // How many bytes it put in `buffer`: zero at the end. The good part of a damaged file comes before the error.
  absl::StatusOr<std::size_t> read(std::span<char> buffer);

  [[nodiscard]] const std::string& name() const { return name_; }

  // From 0 to 1. It stays 0 for a pipe.
  [[nodiscard]] double progress() const;

 private:
  struct Close {
    void operator()(gzFile_s* file) const;
  };

  std::unique_ptr<gzFile_s, Close> file_;
  std::string name_;
  std::uintmax_t size_ = 0;
};

// `path` if it exists, or else `path` with ".gz" added if that does, or else an empty path.
std::filesystem::path plain_or_gzip(const std::filesystem::path& path);

}  // namespace navd

// Writes the bytes of a file, plain or gzip.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "core/base/status.h"

struct gzFile_s;

namespace navd {

class OutputFile {
 public:
  // A path that ends in .gz is compressed, and "-" is the standard output.
  static absl::StatusOr<OutputFile> create(const std::filesystem::path& path);

  void write(std::string_view bytes);

  // Says whether all was written.
  absl::Status close();

 private:
  struct Close {
    void operator()(gzFile_s* file) const;
  };

  std::unique_ptr<gzFile_s, Close> file_;
  std::string name_;
  int write_errno_ = 0;
};

absl::Status write_whole_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace navd

#include "client/formats/input_file.h"

#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace navd {

void InputFile::Close::operator()(gzFile_s* file) const { gzclose(file); }

absl::StatusOr<InputFile> InputFile::open(const std::filesystem::path& path) {
  InputFile file;
  file.name_ = path.string();
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) return invalid("{}: is a folder, not a file", file.name_);
  file.file_.reset(gzopen(path.c_str(), "rbe"));
  if (!file.file_) return absl::NotFoundError(fmt::format("{}: {}", file.name_, std::strerror(errno)));
  gzbuffer(file.file_.get(), 1 << 15);
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  file.size_ = error ? 0 : size;
  return file;
}

absl::StatusOr<std::size_t> InputFile::read(std::span<char> buffer) {
  const int count = gzread(file_.get(), buffer.data(), static_cast<unsigned>(buffer.size()));
  if (count > 0) return count;
  int code = Z_OK;
  gzerror(file_.get(), &code);
  if (code == Z_OK) return 0;
  const char* cause = code == Z_ERRNO       ? std::strerror(errno)
                      : code == Z_BUF_ERROR ? "the gzip data is cut short"
                                            : "the gzip data is damaged";
  return absl::DataLossError(fmt::format("{}: {}", name_, cause));
}

double InputFile::progress() const {
  if (size_ == 0) return 0;
  return std::clamp(static_cast<double>(gzoffset(file_.get())) / static_cast<double>(size_), 0.0, 1.0);
}

std::filesystem::path plain_or_gzip(const std::filesystem::path& path) {
  std::error_code ignored;
  for (const char* suffix : {"", ".gz"}) {
    std::filesystem::path candidate = path.string() + suffix;
    if (std::filesystem::exists(candidate, ignored)) return candidate;
  }
  return {};
}

}  // namespace navd

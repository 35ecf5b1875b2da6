#include "client/formats/output_file.h"

#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>

namespace navd {

void OutputFile::Close::operator()(gzFile_s* file) const { gzclose(file); }

absl::StatusOr<OutputFile> OutputFile::create(const std::filesystem::path& path) {
  OutputFile file;
  file.name_ = path.string();
  // To zlib, T is no compression and 1 the quickest.
  const char* mode = path.extension() == ".gz" ? "wb1" : "wbT";
  file.file_.reset(path == "-" ? gzdopen(dup(STDOUT_FILENO), mode) : gzopen(path.c_str(), mode));
  if (!file.file_) return invalid("cannot write {}: {}", file.name_, std::strerror(errno));
  return file;
}

void OutputFile::write(std::string_view bytes) {
  const auto size = static_cast<unsigned>(bytes.size());
  if (size > 0 && write_errno_ == 0 && gzwrite(file_.get(), bytes.data(), size) == 0) write_errno_ = errno;
}

absl::Status OutputFile::close() {
  if (file_ && gzclose(file_.release()) != Z_OK && write_errno_ == 0) write_errno_ = errno;
  if (write_errno_ == 0) return absl::OkStatus();
  return absl::DataLossError(fmt::format("cannot write {}: {}", name_, std::strerror(write_errno_)));
}

absl::Status write_whole_file(const std::filesystem::path& path, std::string_view bytes) {
  NAVD_ASSIGN_OR_RETURN(OutputFile file, OutputFile::create(path));
  file.write(bytes);
  return file.close();
}

}  // namespace navd

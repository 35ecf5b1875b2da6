#include "client/formats/table_writer.h"

#include <unistd.h>
#include <zlib.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>

#include "client/formats/numbers.h"

namespace navd {

void TableWriter::Close::operator()(gzFile_s* file) const { gzclose(file); }

absl::StatusOr<TableWriter> TableWriter::create(const std::filesystem::path& path, std::string_view header) {
  TableWriter table;
  table.name_ = path.string();
  // To zlib, T is no compression and 1 the quickest.
  const char* mode = path.extension() == ".gz" ? "wb1" : "wbT";
  table.file_.reset(path == "-" ? gzdopen(dup(STDOUT_FILENO), mode) : gzopen(path.c_str(), mode));
  if (!table.file_) return invalid("cannot write {}: {}", table.name_, std::strerror(errno));
  table.pending_.append(header).push_back('\n');
  return table;
}

TableWriter& TableWriter::time(TimeNs time_ns) {
  pending_.append(format_seconds(time_ns)).push_back(',');
  return *this;
}

TableWriter& TableWriter::number(std::optional<double> value, int decimals) {
  if (value && std::isfinite(*value)) {
    std::array<char, 48> digits;
    char* const last = digits.data() + digits.size();
    const bool exact = decimals == kExact || std::abs(*value) > 1e15;
    char* const end = exact ? std::to_chars(digits.data(), last, *value).ptr
                            : std::to_chars(digits.data(), last, *value, std::chars_format::fixed, decimals).ptr;
    const std::string_view shown(digits.data(), end);
    const bool negative_zero = shown.starts_with('-') && shown.find_first_not_of("-0.") == std::string_view::npos;
    pending_.append(shown.substr(negative_zero ? 1 : 0));
  }
  pending_.push_back(',');
  return *this;
}

TableWriter& TableWriter::vector(const std::optional<Vec3>& value, int decimals) {
  for (int i = 0; i < 3; ++i) number(value ? std::optional((*value)[i]) : std::nullopt, decimals);
  return *this;
}

TableWriter& TableWriter::text(std::string_view value) {
  const bool quoted = value.find_first_of(",\"\r\n") != std::string_view::npos;
  if (quoted) pending_.push_back('"');
  for (const char c : value) pending_.append(c == '"' ? 2 : 1, c);
  pending_.append(quoted ? "\"," : ",");
  return *this;
}

void TableWriter::end_row() {
  pending_.back() = '\n';
  if (pending_.size() >= 1 << 16) flush();
}

void TableWriter::flush() {
  const auto size = static_cast<unsigned>(pending_.size());
  if (size > 0 && write_errno_ == 0 && gzwrite(file_.get(), pending_.data(), size) == 0) write_errno_ = errno;
  pending_.clear();
}

absl::Status TableWriter::close() {
  flush();
  if (file_ && gzclose(file_.release()) != Z_OK && write_errno_ == 0) write_errno_ = errno;
  if (write_errno_ == 0) return absl::OkStatus();
  return absl::DataLossError(fmt::format("cannot write {}: {}", name_, std::strerror(write_errno_)));
}

}  // namespace navd

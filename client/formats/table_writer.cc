#include "client/formats/table_writer.h"

#include <array>
#include <charconv>

#include "client/formats/escaping.h"
#include "client/formats/numbers.h"

namespace navd {
namespace {

// Rounds to a whole number of the last decimal and writes that, which is three times as quick as std::to_chars. It
// declines where a double can't hold that number.
bool append_rounded(double value, int decimals, std::string& out) {
  if (decimals < 0 || decimals > 15) return false;
  double scale = 1;
  for (int i = 0; i < decimals; ++i) scale *= 10;
  const double scaled = std::abs(value) * scale;
  if (scaled >= 1e15) return false;
  auto rest = static_cast<std::uint64_t>(std::llrint(scaled));
  const bool negative = value < 0 && rest > 0;
  std::array<char, 24> text;
  char* const end = text.data() + text.size();
  char* first = end;
  for (int place = -decimals; place <= 0 || rest > 0; ++place, rest /= 10) {
    if (place == 0 && decimals > 0) *--first = '.';
    *--first = static_cast<char>('0' + rest % 10);
  }
  if (negative) *--first = '-';
  out.append(first, end - first);
  return true;
}

}  // namespace

absl::StatusOr<TableWriter> TableWriter::create(const std::filesystem::path& path, std::string_view header) {
  TableWriter table;
  NAVD_ASSIGN_OR_RETURN(table.file_, OutputFile::create(path));
  table.pending_.append(header).push_back('\n');
  return table;
}

TableWriter& TableWriter::time(TimeNs time_ns) {
  pending_.append(format_seconds(time_ns)).push_back(',');
  return *this;
}

TableWriter& TableWriter::number(std::optional<double> value, int decimals) {
  if (value && std::isfinite(*value) && !append_rounded(*value, decimals, pending_)) {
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
  const bool quoted = value.find_first_of(",;\t\"\r\n") != std::string_view::npos;
  if (quoted) pending_.push_back('"');
  if (looks_like_formula(value)) pending_.push_back('\'');
  for (const char c : value) pending_.append(c == '"' ? 2 : 1, c);
  pending_.append(quoted ? "\"," : ",");
  return *this;
}

void TableWriter::end_row() {
  pending_.back() = '\n';
  if (pending_.size() >= 1 << 16) flush();
}

void TableWriter::flush() {
  file_.write(pending_);
  pending_.clear();
}

absl::Status TableWriter::close() {
  flush();
  return file_.close();
}

}  // namespace navd

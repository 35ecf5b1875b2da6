#include "client/formats/gnss/rinex.h"

#include <algorithm>
#include <charconv>

#include "client/formats/numbers.h"

namespace navd {

absl::StatusOr<RinexLines> RinexLines::open(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(LineReader reader, LineReader::open(path));
  RinexLines lines(std::move(reader));
  while (lines.next() && trimmed(lines.line()).empty()) {
  }
  const std::string& name = lines.reader_.name();
  if (const absl::Status damage = lines.take_complaint(); !damage.ok()) {
    return invalid("{} is neither RINEX nor a UBX log ({})", name, message_of(damage));
  }
  const std::string_view line = lines.line();
  if (lines.label().starts_with("CRINEX")) {
    return invalid("{} has Hatanaka compression, which isn't supported; expand it with CRX2RNX", name);
  }
  if (line.starts_with("$G")) return invalid("{} is NMEA, which has no pseudoranges; log RINEX or UBX", name);
  const std::optional<double> version = rinex_number(rinex_field(line, 0, 9));
  if (!lines.label().starts_with("RINEX VERSION") || !version) {
    return invalid("{} is neither RINEX nor a UBX log: it doesn't start with a line RINEX VERSION / TYPE", name);
  }
  if (*version < 2 || *version >= 5)
    return invalid("{} is RINEX {}, and only 2, 3 and 4 are supported", name, *version);
  lines.version_ = *version;
  lines.type_ = line[20];
  lines.system_ = line[40];
  return lines;
}

bool RinexLines::next() {
  if (std::exchange(put_back_, false)) return true;
  const absl::StatusOr<bool> more = reader_.next();
  if (!more.ok()) complaints_.push_back(more.status());
  return more.value_or(false);
}

absl::StatusOr<bool> RinexLines::next_in_header() {
  if (!next()) return invalid("{}: the file ends before END OF HEADER", reader_.where());
  return label() != "END OF HEADER";
}

std::string_view RinexLines::label() const { return rinex_field(line(), 60, 20); }

void RinexLines::complain(std::int64_t line_number, std::string_view complaint) {
  constexpr std::size_t kMostWaiting = 1000;
  if (complaints_.size() < kMostWaiting)
    complaints_.push_back(invalid("{}:{}: {}", reader_.name(), line_number, complaint));
}

absl::Status RinexLines::take_complaint() {
  if (complaints_.empty()) return absl::OkStatus();
  absl::Status first = std::move(complaints_.front());
  complaints_.pop_front();
  return first;
}

absl::StatusOr<bool> RinexFile::next(GnssRecord& record) {
  for (bool more = true;; more = advance()) {
    NAVD_RETURN_IF_ERROR(lines_.take_complaint());
    if (!ready_.empty()) break;
    if (!more) return false;
  }
  record = std::move(ready_.front());
  ready_.pop_front();
  return true;
}

std::string_view rinex_field(std::string_view line, std::size_t start, std::size_t width) {
  return start < line.size() ? trimmed(line.substr(start, width)) : std::string_view();
}

std::optional<double> rinex_number(std::string_view field) {
  std::array<char, 24> text;
  if (field.size() > text.size()) return std::nullopt;
  std::ranges::replace_copy_if(field, text.begin(), [](char letter) { return letter == 'D' || letter == 'd'; }, 'E');
  return parse_number({text.data(), field.size()});
}

std::optional<int> rinex_integer(std::string_view field) {
  int value = 0;
  const auto [end, error] = std::from_chars(field.begin(), field.end(), value);
  return error == std::errc() && end == field.end() ? std::optional(value) : std::nullopt;
}

std::optional<Calendar> rinex_date(std::string_view text) {
  Calendar date;
  for (int* part : {&date.year, &date.month, &date.day, &date.hour, &date.minute}) {
    text = trimmed(text);
    const std::size_t end = std::min(text.find(' '), text.size());
    const std::optional<int> value = rinex_integer(text.substr(0, end));
    if (!value || *value < 0) return std::nullopt;
    *part = *value;
    text.remove_prefix(end);
  }
  const std::optional<double> second = rinex_number(trimmed(text));
  if (!second || *second < 0 || *second > 61) return std::nullopt;
  date.second = *second;
  if (date.year < 100) date.year += date.year < 80 ? 2000 : 1900;
  return date.year >= 1980 ? std::optional(date) : std::nullopt;
}

}  // namespace navd

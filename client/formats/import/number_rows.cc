#include "client/formats/import/number_rows.h"

#include "client/formats/escaping.h"
#include "client/formats/numbers.h"

namespace navd {

void split_words(std::string_view line, std::vector<std::string_view>& words) {
  constexpr std::string_view kBetween = " \t,;";
  words.clear();
  for (std::size_t at = line.find_first_not_of(kBetween); at != std::string_view::npos;) {
    const std::size_t end = line.find_first_of(kBetween, at);
    words.push_back(line.substr(at, end - at));
    at = line.find_first_not_of(kBetween, end);
  }
}

absl::Status read_number_row(const LineReader& lines, std::vector<double>& numbers) {
  numbers.clear();
  const std::string_view line = trimmed(lines.line());
  if (line.starts_with('#') || line.starts_with('%')) return absl::OkStatus();
  if (line.find(',') != std::string_view::npos && line.find('.') == std::string_view::npos) {
    return invalid("{}: its commas could part numbers or mark decimals; write decimal points", lines.where());
  }
  std::vector<std::string_view> words;
  split_words(line, words);
  for (const std::string_view word : words) {
    const std::optional<double> number = parse_number(word);
    if (!number) return invalid("{}: '{}' is not a finite number", lines.where(), excerpt(word));
    numbers.push_back(*number);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::vector<double>>> first_number_rows(const std::filesystem::path& path) {
  constexpr int kLines = 50;
  NAVD_ASSIGN_OR_RETURN(LineReader lines, LineReader::open(path));
  std::vector<std::vector<double>> rows;
  for (std::vector<double> row; lines.line_number() < kLines;) {
    const absl::StatusOr<bool> more = lines.next();
    if (rows.empty()) NAVD_RETURN_IF_ERROR(more.status());
    if (!more.value_or(false)) break;
    if (!read_number_row(lines, row).ok() || row.size() < 7) continue;
    if (rows.empty() || row.size() == rows.front().size()) rows.push_back(row);
  }
  return rows;
}

bool is_kf_gins_truth(const std::vector<double>& row) {
  return row.size() == 11 && row[0] >= 0 && row[0] <= 8000 && row[0] == std::floor(row[0]);
}

}  // namespace navd

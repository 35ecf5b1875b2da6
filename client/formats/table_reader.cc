#include "client/formats/table_reader.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "client/formats/numbers.h"

namespace navd {
namespace {

char separator_of(std::string_view header) {
  return std::ranges::max({',', ';', '\t'}, {}, [&](char c) { return std::ranges::count(header, c); });
}

// Safe to print, whatever the file held.
std::string excerpt(std::string_view text, std::size_t longest) {
  std::string shown(text.substr(0, longest));
  std::ranges::replace_if(shown, [](char c) { return absl::ascii_iscntrl(c); }, '?');
  return text.size() > longest ? shown + "..." : shown;
}

std::string name_for_axis(std::string_view pattern, char axis) { return fmt::format(fmt::runtime(pattern), axis); }

}  // namespace

absl::StatusOr<TableReader> TableReader::open(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(LineReader lines, LineReader::open(path));
  TableReader table(std::move(lines));
  // A line of one cell is a title.
  do {
    NAVD_ASSIGN_OR_RETURN(const bool more, table.next_cells());
    if (!more) return invalid("{}: no line names columns with commas, semicolons or tabs between", path.string());
  } while (std::ssize(table.cells_) - std::ranges::count(table.cells_, "") < 2);
  table.header_line_ = table.lines_.line_number();
  for (const std::string_view cell : table.cells_) {
    std::string name(cell);
    absl::AsciiStrToLower(&name);
    if (!name.empty() && table.find(name)) {
      return invalid("{}: two columns are named {}", table.lines_.where(), excerpt(name, 40));
    }
    table.names_.push_back(std::move(name));
  }
  while (table.names_.back().empty()) table.names_.pop_back();
  return table;
}

std::optional<int> TableReader::find(std::string_view name) const {
  const auto found = std::ranges::find(names_, name);
  if (found == names_.end()) return std::nullopt;
  return static_cast<int>(found - names_.begin());
}

absl::StatusOr<int> TableReader::column(std::string_view name) const {
  if (const std::optional<int> found = find(name)) return *found;
  std::string header;
  for (const std::string& other : names_) header += (header.empty() ? "" : ", ") + other;
  return invalid("{}:{}: no column is named {}; the header has {}", lines_.name(), header_line_, name,
                 excerpt(header, 200));
}

absl::StatusOr<Columns3> TableReader::columns(std::string_view pattern, std::string_view axes) const {
  return columns({name_for_axis(pattern, axes[0]), name_for_axis(pattern, axes[1]), name_for_axis(pattern, axes[2])});
}

absl::StatusOr<Columns3> TableReader::columns(const std::array<std::string, 3>& names) const {
  Columns3 found;
  for (int i = 0; i < 3; ++i) {
    NAVD_ASSIGN_OR_RETURN(found[i], column(names[i]));
  }
  return found;
}

absl::StatusOr<std::optional<Columns3>> TableReader::optional_columns(std::string_view pattern,
                                                                      std::string_view axes) const {
  if (std::ranges::none_of(axes, [&](char axis) { return find(name_for_axis(pattern, axis)).has_value(); })) {
    return std::nullopt;
  }
  NAVD_ASSIGN_OR_RETURN(const Columns3 found, columns(pattern, axes));
  return found;
}

absl::StatusOr<bool> TableReader::next() {
  NAVD_ASSIGN_OR_RETURN(const bool more, next_cells());
  if (!more) return false;
  while (cells_.size() > names_.size() && cells_.back().empty()) cells_.pop_back();
  if (cells_.size() == names_.size()) return true;
  return invalid("{}: the row has {} cells, but the header has {}", lines_.where(), cells_.size(), names_.size());
}

absl::StatusOr<bool> TableReader::next_cells() {
  while (true) {
    NAVD_ASSIGN_OR_RETURN(const bool more, lines_.next());
    if (!more) return false;
    const std::string_view line = lines_.line();
    if (line.starts_with('#')) continue;
    if (names_.empty()) separator_ = separator_of(line);
    split(line);
    if (!std::ranges::all_of(cells_, &std::string_view::empty)) return true;
  }
}

void TableReader::split(std::string_view line) {
  constexpr std::size_t kNone = std::string_view::npos;
  cells_.clear();
  while (true) {
    std::size_t end = line.find(separator_);
    std::string_view cell = trimmed(line.substr(0, end));
    if (cell.starts_with('"')) {
      std::size_t close = line.find('"', line.find('"') + 1);
      while (close != kNone && line.substr(close).starts_with("\"\"")) close = line.find('"', close + 2);
      if (close != kNone) {
        end = line.find(separator_, close);
        cell = trimmed(line.substr(0, end));
        if (cell.ends_with('"')) cell = trimmed(cell.substr(1, cell.size() - 2));
      }
    }
    cells_.push_back(cell);
    if (end == kNone) return;
    line.remove_prefix(end + 1);
  }
}

bool TableReader::blank(int column) const {
  const std::string_view cell = cells_[column];
  return cell.empty() || cell == "nan" || cell == "NaN" || cell == "NA";
}

bool TableReader::blank(const Columns3& columns) const {
  return std::ranges::all_of(columns, [this](int column) { return blank(column); });
}

std::string_view TableReader::with_decimal_point(int column, std::string& scratch) const {
  if (separator_ != ';') return cells_[column];
  scratch = cells_[column];
  std::ranges::replace(scratch, ',', '.');
  return scratch;
}

absl::StatusOr<double> TableReader::number(int column) const {
  std::string scratch;
  if (const std::optional<double> value = parse_number(with_decimal_point(column, scratch))) return *value;
  return error(column, "is not a finite number");
}

absl::StatusOr<double> TableReader::positive(int column) const {
  NAVD_ASSIGN_OR_RETURN(const double value, number(column));
  if (value <= 0) return error(column, "is not above zero");
  return value;
}

absl::StatusOr<double> TableReader::between(int column, double low, double high) const {
  NAVD_ASSIGN_OR_RETURN(const double value, number(column));
  if (value < low || value > high) return error(column, fmt::format("is not between {} and {}", low, high));
  return value;
}

absl::StatusOr<Vec3> TableReader::vector(const Columns3& columns) const {
  Vec3 value;
  for (int i = 0; i < 3; ++i) {
    NAVD_ASSIGN_OR_RETURN(value[i], number(columns[i]));
  }
  return value;
}

absl::StatusOr<TimeNs> TableReader::time(int column) const {
  std::string scratch;
  if (const std::optional<TimeNs> time_ns = parse_seconds(with_decimal_point(column, scratch))) return *time_ns;
  return error(column, "is not a time in seconds");
}

absl::Status TableReader::error(int column, std::string_view complaint) const {
  return invalid("{}: {}: '{}' {}", lines_.where(), names_[column], excerpt(cells_[column], 40), complaint);
}

}  // namespace navd

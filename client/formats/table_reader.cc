#include "client/formats/table_reader.h"

#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>

#include <algorithm>

#include "client/formats/escaping.h"
#include "client/formats/numbers.h"
#include "core/base/units.h"

namespace navd {
namespace {

std::string name_for_axis(std::string_view pattern, char axis) { return fmt::format(fmt::runtime(pattern), axis); }

// As in 1,234 and 12.500.
bool mark_may_group_thousands(std::string_view cell) {
  cell.remove_prefix(cell.starts_with('-') || cell.starts_with('+') ? 1 : 0);
  const std::size_t mark = cell.find_first_of(".,");
  return mark >= 1 && mark <= 3 && cell.size() == mark + 4 && cell.front() != '0' &&
         cell.find_first_not_of("0123456789.,") == std::string_view::npos;
}

char decimal_mark_in(const std::vector<std::string_view>& cells) {
  for (const std::string_view cell : cells) {
    const std::size_t mark = cell.find_first_of(".,");
    if (mark == std::string_view::npos || mark != cell.find_last_of(".,") || mark_may_group_thousands(cell)) continue;
    if (cell.find_first_not_of("0123456789.,+-eE") == std::string_view::npos) return cell[mark];
  }
  return 0;
}

bool is_in(const ColumnName& name, double unit_rad) {
  return name.unit != nullptr && name.unit->kind == ColumnUnit::Kind::kAngle && name.unit->factor == unit_rad;
}

// As "hs (deg min)", where 51.138 or 5113.8 could mean several things.
bool promises_minutes(const ColumnName& name) { return is_in(name, kDegree) && name.unit->name != "deg"; }

// A spreadsheet's errors start with # too, and a row that starts with one must not vanish.
bool is_comment(std::string_view line) {
  constexpr std::array kErrors = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  return line.starts_with('#') &&
         std::ranges::none_of(kErrors, [&](const char* error) { return line.starts_with(error); });
}

bool has_odd_quotes(std::string_view text) { return std::ranges::count(text, '"') % 2 != 0; }

}  // namespace

absl::StatusOr<TableReader> TableReader::open(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(LineReader lines, LineReader::open(path));
  TableReader table(std::move(lines));
  std::optional<TableLayout> layout = find_layout(table.lines_.upcoming());
  // Where there is no header, the first lines may still show what is wrong with the file.
  for (int line = 0; line < (layout ? layout->lines : kMaxLinesAboveHeader); ++line) {
    NAVD_RETURN_IF_ERROR(table.lines_.next().status());
  }
  if (!layout) {
    return invalid("{}: no line names columns; a header must come within {} lines", path.string(),
                   kMaxLinesAboveHeader);
  }
  NAVD_RETURN_IF_ERROR(table.adopt(*std::move(layout)));
  return table;
}

absl::Status TableReader::adopt(TableLayout layout) {
  separator_ = layout.separator;
  header_line_ = layout.header_line;
  if (layout.names.size() > kMaxColumns) {
    return invalid("{}: there are more than {} columns", header_place(), kMaxColumns);
  }
  for (ColumnName& name : layout.names) {
    const auto same = std::ranges::find_if(names_, [&](const ColumnName& other) {
      return other.written == name.written ||
             (name.unit != nullptr && other.unit == name.unit && other.stem == name.stem);
    });
    if (same != names_.end()) name.repeated = same->repeated = true;
    names_.push_back(std::move(name));
  }
  return absl::OkStatus();
}

const ColumnUnit* TableReader::wanted_unit(int column) {
  return column < kMaxColumns ? nullptr : &column_units()[column / kMaxColumns - 1];
}

std::optional<int> TableReader::minutes_beside(const ColumnName& name) const {
  if (!is_in(name, kDegree)) return std::nullopt;
  const auto found = std::ranges::find_if(
      names_, [&](const ColumnName& other) { return is_in(other, kArcminute) && other.stem == name.stem; });
  return found == names_.end() ? std::nullopt : std::optional(static_cast<int>(found - names_.begin()));
}

std::optional<int> TableReader::find(std::string_view name) const {
  auto known = found_.find(name);
  if (known == found_.end()) known = found_.emplace(name, search(name)).first;
  return known->second;
}

std::optional<int> TableReader::search(std::string_view name) const {
  const ColumnName wanted(name);
  const auto fit = [&](const ColumnName& given) {
    if (wanted.unit == nullptr) return given.stem == wanted.stem && given.unit == nullptr ? 1 : 0;
    if (given.stem != wanted.stem) return given.stem == name ? 1 : 0;
    if (given.unit == nullptr || given.unit->kind != wanted.unit->kind || given.two_units) return 1;
    return given.unit->equals(*wanted.unit) ? 4 : is_in(given, kDegree) ? 3 : 2;
  };
  const auto best = std::ranges::max_element(names_, {}, fit);
  if (best == names_.end() || fit(*best) == 0) return std::nullopt;
  const auto place = static_cast<int>(best - names_.begin());
  if (best->repeated) return place + kMaxColumns;
  if (wanted.unit == nullptr || (fit(*best) == 4 && !promises_minutes(*best) && !minutes_beside(*best))) return place;
  return place + kMaxColumns * static_cast<int>(1 + (wanted.unit - column_units().data()));
}

std::string TableReader::unit_complaint(int column) const {
  const ColumnName& name = names_[place_of(column)];
  const ColumnUnit* wanted = wanted_unit(column);
  if (wanted == nullptr) return "";
  if (name.repeated) return "has the same name as another";
  if (name.two_units) return "names two units";
  if (name.unit != nullptr && name.unit->kind == wanted->kind) return "";
  std::string units;
  for (const ColumnUnit& unit : column_units()) {
    if (unit.kind == wanted->kind) units.append(units.empty() ? "_" : ", _").append(unit.name);
  }
  return "names no unit that fits; end its name in one of " + units;
}

absl::StatusOr<int> TableReader::column(std::string_view name) const {
  const std::optional<int> found = find(name);
  if (!found) return missing(name);
  const std::string complaint = unit_complaint(*found);
  if (complaint.empty()) return *found;
  return invalid("{}: the column '{}' {}", header_place(), excerpt(names_[place_of(*found)].written), complaint);
}

absl::Status TableReader::missing(std::string_view wanted) const {
  std::string header;
  for (const ColumnName& name : names_) header += (header.empty() ? "" : ", ") + name.written;
  return invalid("{}: no column is named {}; the header has {}", header_place(), wanted, excerpt(header, 200));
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

// A quoted cell may hold line breaks. A stray quote must not swallow rows, so a line that looks like one ends the
// search.
absl::Status TableReader::join_lines() {
  joined_ = lines_.line();
  std::string_view rest = lines_.upcoming();
  int count = 0;
  bool closed = false;
  for (; !closed && count < kMaxBreaksInRow && !rest.empty(); ++count) {
    const std::string_view line = take_line(rest);
    closed = has_odd_quotes(line);
    split_cells(line, separator_, cells_);
    if (cells_.size() == names_.size() && (!closed || starts_as_number(cells_.front()))) {
      closed = false;
      break;
    }
  }
  for (; closed && count > 0; --count) {
    NAVD_RETURN_IF_ERROR(lines_.next().status());
    joined_.append("\n").append(lines_.line());
  }
  split_cells(joined_, separator_, cells_);
  return absl::OkStatus();
}

absl::StatusOr<bool> TableReader::next() {
  do {
    NAVD_ASSIGN_OR_RETURN(const bool more, lines_.next());
    if (!more) return false;
    split_cells(is_comment(lines_.line()) ? "" : lines_.line(), separator_, cells_);
  } while (std::ranges::all_of(cells_, &std::string_view::empty));
  const auto opens_quote = [](std::string_view cell) { return cell.starts_with('"'); };
  if (std::ranges::any_of(cells_, opens_quote) && has_odd_quotes(lines_.line())) NAVD_RETURN_IF_ERROR(join_lines());
  if (decimal_mark_ == 0) decimal_mark_ = decimal_mark_in(cells_);
  while (cells_.size() > names_.size() && cells_.back().empty()) cells_.pop_back();
  if (cells_.size() == names_.size()) return true;
  return invalid("{}: the row has {} cells, but the header has {}", lines_.where(), cells_.size(), names_.size());
}

std::string TableReader::label(int column) const {
  std::string_view cell = text(column);
  cell.remove_prefix(cell.starts_with('\'') && looks_like_formula(cell) ? 1 : 0);
  return absl::StrReplaceAll({cell.data(), cell.size()}, {{"\"\"", "\""}});
}

bool TableReader::blank(int column) const {
  const std::string_view cell = text(column);
  const auto says = [&](const char* word) { return absl::EqualsIgnoreCase({cell.data(), cell.size()}, word); };
  return cell.empty() ||
         (cell.back() > '9' && std::ranges::any_of(std::array{"nan", "-nan", "na", "n/a", "#n/a", "null"}, says));
}

bool TableReader::blank(const Columns3& columns) const {
  return std::ranges::all_of(columns, [this](int column) { return blank(column); });
}

absl::StatusOr<std::string> TableReader::with_decimal_point(int column) const {
  const std::string_view cell = text(column);
  std::string plain(cell);
  if (std::ranges::any_of(cell, [](unsigned char c) { return c > 127; })) {
    plain = trimmed(absl::StrReplaceAll(plain, {{"−", "-"}, {"\xC2\xA0", " "}, {"\xE2\x80\xAF", " "}}));
  }
  // In an angle, a space comes before the minutes.
  if (!is_in(names_[place_of(column)], kDegree)) plain = without_grouping(plain);
  if (std::ranges::count(plain, '.') > 1 && plain.find_first_not_of("0123456789.-") == std::string::npos) {
    return error(column, "has several points; a spreadsheet may have taken its decimal point for a thousands mark");
  }
  if (mark_may_group_thousands(plain)) {
    const char mark = plain[plain.size() - 4];
    if (decimal_mark_ == 0 ? mark == ',' && separator_ != ';' : mark != decimal_mark_) {
      return error(column, "could have decimals or thousands after its mark; write numbers without grouping");
    }
  }
  std::ranges::replace(plain, ',', '.');
  return plain;
}

absl::StatusOr<double> TableReader::as_written(int column) const {
  const ColumnName& name = names_[place_of(column)];
  NAVD_ASSIGN_OR_RETURN(const std::string plain, with_decimal_point(column));
  if (const std::optional<double> value = parse_number(plain)) {
    if (promises_minutes(name)) return error(column, "must have a space or a degree sign before its minutes");
    return *value;
  }
  if (!is_in(name, kDegree)) return error(column, "is not a finite number");
  const std::string_view sides = name.stem == "lat" || name.stem == "dec" ? "NS" : name.stem == "lon" ? "EW" : "";
  if (const std::optional<double> angle_deg = parse_degrees(plain, sides)) return *angle_deg;
  return error(column, "is not a finite number, or degrees and minutes like 51 13.8");
}

absl::StatusOr<double> TableReader::converted(int column) const {
  if (const std::string complaint = unit_complaint(column); !complaint.empty()) {
    return error(column, "is in a column that " + complaint);
  }
  const ColumnName& name = names_[place_of(column)];
  NAVD_ASSIGN_OR_RETURN(double value, as_written(column));
  if (const std::optional<int> minutes = minutes_beside(name); minutes && !blank(*minutes)) {
    NAVD_ASSIGN_OR_RETURN(const double arcmin, number(*minutes));
    if (value != std::floor(value) || arcmin < 0 || arcmin >= 60) {
      return error(column, "must be whole, and its column of minutes between 0 and 60");
    }
    value += std::copysign(arcmin / 60, value);
  }
  const ColumnUnit& wanted = *wanted_unit(column);
  value = value * (name.unit->factor / wanted.factor) + (name.unit->offset - wanted.offset) / wanted.factor;
  if (!std::isfinite(value)) return error(column, "is too large");
  return value;
}

absl::StatusOr<double> TableReader::number(int column) const {
  if (column >= kMaxColumns) return converted(column);
  if (decimal_mark_ != ',') {
    if (const std::optional<double> value = parse_number(cells_[column])) return *value;
  }
  return as_written(column);
}

absl::StatusOr<double> TableReader::positive(int column) const {
  NAVD_ASSIGN_OR_RETURN(const double value, number(column));
  if (value <= 0) return error(column, "is not above zero");
  return value;
}

absl::StatusOr<double> TableReader::between(int column, double low, double high) const {
  NAVD_ASSIGN_OR_RETURN(const double value, number(column));
  if (value >= low && value <= high) return value;
  const ColumnUnit* unit = wanted_unit(column);
  return error(column, fmt::format("is not between {} and {}{}{}", low, high, unit ? " " : "", unit ? unit->name : ""));
}

absl::StatusOr<Vec3> TableReader::vector(const Columns3& columns) const {
  Vec3 value;
  for (int i = 0; i < 3; ++i) {
    NAVD_ASSIGN_OR_RETURN(value[i], number(columns[i]));
  }
  return value;
}

absl::StatusOr<TimeNs> TableReader::time(int column, int digits) const {
  if (const ColumnUnit* unit = names_[place_of(column)].unit; column >= kMaxColumns) {
    if (!unit_complaint(column).empty()) return converted(column).status();
    digits = 9 + static_cast<int>(std::lround(std::log10(unit->factor)));
  }
  if (decimal_mark_ != ',') {
    if (const std::optional<TimeNs> time_ns = parse_seconds(text(column), digits)) return *time_ns;
  }
  NAVD_ASSIGN_OR_RETURN(const std::string plain, with_decimal_point(column));
  if (const std::optional<TimeNs> time_ns = parse_seconds(plain, digits)) return *time_ns;
  if (parse_number(plain)) return error(column, "is too large; if it counts ms, us or ns, end the column's name so");
  return error(column, "is not a time in seconds");
}

absl::Status TableReader::error(int column, std::string_view complaint) const {
  return invalid("{}: {}: '{}' {}", lines_.where(), excerpt(names_[place_of(column)].written), excerpt(text(column)),
                 complaint);
}

}  // namespace navd

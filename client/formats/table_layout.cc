#include "client/formats/table_layout.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "client/formats/line_reader.h"
#include "client/formats/time_columns.h"

namespace navd {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;

// Where the cell at the start of `line` ends, given that it may be quoted.
std::size_t end_of_cell(std::string_view line, std::string_view separators) {
  std::size_t close = 0;
  if (const std::size_t open = line.find_first_not_of(' '); open != kNowhere && line[open] == '"') {
    close = line.find('"', open + 1);
    while (close != kNowhere && line.substr(close).starts_with("\"\"")) close = line.find('"', close + 2);
  }
  return line.find_first_of(separators, close == kNowhere ? 0 : close);
}

std::string_view unquoted(std::string_view cell) {
  const bool quoted = cell.size() >= 2 && cell.front() == '"' && cell.back() == '"';
  return quoted ? trimmed(cell.substr(1, cell.size() - 2)) : cell;
}

// A unit in brackets belongs to the name before it, and a time of day to its date.
bool continues(std::string_view before, std::string_view cell) {
  if (cell.starts_with('(') || cell.starts_with('[')) return true;
  const bool after_date = before.size() == 10 && before[4] == before[7] && (before[4] == '-' || before[4] == '/');
  return after_date && cell.size() > 2 && cell[2] == ':';
}

void split_at_spaces(std::string_view line, std::vector<std::string_view>& cells) {
  for (line = trimmed(line); !line.empty();) {
    const std::string_view cell = line.substr(0, end_of_cell(line, " \t"));
    if (!cells.empty() && continues(cells.back(), cell)) {
      cells.back() = {cells.back().begin(), cell.end()};
    } else {
      cells.push_back(unquoted(cell));
    }
    line = trimmed(line.substr(cell.size()));
  }
}

// One line, as a header.
struct HeaderCandidate {
  HeaderCandidate(std::string_view line, int number) : commented(line.starts_with('#') || line.starts_with('%')) {
    line.remove_prefix(commented ? 1 : 0);
    const char mark = std::ranges::max({',', ';', '\t', '|'}, {}, [&](char c) { return std::ranges::count(line, c); });
    layout = {line.find(mark) == kNowhere ? ' ' : mark, number, number};
    split_cells(line, layout.separator, cells);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    for (const std::string_view cell : cells) {
      const ColumnName& name = layout.names.emplace_back(cell);
      filled += cell.empty() || cell == "-" ? 0 : 1;
      numbers += starts_as_number(cell) ? 1 : 0;
      if (unit_named(cell) != nullptr) {
        ++units;
      } else if (!starts_as_number(cell) && (name.unit != nullptr || names_a_time(name))) {
        ++known;
      }
    }
  }

  [[nodiscard]] bool convincing() const { return known - numbers >= 2; }
  [[nodiscard]] bool possible() const {
    return filled >= 2 && 2 * numbers < filled && (known > 0 || (!commented && layout.separator != ' '));
  }
  [[nodiscard]] bool gives_units_of(const HeaderCandidate& above) const {
    return numbers + above.numbers == 0 && units > 0 && 2 * units >= filled && above.filled >= 2 &&
           layout.separator == above.layout.separator &&
           (layout.separator == ' ' ? cells.size() == above.cells.size() : cells.size() <= above.cells.size());
  }

  bool commented;
  TableLayout layout;
  std::vector<std::string_view> cells;
  int filled = 0;
  int numbers = 0;
  int units = 0;
  int known = 0;
};

TableLayout with_units(TableLayout layout, const HeaderCandidate& units) {
  for (std::size_t i = 0; i < units.cells.size(); ++i) {
    if (const ColumnUnit* unit = unit_named(units.cells[i])) {
      const ColumnName& name = layout.names[i];
      if (name.unit == nullptr || !name.unit->equals(*unit)) {
        layout.names[i] = ColumnName(fmt::format("{} ({})", name.written, unit->name));
      }
    }
  }
  layout.lines = units.layout.lines;
  return layout;
}

}  // namespace

bool starts_as_number(std::string_view cell) {
  const std::size_t first = cell.find_first_not_of("+-.");
  return first != kNowhere && absl::ascii_isdigit(cell[first]);
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, text.size()));
  return line;
}

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  if (separator == ' ') return split_at_spaces(line, cells);
  const bool has_quotes = line.find('"') != kNowhere;
  while (true) {
    const std::size_t end = has_quotes ? end_of_cell(line, {&separator, 1}) : line.find(separator);
    const std::string_view cell = trimmed(line.substr(0, end));
    // Built in place: a copy of a view that was just stored in halves stalls the processor.
    cells.emplace_back(cell.data(), cell.size());
    if (has_quotes) cells.back() = unquoted(cell);
    if (end == kNowhere) return;
    line.remove_prefix(end + 1);
  }
}

std::optional<TableLayout> find_layout(std::string_view start) {
  std::optional<HeaderCandidate> best;
  std::optional<HeaderCandidate> above;
  for (int number = 1; number <= kMaxLinesAboveHeader + 2 && !start.empty(); ++number) {
    const HeaderCandidate line(take_line(start), number);
    if (line.filled == 0) continue;
    if (above && line.gives_units_of(*above)) return with_units(above->layout, line);
    const bool settled = best && best->convincing();
    if (settled && !line.commented && !line.convincing() && starts_as_number(line.cells.front())) break;
    if (settled && !line.commented && 2 * line.numbers >= line.filled) break;
    const bool better = line.convincing() ? !settled || !line.commented || best->commented
                                          : line.possible() && !settled && (!best || line.known > best->known);
    // What a comment says of the columns gives way to a line of names below it.
    if (better || (settled && best->commented && !line.commented && line.possible() && line.numbers == 0)) best = line;
    above = line;
  }
  return best ? std::optional(best->layout) : std::nullopt;
}

}  // namespace navd

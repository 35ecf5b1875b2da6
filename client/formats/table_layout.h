// How a table's lines fall into cells, and which line is its header.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "client/formats/column_name.h"

namespace navd {

inline constexpr int kMaxLinesAboveHeader = 100;

bool starts_as_number(std::string_view cell);

// Takes the first line off `text`, with its end.
std::string_view take_line(std::string_view& text);

// Cells are trimmed, and lose their outer quotes. With a space as the separator, any run of spaces and tabs is one, and
// a date keeps its time of day.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

struct TableLayout {
  char separator = ',';
  int header_line = 0;  // From 1.
  int lines = 0;        // Before the first row: a row of units may follow the header.
  std::vector<ColumnName> names;
};

// From the start of a file. The header is the last line before the data that names a time or units twice, or else the
// line that comes nearest to that.
std::optional<TableLayout> find_layout(std::string_view start);

}  // namespace navd

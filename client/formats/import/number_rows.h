// Text files that are rows of numbers without a header, as KF-GINS has them.
#pragma once

#include <vector>

#include "client/formats/line_reader.h"

namespace navd {

// The parts of a line between spaces, tabs, commas and semicolons.
void split_words(std::string_view line, std::vector<std::string_view>& words);

// The numbers of the current line. There are none on a line that is empty or starts with # or %.
absl::Status read_number_row(const LineReader& lines, std::vector<double>& numbers);

// The first good rows that have at least seven numbers, and as many as the first has.
absl::StatusOr<std::vector<std::vector<double>>> first_number_rows(const std::filesystem::path& path);

// Eleven numbers, of which the first is a week.
bool is_kf_gins_truth(const std::vector<double>& row);

}  // namespace navd

// Keeps text that came from outside as text, wherever it is shown.
#pragma once

#include <string>
#include <string_view>

namespace navd {

// For a message: without control characters, and cut short with "..." where it is longer.
std::string excerpt(std::string_view text, std::size_t longest = 40);

// For the content or an attribute of XML or HTML. What is not UTF-8, or is not allowed in XML, becomes '?'.
std::string escape_markup(std::string_view text);

// Quoted and escaped.
std::string json_string(std::string_view text);

// Whether a spreadsheet would run the cell as a formula, or would do so without the apostrophes at its start.
bool looks_like_formula(std::string_view cell);

}  // namespace navd

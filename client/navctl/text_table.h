// Aligned columns for a terminal.
#pragma once

#include <string>
#include <vector>

namespace navd {

// The same text with its control characters replaced, so that a label can't steer the terminal.
std::string printable(const std::string& text);

class TextTable {
 public:
  // A heading that starts with '>' makes its column right-aligned.
  explicit TextTable(std::vector<std::string> headings);

  void add_row(const std::vector<std::string>& cells);
  [[nodiscard]] std::string text(const std::string& indent = "") const;

 private:
  std::vector<bool> to_right_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace navd

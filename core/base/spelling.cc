#include "core/base/spelling.h"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>

namespace navd {
namespace {

// Levenshtein's distance, but letters missing at the end of `typed` cost a quarter: people leave off units.
int edit_cost(std::string_view typed, std::string_view name) {
  constexpr int kEdit = 4;
  std::vector<int> row(name.size() + 1);
  for (std::size_t j = 0; j < row.size(); ++j) row[j] = kEdit * static_cast<int>(j);
  for (const unsigned char letter : typed) {
    int diagonal = row[0];
    row[0] += kEdit;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const bool same = std::tolower(letter) == std::tolower(static_cast<unsigned char>(name[j - 1]));
      const int cost = std::min({diagonal + (same ? 0 : kEdit), row[j] + kEdit, row[j - 1] + kEdit});
      diagonal = std::exchange(row[j], cost);
    }
  }
  return std::accumulate(row.begin() + 1, row.end(), row[0],
                         [](int best, int cost) { return std::min(best + 1, cost); });
}

}  // namespace

std::string nearest_name(std::string_view typed, const std::vector<std::string>& names) {
  if (names.empty()) return {};
  return std::ranges::min(names, {}, [&](const std::string& name) { return edit_cost(typed.substr(0, 100), name); });
}

}  // namespace navd

// Suggestions for a name that was mistyped.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace navd {

// The name that takes the fewest edits to reach from `typed`, whatever the letter case. Empty if there are no names.
std::string nearest_name(std::string_view typed, const std::vector<std::string>& names);

}  // namespace navd

// The navigator's CPU time and memory, beside a plain dense filter on the same input.
#pragma once

#include <string>

#include "core/base/status.h"

namespace navd {

// On a recording, or on the built-in car if `recording` is empty.
absl::Status print_filter_cost(const std::string& recording);

}  // namespace navd

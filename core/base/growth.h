// For vectors that each session holds, where doubling would leave up to half of the memory unused.
#pragma once

#include <vector>

namespace navd {

template <typename T>
void reserve_one_more(std::vector<T>& values) {
  if (values.size() == values.capacity()) values.reserve(values.size() + values.size() / 16 + 8);
}

}  // namespace navd

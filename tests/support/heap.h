// How much memory the process holds from malloc. Under a sanitizer it is always zero.
#pragma once

#include <malloc.h>

#include <cstddef>

namespace navd::testing {

inline std::ptrdiff_t heap_in_use() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<std::ptrdiff_t>(heap.uordblks + heap.hblkhd);
}

}  // namespace navd::testing

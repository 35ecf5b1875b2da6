// Counts what this thread takes from the heap.
#pragma once

#include <cstdint>

namespace navd {

struct HeapUse {
  std::int64_t allocations = 0;
  std::int64_t bytes = 0;  // Taken and not given back.
  std::int64_t peak_bytes = 0;
};

// Assign an empty HeapUse to start counting afresh.
HeapUse& heap_use();

}  // namespace navd

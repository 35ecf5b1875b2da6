// Eigen goes around operator new, so this stands in for glibc's malloc itself.
#include "tests/benchmarks/heap_meter.h"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>

namespace navd {

HeapUse& heap_use() {
  thread_local HeapUse use;
  return use;
}

namespace {

void* counted(void* block) {
  HeapUse& use = heap_use();
  ++use.allocations;
  use.bytes += static_cast<std::int64_t>(malloc_usable_size(block));
  use.peak_bytes = std::max(use.peak_bytes, use.bytes);
  return block;
}

void* released(void* block) {
  heap_use().bytes -= static_cast<std::int64_t>(malloc_usable_size(block));
  return block;
}

}  // namespace
}  // namespace navd

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {
void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* block, size_t size);
void* __libc_memalign(size_t alignment, size_t size);
void __libc_free(void* block);

void* malloc(size_t size) noexcept { return navd::counted(__libc_malloc(size)); }
void* calloc(size_t count, size_t size) noexcept { return navd::counted(__libc_calloc(count, size)); }
void* realloc(void* block, size_t size) noexcept { return navd::counted(__libc_realloc(navd::released(block), size)); }
void* aligned_alloc(size_t alignment, size_t size) noexcept { return navd::counted(__libc_memalign(alignment, size)); }
void free(void* block) noexcept { __libc_free(navd::released(block)); }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

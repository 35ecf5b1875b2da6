// Any bytes either fail to load as a checkpoint, or give a session that works.
#include <cstdint>
#include <cstdlib>

#include "tests/proto/checkpoint/runs.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (absl::IsInternal(navd::testing::load_and_use({reinterpret_cast<const char*>(data), size}))) std::abort();
  return 0;
}

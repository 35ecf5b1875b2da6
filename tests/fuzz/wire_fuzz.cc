#include <cstdint>
#include <stdexcept>

#include "tests/fuzz/wire_check.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string fault = navd::testing::wire_fault({reinterpret_cast<const char*>(data), size});
  if (!fault.empty()) throw std::logic_error(fault);
  return 0;
}

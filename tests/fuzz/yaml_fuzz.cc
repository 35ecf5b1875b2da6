#include "tests/fuzz/file_readers.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  navd::testing::read_as_yaml({data, data + size});
  return 0;
}

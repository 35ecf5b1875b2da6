// All readers of files in one program. --reader=NAME chooses one, and libFuzzer ignores flags with two dashes.
#include <span>

#include "tests/fuzz/file_readers.h"

namespace {

const navd::testing::FuzzedReader* chosen_reader = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  for (const navd::testing::FuzzedReader& reader : navd::testing::kFuzzedReaders) {
    for (const char* argument : std::span(*argv, *argc)) {
      if (argument == std::string("--reader=") + reader.name) chosen_reader = &reader;
    }
  }
  navd::testing::must_hold(chosen_reader != nullptr, "--reader=NAME is given");
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen_reader->read({data, data + size});
  return 0;
}

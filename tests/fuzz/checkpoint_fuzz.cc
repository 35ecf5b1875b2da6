// Any bytes either fail to load as a checkpoint, or give a session that works.
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/proto/checkpoint/runs.h"

// The seeds are made by this build, so that they always load. They go into the first folder on the command line.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const auto& runs = navd::testing::stored_runs();
  const std::span<char*> arguments(*argv + 1, *argc - 1);
  const auto corpus =
      std::ranges::find_if(arguments, [](const char* word) { return std::filesystem::is_directory(word); });
  for (std::size_t i = 0; corpus != arguments.end() && i < runs.size(); ++i) {
    std::ofstream(std::filesystem::path(*corpus) / runs[i].name, std::ios::binary) << navd::testing::checkpoint_seed(i);
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (absl::IsInternal(navd::testing::load_and_use({reinterpret_cast<const char*>(data), size}))) std::abort();
  return 0;
}

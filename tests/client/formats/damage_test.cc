// The bodies of the fuzz targets, on their seeds and on seeded changes to those.
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "tests/fuzz/file_readers.h"

namespace navd::testing {
namespace {

std::string damaged(std::string bytes, std::mt19937& random) {
  constexpr std::array kInserts = {"\n", ",", " ", "\"", "-", "9999999999", "e308", "nan", "\xFF\xFF", "[", "$"};
  for (auto changes = 1 + random() % 3; changes > 0; --changes) {
    const std::size_t at = random() % bytes.size();
    const auto kind = random() % 4;
    if (kind == 0) bytes[at] = static_cast<char>(random());
    if (kind == 1) bytes.erase(at + 1, random() % 12);
    if (kind == 2) bytes.insert(at, kInserts[random() % kInserts.size()]);
    if (kind == 3) bytes.insert(at, bytes.substr(random() % bytes.size(), random() % 100));
  }
  return bytes;
}

class DamagedFiles : public ::testing::TestWithParam<FuzzedReader> {};

TEST_P(DamagedFiles, AreReadOrRefusedByName) {
  const std::filesystem::directory_iterator folder(source_path(std::string("tests/fuzz/seeds/") + GetParam().name));
  int refusals = 0;
  for (const std::filesystem::directory_entry& seed : folder) {
    const std::string bytes = read_file(seed.path());
    const int whole = GetParam().read(bytes);
    EXPECT_GT(whole, 0) << seed.path();
    std::mt19937 random(bytes.size());
    for (int round = 0; round < 100; ++round) refusals += GetParam().read(damaged(bytes, random)) < whole ? 1 : 0;
  }
  EXPECT_GT(refusals, 0);
}

INSTANTIATE_TEST_SUITE_P(Each, DamagedFiles, ::testing::ValuesIn(kFuzzedReaders),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace navd::testing

#include "client/formats/scratch_tape.h"

#include <fcntl.h>
#include <gmock/gmock.h>

#include <numeric>

#include "core/smoother/smoother.h"
#include "tests/core/navigator/scenarios.h"
#include "tests/support/heap.h"
#include "tests/support/paths.h"

namespace navd::testing {
namespace {

TEST(ScratchTape, GivesBackAnyStretchWhileItGrows) {
  const ScratchFolder folder;
  const std::unique_ptr<ScratchTape> tape = ScratchTape::create(folder.path()).value();
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
  Tape::Place size = 0;
  for (std::int64_t round = 1; round < 200; ++round) {
    std::vector<double> numbers(round * 7919 % 5000);
    std::iota(numbers.begin(), numbers.end(), size);
    ASSERT_EQ(tape->append(numbers), size);
    size += std::ssize(numbers);

    const Tape::Place first = round * 104'729 % (size - std::ssize(numbers) + 1);
    std::vector<double> back(numbers.size());
    ASSERT_TRUE(tape->read(first, back));
    std::iota(numbers.begin(), numbers.end(), first);
    ASSERT_EQ(back, numbers);
  }
  std::array<double, 2> beyond = {};
  EXPECT_FALSE(tape->read(size - 1, beyond));
}

TEST(ScratchTape, NamesAMissingFolderAndAFullDisk) {
  const ScratchFolder folder;
  EXPECT_THAT(message_of(ScratchTape::create(folder.path() / "absent").status()),
              ::testing::HasSubstr("absent: No such file"));
  ScratchTape full(open("/dev/full", O_RDWR), "disk");
  std::array<double, 1> number = {};
  EXPECT_FALSE(full.read(full.append(number), number));
  EXPECT_THAT(message_of(full.status()), ::testing::HasSubstr("in disk: No space left"));
}

TEST(ScratchTape, KeepsTheSmoothersMemoryFlat) {
  const auto peak_bytes = [](double duration_s) {
    const ScratchFolder folder;
    const std::ptrdiff_t before = heap_in_use();
    const std::unique_ptr<ScratchTape> tape = ScratchTape::create(folder.path()).value();
    Track track(*tape, 2);
    Scenario scenario = town_drive();
    scenario.imu.rate_hz = 20;
    Trial trial(scenario, 1);
    trial.navigator.record_to(track);
    trial.run_until(duration_s);
    std::ptrdiff_t most = 0;
    int rows = 0;
    const auto take = [&](const Solution&) {
      most = std::max(most, heap_in_use() - before);
      ++rows;
    };
    EXPECT_TRUE(smooth(track, take).ok());
    EXPECT_NEAR(rows, 2 * duration_s, 1);
    return most;
  };
  const std::ptrdiff_t short_run = peak_bytes(60);
  EXPECT_LE(peak_bytes(600), short_run + 200'000);
}

}  // namespace
}  // namespace navd::testing

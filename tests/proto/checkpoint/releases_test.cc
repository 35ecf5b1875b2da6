// One class as two releases might have it.
#include <gtest/gtest.h>

#include <cmath>

#include "core/checkpoint/codec.h"
#include "core/checkpoint/describe.h"
#include "core/navigator/config.h"

namespace navd::testing {
namespace {

enum class OldColour { kRed, kGreen };
enum class NewColour { kRed, kGreen, kBlue };

struct FirstRelease {
  std::shared_ptr<const std::vector<Geodetic>> route;
  std::shared_ptr<const std::vector<Geodetic>> same_route;
  double height_m = 0;
  std::array<int, 2> counts = {};
  OldColour colour = OldColour::kRed;

  NAVD_STORED(route, same_route, height_m, counts, colour);
};

struct SecondRelease {
  NewColour colour = NewColour::kRed;
  std::array<int, 3> counts = {7, 7, 7};
  std::optional<double> height_m;
  std::shared_ptr<const std::vector<Geodetic>> same_route;
  int added = 42;

  NAVD_STORED(colour, counts, height_m, same_route, added);
  NAVD_RETIRED(route);
};

template <typename To, typename From>
absl::StatusOr<To> carried_over(const From& from) {
  To to{};
  NAVD_RETURN_IF_ERROR(load_stored(stored_type<To>(), save_stored(stored_type<From>(), &from), Config(), &to));
  return to;
}

FirstRelease first_release() {
  const auto route = std::make_shared<const std::vector<Geodetic>>(2, Geodetic{1, 2, 3});
  return {route, route, -0.0, {-5, 6}, OldColour::kGreen};
}

TEST(StoredValues, KeepWhatTheyShareAndTheSignOfZero) {
  const FirstRelease loaded = carried_over<FirstRelease>(first_release()).value();
  EXPECT_EQ(loaded.route, loaded.same_route);
  EXPECT_EQ(loaded.route->size(), 2);
  EXPECT_TRUE(std::signbit(loaded.height_m));
}

TEST(StoredValues, OpenInALaterReleaseThatAddsMovesAndRetiresMembers) {
  const SecondRelease loaded = carried_over<SecondRelease>(first_release()).value();
  EXPECT_EQ(loaded.colour, NewColour::kGreen);
  EXPECT_EQ(loaded.counts, (std::array{-5, 6, 7}));
  EXPECT_EQ(loaded.height_m, 0.0);
  EXPECT_EQ(loaded.same_route->back().height_m, 3);
  EXPECT_EQ(loaded.added, 42);
}

TEST(StoredValues, OfALaterReleaseAreRefusedByName) {
  EXPECT_EQ(carried_over<FirstRelease>(SecondRelease()).status(),
            absl::FailedPreconditionError("the checkpoint is from a later release: member \"added\" is unknown"));
  EXPECT_TRUE(absl::IsFailedPrecondition(carried_over<OldColour>(NewColour::kBlue).status()));
  EXPECT_TRUE(absl::IsDataLoss(carried_over<std::uint8_t>(256).status()));
}

TEST(StoredValues, CannotAskForMuchMoreMemoryThanTheirSize) {
  using Large = std::vector<std::optional<std::array<double, 1000>>>;
  EXPECT_EQ(carried_over<Large>(std::vector<std::optional<int>>(10'000)).status(),
            absl::DataLossError("the checkpoint is damaged: it asks for too much memory"));
}

}  // namespace
}  // namespace navd::testing

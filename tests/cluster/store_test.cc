// The JetStream store: what every store must do, and what only one with several servers can get wrong.
#include <gmock/gmock.h>

#include <thread>

#include "server/cluster/jetstream.h"
#include "tests/cluster/rig.h"
#include "tests/end_to_end/relay.h"
#include "tests/server/store_suite.h"

namespace navd::testing {
namespace {

using ::testing::ElementsAre;

StoreKind::Site jetstream_site() {
  static const NatsServers nats(3);
  static int sites = 0;
  return [prefix = fmt::format("site{}", ++sites)] { return nats.open_store(prefix); };
}

struct Owner final : JournalListener {
  void stored(JournalPosition position) override { acknowledged = position; }
  void lost(const absl::Status&) override { has_lost = true; }

  // Whether it was acknowledged.
  bool write(const std::string& entry) {
    claim.journal->append(entry);
    claim.journal->hurry();
    ++claim.last;
    EXPECT_TRUE(eventually([&] { return acknowledged >= claim.last || has_lost; }));
    return acknowledged >= claim.last;
  }

  std::atomic<JournalPosition> acknowledged = 0;
  std::atomic<bool> has_lost = false;
  Claim claim;
};

// Null if the claim failed.
std::shared_ptr<Owner> own(Store& store) {
  const auto owner = std::make_shared<Owner>();
  absl::StatusOr<Claim> claim = store.claim("car", owner);
  if (!claim.ok()) return nullptr;
  owner->claim = *std::move(claim);
  return {owner.get(), [owner](Owner*) { owner->claim.journal.reset(); }};
}

std::vector<std::string> all_entries(Store& store) { return store.read("car", 1, 1 << 30).value().entries; }

TEST(Fence, StopsAnOwnerThatNeverHeardOfTheTakeover) {
  const NatsServers nats(1);
  Relay link(nats.address(0));
  ClusterOptions options = nats.options();
  options.urls = "nats://" + link.address();
  const auto cut_off = NatsStore::open(options, {}).value();
  const auto other = nats.open_store("navd");
  const auto stale = own(*cut_off);
  ASSERT_TRUE(stale->write("first"));
  link.go_silent();
  const auto heir = own(*other);
  ASSERT_TRUE(heir->write("second"));
  EXPECT_FALSE(stale->write("stale"));
  EXPECT_TRUE(heir->write("third"));
  EXPECT_THAT(all_entries(*cut_off), ElementsAre("first", "second", "third"));
  EXPECT_EQ(other->counts().failed_writes, 0);
}

TEST(Fence, PassesOverARecordThatJetStreamShouldHaveRefused) {
  const NatsServers nats(1);
  const auto store = nats.open_store("navd");
  JetStream raw(store->nats(), nats.options());
  const auto owner = own(*store);
  ASSERT_TRUE(owner->write("first"));
  const std::string stray = raw.last(raw.journal_of("car")).value()->data;
  for (const char* entry : {"second", "third"}) {
    ASSERT_TRUE(owner->write(entry));
    ASSERT_EQ(raw.store(raw.journal_of("car"), stray), absl::OkStatus());
  }
  const auto heir = own(*store);
  EXPECT_EQ(heir->claim.last, 3);
  EXPECT_THAT(all_entries(*store), ElementsAre("first", "second", "third"));
}

TEST(Fence, KeepsEveryAcknowledgedEntryInItsPlaceWhileServersFightForAVehicle) {
  const NatsServers nats(3);
  std::array<std::unique_ptr<NatsStore>, 3> stores;
  for (auto& store : stores) store = nats.open_store("navd");
  std::array<std::map<JournalPosition, std::string>, 3> acknowledged;
  std::vector<std::jthread> servers;
  servers.reserve(3);
  for (int server = 0; server < 3; ++server) {
    servers.emplace_back([&, server] {
      for (int round = 0; round < 25; ++round) {
        const auto owner = own(*stores[server]);
        for (int i = 0; owner && i < 4; ++i) {
          const std::string entry = fmt::format("{} {} {}", server, round, i);
          if (!owner->write(entry)) break;
          acknowledged[server][owner->claim.last] = entry;
        }
      }
    });
  }
  servers.clear();
  const std::vector<std::string> entries = all_entries(*stores[0]);
  EXPECT_GE(entries.size(), 4);
  for (const auto& of_server : acknowledged) {
    for (const auto& [position, entry] : of_server) EXPECT_EQ(entries.at(position - 1), entry);
  }
}

TEST(JetStreamJournal, SplitsWhatIsLargerThanAMessageAndKeepsToItsSize) {
  const NatsServers nats(1);
  const auto store = nats.open_store("navd", 200'000);
  const auto owner = own(*store);
  const std::string large = "<" + std::string(1'200'000, 'x') + ">";
  ASSERT_TRUE(owner->write("small") && owner->write(large));
  owner->claim.journal->checkpoint(large, "");
  ASSERT_EQ(store->flush(), absl::OkStatus());
  EXPECT_TRUE(store->read("car", 2, 1).value().entries == std::vector{large});
  EXPECT_TRUE(store->read_checkpoint("car", 2).value() == large);

  ASSERT_TRUE(eventually([&] {
    owner->write(std::string(30'000, 'y'));
    owner->claim.journal->checkpoint("state", "");
    return store->read("car", 1, 1).value().first > 10;
  }));
  ASSERT_EQ(store->flush(), absl::OkStatus());
  EXPECT_EQ(store->read("car", owner->claim.last, 1).value().first, owner->claim.last);
  EXPECT_EQ(store->read_checkpoint("car", owner->claim.last - 1).value(), "state");
}

}  // namespace

INSTANTIATE_TEST_SUITE_P(JetStream, StoreContract, ::testing::Values(StoreKind{"jetstream", jetstream_site}));

}  // namespace navd::testing

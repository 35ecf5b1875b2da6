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
using ::testing::HasSubstr;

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
  const auto cut_off = NatsStore::open(options, {.bytes = 64 << 20}).value();
  const auto other = nats.open_store("navd");
  const auto stale = own(*cut_off);
  ASSERT_TRUE(stale->write("first"));
  link.go_silent();
  const auto heir = own(*other);
  ASSERT_TRUE(heir->write("second"));
  EXPECT_FALSE(stale->write("stale"));
  EXPECT_TRUE(heir->write("third"));
  EXPECT_THAT(all_entries(*cut_off), ElementsAre("first", "second", "third"));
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

TEST(JetStreamJournal, StoresWhatWasOnItsWayWhenTheLinkBrokeExactlyOnce) {
  const NatsServers nats(1);
  Relay link(nats.address(0));
  ClusterOptions options = nats.options();
  options.urls = "nats://" + link.address();
  const auto store = NatsStore::open(options, {}).value();
  const auto owner = own(*store);
  link.go_silent();
  EXPECT_TRUE(owner->write("first") && owner->write("second"));
  EXPECT_GT(store->counts().failed_writes, 0);
  EXPECT_THAT(all_entries(*store), ElementsAre("first", "second"));
}

TEST(JetStreamJournal, KeepsToTheSizeThatTheLatestNodeAskedFor) {
  const NatsServers nats(1);
  const auto first = nats.open_store("navd", 64 << 20);
  const auto store = nats.open_store("navd", 8 << 20);
  const auto owner = own(*store);
  for (int round = 0; round < 12; ++round) {
    ASSERT_TRUE(owner->write(std::string(1 << 20, 'y')));
    owner->claim.journal->checkpoint("state", "");
  }
  ASSERT_EQ(store->flush(), absl::OkStatus());
  EXPECT_THAT(store->read("car", 1, 1).value().first, ::testing::AnyOf(5, 6));
  EXPECT_EQ(store->read_checkpoint("car", 11).value(), "state");
  EXPECT_TRUE(eventually([&] { return store->counts().bytes > 7 << 20; }));
  EXPECT_LE(store->counts().bytes, 8 << 20);
  EXPECT_TRUE(JetStream(store->nats(), nats.options()).fill_of(0).value().full);
}

TEST(JetStreamJournal, RefusesStreamsThatDontFitItsOptions) {
  const NatsServers nats(1);
  const auto first = nats.open_store("navd");
  const auto refusal = [&](auto ClusterOptions::* option, const auto& value, std::uint64_t bytes = 0) {
    ClusterOptions options = nats.options();
    options.*option = value;
    return message_of(NatsStore::open(options, {.bytes = bytes}, std::chrono::seconds(0)).status());
  };
  EXPECT_THAT(refusal(&ClusterOptions::streams, 2), HasSubstr("--nats-streams"));
  EXPECT_THAT(refusal(&ClusterOptions::replicas, 3), HasSubstr("has only 1"));
  EXPECT_THAT(refusal(&ClusterOptions::prefix, "huge", std::uint64_t{1} << 60), HasSubstr("room for --retain-mb"));
}

}  // namespace

INSTANTIATE_TEST_SUITE_P(JetStream, StoreContract, ::testing::Values(StoreKind{"jetstream", jetstream_site}));

}  // namespace navd::testing

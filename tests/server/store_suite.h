// What every Store must do. To run it on one, include this in one source of a test program and add
//
//   INSTANTIATE_TEST_SUITE_P(Name, StoreContract, ::testing::Values(StoreKind{"name", make_site}));
#pragma once

#include <gmock/gmock.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "server/storage/store.h"

namespace navd::testing {

struct StoreKind {
  // Each call opens a store on the same data.
  using Site = std::function<std::unique_ptr<Store>()>;

  std::string name;
  std::function<Site()> make_site;  // With no data.

  friend void PrintTo(const StoreKind& kind, std::ostream* out) { *out << kind.name; }
};

class JournalNews final : public JournalListener {
 public:
  void stored(JournalPosition position) override {
    const std::lock_guard lock(mutex_);
    EXPECT_GT(position, stored_);
    EXPECT_FALSE(lost_);
    stored_ = position;
    changed_.notify_all();
  }
  void lost(const absl::Status& why) override {
    const std::lock_guard lock(mutex_);
    EXPECT_FALSE(why.ok());
    lost_ = true;
    changed_.notify_all();
  }

  bool reaches(JournalPosition position) {
    return wait([&] { return stored_ >= position; });
  }
  bool is_lost() {
    return wait([&] { return lost_; });
  }
  JournalPosition last_stored() {
    const std::lock_guard lock(mutex_);
    return stored_;
  }

 private:
  bool wait(const std::function<bool()>& holds) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, std::chrono::minutes(1), holds);
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  JournalPosition stored_ = 0;
  bool lost_ = false;
};

struct HeardClaim : Claim {
  std::shared_ptr<JournalNews> news = std::make_shared<JournalNews>();

  HeardClaim(Store& store, const std::string& id) { static_cast<Claim&>(*this) = store.claim(id, news).value(); }
};

inline std::vector<std::string> entries_of(Store& store, const std::string& id, JournalPosition from = 1) {
  std::vector<std::string> all;
  for (StoredEntries page; !(page = store.read(id, from, 1 << 20).value()).entries.empty();) {
    all.insert(all.end(), page.entries.begin(), page.entries.end());
    from = page.first + page.entries.size();
  }
  return all;
}

class StoreContract : public ::testing::TestWithParam<StoreKind> {
 protected:
  void reopen() {
    ASSERT_EQ(message_of(store->flush()), "");
    store.reset();
    store = site();
  }

  const StoreKind::Site site = GetParam().make_site();
  std::unique_ptr<Store> store = site();
};

TEST_P(StoreContract, AnUnknownVehicleIsEmpty) {
  EXPECT_THAT(entries_of(*store, "a"), ::testing::IsEmpty());
  EXPECT_TRUE(absl::IsNotFound(store->read_checkpoint("a", 1).status()));
  EXPECT_TRUE(store->erase("b").ok());
  const HeardClaim claim(*store, "a");
  EXPECT_EQ(claim.last, 0);
  EXPECT_THAT(claim.checkpoints, ::testing::IsEmpty());
  EXPECT_TRUE(store->list().value().empty());
  EXPECT_TRUE(store->health().ok());
}

TEST_P(StoreContract, KeepsAnyBytesInOrderAndApartByVehicle) {
  const std::vector<std::string> entries = {std::string("\0\xff/", 3), "", std::string(3 << 20, 'x'), "last"};
  for (const char* id : {"a", "a.1", "a-", "A"}) {
    const HeardClaim claim(*store, id);
    claim.journal->append(id);
    if (id == std::string("a"))
      std::ranges::for_each(entries, [&](const auto& entry) { claim.journal->append(entry); });
    ASSERT_TRUE(claim.news->reaches(1));
  }
  reopen();
  EXPECT_TRUE(entries_of(*store, "a", 2) == entries);
  EXPECT_THAT(entries_of(*store, "a.1"), ::testing::ElementsAre("a.1"));
  EXPECT_THAT(entries_of(*store, "A"), ::testing::ElementsAre("A"));
  const HeardClaim claim(*store, "a");
  EXPECT_EQ(claim.last, 5);
  claim.journal->append("more");
  claim.journal->hurry();
  ASSERT_TRUE(claim.news->reaches(6));
  EXPECT_THAT(entries_of(*store, "a", 5), ::testing::ElementsAre("last", "more"));
}

TEST_P(StoreContract, ReadsABoundedPage) {
  const HeardClaim claim(*store, "a");
  for (int i = 0; i < 300; ++i) claim.journal->append(fmt::format("{:100}", i + 1));
  ASSERT_TRUE(claim.news->reaches(300));
  const StoredEntries page = store->read("a", 255, 250).value();
  EXPECT_EQ(page.first, 255);
  ASSERT_THAT(page.entries.size(), ::testing::AllOf(::testing::Ge(1), ::testing::Le(3)));
  EXPECT_EQ(page.entries[0], fmt::format("{:100}", 255));
  EXPECT_TRUE(store->read("a", 301, 250).value().entries.empty());
}

TEST_P(StoreContract, KeepsTheTwoNewestCheckpointsAndTheSummary) {
  const std::string large(2 << 20, 's');
  for (int round = 1; round <= 3; ++round) {
    const HeardClaim claim(*store, "a");
    claim.journal->append("before");
    claim.journal->checkpoint(large + std::to_string(round), fmt::format("summary {}", round));
    claim.journal->append("after");
    ASSERT_TRUE(claim.news->reaches(2 * round));
  }
  reopen();
  const HeardClaim claim(*store, "a");
  EXPECT_EQ(claim.last, 6);
  EXPECT_THAT(claim.checkpoints, ::testing::ElementsAre(5, 3));
  EXPECT_TRUE(store->read_checkpoint("a", 5).value() == large + "3");
  EXPECT_TRUE(store->read_checkpoint("a", 3).value() == large + "2");
  EXPECT_TRUE(absl::IsNotFound(store->read_checkpoint("a", 1).status()));
  const std::vector<StoredVehicle> listed = store->list().value();
  ASSERT_EQ(listed.size(), 1);
  EXPECT_EQ(listed[0].id + ": " + listed[0].summary, "a: summary 3");
  EXPECT_LT(std::chrono::abs(std::chrono::system_clock::now() - listed[0].checkpointed_at), std::chrono::minutes(10));
}

TEST_P(StoreContract, ANewClaimFencesTheOldOne) {
  const HeardClaim stale(*store, "a");
  for (int i = 0; i < 20; ++i) stale.journal->append("old");
  ASSERT_TRUE(stale.news->reaches(1));
  for (int i = 0; i < 20; ++i) stale.journal->append("old");
  const HeardClaim fresh(*store, "a");
  stale.journal->append("too late");
  stale.journal->checkpoint("too late", "");
  ASSERT_TRUE(stale.news->is_lost());
  EXPECT_LE(stale.news->last_stored(), fresh.last);

  fresh.journal->append("new");
  ASSERT_TRUE(fresh.news->reaches(fresh.last + 1));
  std::vector<std::string> expected(fresh.last, "old");
  expected.emplace_back("new");
  EXPECT_EQ(entries_of(*store, "a"), expected);
  EXPECT_THAT(HeardClaim(*store, "a").checkpoints, ::testing::IsEmpty());
}

TEST_P(StoreContract, ErasesOneVehicleWhollyAndItsNumbersStartAgain) {
  {
    const HeardClaim gone(*store, "a");
    const HeardClaim stays(*store, "a0");
    for (const HeardClaim* claim : {&gone, &stays}) {
      claim->journal->append("one");
      claim->journal->checkpoint("state", "summary");
      claim->journal->append("two");
      ASSERT_TRUE(claim->news->reaches(2));
    }
    ASSERT_TRUE(store->erase("a").ok());
    gone.journal->append("too late");
    EXPECT_TRUE(gone.news->is_lost());
  }
  reopen();
  EXPECT_EQ(store->list().value().size(), 1);
  EXPECT_EQ(entries_of(*store, "a0").size(), 2);
  EXPECT_TRUE(absl::IsNotFound(store->read_checkpoint("a", 1).status()));
  const HeardClaim again(*store, "a");
  EXPECT_EQ(again.last, 0);
  again.journal->append("anew");
  ASSERT_TRUE(again.news->reaches(1));
  EXPECT_THAT(entries_of(*store, "a"), ::testing::ElementsAre("anew"));
}

TEST_P(StoreContract, TakesManyVehiclesAtOnce) {
  std::vector<std::string> expected(100);
  for (std::size_t i = 0; i < expected.size(); ++i) expected[i] = std::to_string(i);
  std::vector<std::jthread> writers(8);
  for (int count = 0; std::jthread & writer : writers) {
    writer = std::jthread([&, id = fmt::format("v{}", count++)] {
      const HeardClaim claim(*store, id);
      for (const std::string& entry : expected) claim.journal->append(entry);
      ASSERT_TRUE(claim.news->reaches(expected.size()));
      EXPECT_EQ(entries_of(*store, id), expected);
    });
  }
}

}  // namespace navd::testing

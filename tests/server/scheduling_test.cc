// Sessions, the store's thread, readers and operators all at once, without gRPC or RocksDB, so that TSan can watch.
#include <array>
#include <future>
#include <latch>
#include <random>
#include <set>

#include "server/base/worker_pool.h"
#include "server/fleet/watcher.h"
#include "tests/server/stored_fleet.h"

namespace navd::testing {
namespace {

TEST(PoolThreads, AllRunOnAFixedNumberOfThreads) {
  std::mutex mutex;
  std::set<std::thread::id> threads;
  int runs = 0;
  WorkerPool pool(3);
  for (int i = 0; i < 1000; ++i) {
    pool.post([&] {
      const std::lock_guard lock(mutex);
      threads.insert(std::this_thread::get_id());
      ++runs;
    });
  }
  pool.stop();
  EXPECT_EQ(runs, 1000);
  EXPECT_LE(threads.size(), 3);
  EXPECT_FALSE(threads.contains(std::this_thread::get_id()));
}

TEST(PoolThreads, TimedOnesWaitForTheirTime) {
  WorkerPool pool(1);
  bool distant_ran = false;
  std::promise<ServerClock::time_point> ran_at;
  const ServerClock::time_point due = ServerClock::now() + clock_span(0.02);
  pool.post_at(due + clock_span(3600), [&] { distant_ran = true; });
  pool.post_at(due, [&] { ran_at.set_value(ServerClock::now()); });
  EXPECT_GE(ran_at.get_future().get(), due);
  pool.stop();
  EXPECT_FALSE(distant_ran);
}

class SessionThreads : public StoredFleet {
 protected:
  // Runs `round` over and over, until the result is destroyed.
  static std::jthread meanwhile(std::function<void()> round) {
    return std::jthread([round = std::move(round)](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::microseconds(200))) round();
    });
  }

  std::jthread watch_and_tidy() {
    return meanwhile([this, watcher = Watcher::create(*fleet, {}).value()]() mutable {
      watcher.next();
      fleet->tidy(ServerClock::now() + options.idle_after);
    });
  }

  // Sends all batches over links that break at random, and returns the answers that arrived.
  v1::NavigateResponse drive(const std::string& id, unsigned seed) {
    std::minstd_rand random(seed);
    v1::NavigateResponse arrived;
    for (std::size_t answered = 0; answered < batches.size();) {
      const auto link = join(drone.hello(id), having(answered));
      std::size_t next = 0;
      link->wait([&] { return (next = link->heard.welcome().next_sequence() - 1, true); });
      link->feed(batches, next, std::min(batches.size(), next + 1 + random() % 5), having(answered));
      if (random() % 2 == 0) link->vehicle->detach(*link);
      if (random() % 3 == 0) continue;  // All its answers are lost.
      link->wait([&] {
        arrived.MergeFrom(link->heard);
        answered = std::max<std::size_t>(answered, link->heard.sequence());
        return true;
      });
    }
    return arrived;
  }
};

TEST_F(SessionThreads, EachStateArrivesOnceThroughBrokenLinksAndIdleness) {
  const v1::NavigateResponse expected = answers_to(drone.config, batches);
  const std::jthread reader = watch_and_tidy();
  std::vector<std::jthread> vehicles(4);
  for (unsigned i = 0; i < vehicles.size(); ++i) {
    vehicles[i] =
        std::jthread([&, i] { EXPECT_EQ(first_difference(drive(fmt::format("v{}", i), i + 1), expected), -1); });
  }
  vehicles.clear();
  EXPECT_EQ(fleet->totals().batches_used, 4 * batches.size());
}

// As in the server, a stream has one batch on the pool at a time, so its session wanders from thread to thread.
TEST_F(SessionThreads, SessionsOnAPoolAnswerAsIfAloneThroughAStallingStore) {
  std::array<std::shared_ptr<KeptLink>, 6> links;
  for (std::size_t i = 0; i < links.size(); ++i) links[i] = join(drone.hello(fmt::format("v{}", i)));
  {
    const std::jthread reader = watch_and_tidy();
    const std::jthread staller = meanwhile([this, stalled = false]() mutable { store->set_stalled(stalled ^= true); });
    std::latch done(std::ssize(links));
    std::function<void(KeptLink*, std::size_t)> post;
    WorkerPool pool(3);
    post = [&](KeptLink* link, std::size_t next) {
      if (next == batches.size()) return done.count_down();
      pool.post([&, link, next] {
        link->feed(batches[next]);
        post(link, next + 1);
      });
    };
    for (const auto& link : links) post(link.get(), 0);
    done.wait();
  }
  store->set_stalled(false);
  ASSERT_TRUE(store->flush().ok());
  const v1::NavigateResponse expected = answers_to(drone.config, batches);
  for (const auto& link : links) {
    EXPECT_EQ(link->heard.acknowledged_sequence(), batches.size());
    EXPECT_EQ(first_difference(link->heard, expected), -1);
  }
}

TEST_F(SessionThreads, ClosingAmidInputKeepsAllThatWasUsed) {
  std::array<std::shared_ptr<KeptLink>, 3> links;
  {
    const std::jthread reader = watch_and_tidy();
    std::array<std::jthread, links.size()> senders;
    for (std::size_t i = 0; i < links.size(); ++i) {
      links[i] = join(drone.hello(fmt::format("v{}", i)));
      senders[i] = std::jthread([&, i] { links[i]->feed(batches, 0, batches.size()); });
    }
    ASSERT_TRUE(links[0]->wait([&] { return links[0]->heard.sequence() > 2; }));
    fleet->close();
  }
  start();
  for (const auto& link : links) {
    EXPECT_TRUE(absl::IsUnavailable(link->closed));
    EXPECT_EQ(join(drone.hello(link->vehicle->id()))->heard.welcome().next_sequence(), link->heard.sequence() + 1);
  }
}

TEST_F(SessionThreads, WhateverTheOrderOfResetsAndMastersTheJournalHasIt) {
  options.checkpoint_bytes = 1 << 30;
  start();
  v1::Hello follower = drone.hello("slave");
  follower.mutable_config()->mutable_master()->set_vehicle("master");
  const std::array links = {join(drone.hello("master")), join(follower)};
  {
    const std::jthread reader = watch_and_tidy();
    const std::jthread leader([&] { links[0]->feed(batches, 0, batches.size()); });
    const std::jthread slave([&] { links[1]->feed(batches, 0, batches.size()); });
    for (int i = 0; i < 3; ++i) EXPECT_TRUE(fleet->reset(about<v1::ResetVehicleRequest>("slave")).ok());
  }
  const std::string before = all_about("master") + all_about("slave");
  crash();
  EXPECT_EQ(all_about("master") + all_about("slave"), before);
}

TEST_F(SessionThreads, RivalStreamsAndDeletionsLeaveOneVehicleOrNone) {
  {
    const std::jthread reader = watch_and_tidy();
    const std::jthread deleter = meanwhile([&] { fleet->remove(about<v1::DeleteVehicleRequest>("a")).IgnoreError(); });
    std::vector<std::jthread> rivals(3);
    for (std::jthread& rival : rivals) {
      rival = std::jthread([&] {
        for (int i = 0; i < 40; ++i) {
          const auto link = join_fleet(*fleet, drone.hello("a"));
          if (!link.ok()) {
            EXPECT_TRUE(absl::IsUnavailable(link.status()));
            continue;
          }
          (*link)->feed(batches, 0, 2);
          (*link)->vehicle->detach(**link);
        }
      });
    }
  }
  join(drone.hello("a"))->feed(batches, 0, 5);
  crash();
  join(drone.hello("b"))->feed(batches, 0, 5);
  EXPECT_EQ(all_about("a"), all_about("b"));
}

}  // namespace
}  // namespace navd::testing

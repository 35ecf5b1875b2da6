// Vehicles that come and go leave nothing behind in the whole of navd: sessions, rate accounts, dashboard and metrics.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "client/library/channel.h"
#include "tests/end_to_end/harness.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

TEST(Churn, SeriesAndMemoryReturnAfterTenThousandVehicles) {
  // What each thread's cache in malloc holds would count as in use.
  setenv("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0", 1);
  const Navd navd({"--forget-after-s", "0.1", "--metrics-vehicles", "10"});
  const auto stub = open_stub(navd.address()).value();
  const Traffic drone = drone_traffic(0.1);
  v1::NavigateRequest batch;
  *batch.mutable_batch() = drone.batches(3)[0];
  const auto come_and_go = [&](int first, int count) {
    for (int i = first; i < first + count; ++i) {
      grpc::ClientContext context;
      const auto stream = stub->Navigate(&context);
      v1::NavigateRequest hello;
      *hello.mutable_hello() = drone.hello(fmt::format("passing-{}", i));
      stream->Write(hello);
      stream->WriteLast(batch, {});
      for (v1::NavigateResponse answer; stream->Read(&answer);) continue;
      ASSERT_EQ(stream->Finish().error_message(), "");
    }
  };
  const auto scrape = [&] {
    EXPECT_TRUE(navd.http("/api/fleet").starts_with("HTTP/1.1 200"));
    return std::ranges::count(navd.metrics(), '\n');
  };
  const auto all_gone = [&] { return navd.metric("navd_vehicles") == 0; };

  come_and_go(0, 200);
  ASSERT_TRUE(eventually(all_gone));
  const std::ptrdiff_t series_before = scrape();
  const double heap_before = *navd.metric("navd_heap_bytes");
  {
    const std::jthread scraper([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        scrape();
        std::this_thread::sleep_for(std::chrono::milliseconds(500));
      }
    });
    std::vector<std::jthread> senders;
    senders.reserve(4);
    for (int i = 0; i < 4; ++i) senders.emplace_back(come_and_go, 200 + 2500 * i, 2500);
  }
  ASSERT_TRUE(eventually(all_gone));
  EXPECT_EQ(navd.metric("navd_batches_total{result=\"used\"}"), 10'200);
  EXPECT_EQ(scrape(), series_before);
  // 50 bytes a vehicle, which is less than any record of one. Timers for a hello hold on for ten seconds.
  double growth = 0;
  EXPECT_TRUE(eventually([&] {
    scrape();
    growth = *navd.metric("navd_heap_bytes") - heap_before;
    return growth < 500'000;
  })) << growth;
}

}  // namespace
}  // namespace navd::testing

// What navd refuses whatever the token: foreign web pages, and input past a limit.
#include <gmock/gmock.h>

#include <atomic>
#include <thread>

#include "server/access/access.h"
#include "server/rpc/message_limits.h"
#include "tests/end_to_end/raw_call.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

// These addresses only go through the check. Nothing listens on them or calls them.
TEST(Exposure, BeyondLoopbackNeedsTlsAndTokensOrTheFlag) {
  const AccessSettings tls{.tls_cert = "c", .tls_key = "k"};
  const AccessSettings both{.tls_cert = "c", .tls_key = "k", .tokens = "t"};
  for (const char* host : {"127.0.0.1", "127.8.9.1", "localhost", "[::1]", "[::ffff:127.0.0.1]"}) {
    EXPECT_TRUE(check_exposure({}, "--listen", {host, 1}).ok()) << host;
  }
  for (const char* host : {"0.0.0.0", "[::]", "192.0.2.1", "127.example.org", "localhost.example.org", "0"}) {
    for (const AccessSettings& open : {AccessSettings(), tls, AccessSettings{.tokens = "t"}}) {
      EXPECT_THAT(message_of(check_exposure(open, "--http", {host, 1})), HasSubstr("say so with --insecure")) << host;
    }
    EXPECT_TRUE(check_exposure(both, "--listen", {host, 1}).ok());
    EXPECT_TRUE(check_exposure({.insecure = true}, "--listen", {host, 1}).ok());
  }
}

// The data folder can't be made, so navd would stop before it listens even if the check were gone.
TEST(Exposure, NavdChecksBothPorts) {
  const ScratchFolder folder;
  const std::string no_folder = folder.write("file", "") / "data";
  for (const std::string flag : {"--listen", "--http"}) {
    const Outcome refused = run_program("navd", {flag, "0.0.0.0:0", "--data-dir", no_folder});
    EXPECT_EQ(refused.code, 1);
    EXPECT_THAT(refused.err, HasSubstr(flag + " 0.0.0.0:0 is beyond loopback"));
    EXPECT_THAT(run_program("navd", {flag, "0.0.0.0:0", "--data-dir", no_folder, "--insecure"}).err,
                HasSubstr("event=exposed"));
  }
}

TEST(Exposure, AClientKeepsItsTokenOffAnOpenLink) {
  Connection connection = "192.0.2.1:7470";
  connection.token = "navd_1";
  EXPECT_THAT(message_of(check_connection(connection)), HasSubstr("unencrypted"));
  connection.tls = true;
  EXPECT_TRUE(check_connection(connection).ok());
  connection.tls = false;
  connection.insecure = true;
  EXPECT_TRUE(check_connection(connection).ok());
}

TEST(ForeignPage, CanNeitherReadNorCommand) {
  const Navd navd({"--http-hosts", "navd, bench.example.org"});
  const std::string own = "http://" + navd.http_address();
  const std::vector<std::pair<Metadata, std::string>> cases = {
      {{{"Host", "localhost:8080"}}, "200"},
      {{{"Host", "[::1]"}}, "200"},
      {{{"Host", "192.0.2.1:7471"}}, "200"},
      {{{"Host", "Bench.example.org:7471"}}, "200"},
      {{{"Origin", own}, {"Sec-Fetch-Site", "same-origin"}}, "200"},
      {{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Mode", "navigate"}}, "200"},
      {{{"Host", "other.example.org:7471"}, {"Origin", "http://other.example.org:7471"}}, "403"},
      {{{"Host", "127.0.0.1.example.org"}}, "403"},
      {{{"Host", "navd.example.org"}}, "403"},
      {{{"Origin", "https://example.org"}}, "403"},
      {{{"Origin", "http://127.0.0.1:1"}}, "403"},
      {{{"Origin", own + ".example.org"}}, "403"},
      {{{"Origin", "null"}}, "403"},
      {{{"Sec-Fetch-Site", "same-site"}, {"Sec-Fetch-Mode", "no-cors"}}, "403"}};
  for (const auto& [headers, code] : cases) {
    EXPECT_EQ(navd.http("/metrics", "GET", headers).substr(9, 3), code) << ::testing::PrintToString(headers);
  }

  RawCall(navd).ask(drone_traffic(0).hello("drone"));
  const Metadata foreign = {{"Origin", "https://example.org"}, {"Content-Type", "application/json"}};
  EXPECT_THAT(navd.http("/api/delete", "POST", foreign, R"({"vehicle_id":"drone"})"), StartsWith("HTTP/1.1 403"));
  EXPECT_EQ(navd.vehicle("drone").id(), "drone");
  EXPECT_THAT(navd.http("/"), HasSubstr("X-Frame-Options: DENY"));
  EXPECT_TRUE(absl::IsPermissionDenied(RawCall(navd, kNavigateCall, {{"origin", "https://example.org"}}).end()));
}

class Limits : public ::testing::Test {
 protected:
  // How a stream ends that sends these bytes after its hello.
  std::string end_after(const Navd& navd, const std::string& bytes) const {
    RawCall call(navd);
    call.ask(drone.hello("drone"));
    call.send_bytes(bytes);
    call.close_writes();
    return call.end().ToString();
  }

  // It is refused as one run of the wrong shape, so it counts in full and takes no time.
  static v1::Batch hollow_batch(std::uint64_t sequence, int samples) {
    v1::Batch batch;
    batch.set_sequence(sequence);
    batch.add_inputs()->mutable_imu()->mutable_time_ns()->Resize(samples, 1);
    return batch;
  }

  const Traffic drone = drone_traffic(12);
};

TEST_F(Limits, AMessagePastOneIsRefusedByNameAndTheSessionStays) {
  const Navd navd;
  v1::NavigateRequest request;
  *request.mutable_batch() = hollow_batch(1, kBatchLimit);
  EXPECT_EQ(end_after(navd, request.SerializeAsString()), "OK");
  *request.mutable_batch() = hollow_batch(2, kBatchLimit + 1);
  EXPECT_EQ(end_after(navd, request.SerializeAsString()),
            "INVALID_ARGUMENT: batch.inputs: has 5001 measurements, and the limit is 5000");
  request.mutable_batch()->clear_inputs();
  v1::RawGnssEpoch* epoch = request.mutable_batch()->add_inputs()->mutable_raw_gnss();
  for (int i = 0; i < kMostMessageParts; ++i) epoch->add_observations();
  EXPECT_THAT(end_after(navd, request.SerializeAsString()),
              StartsWith("INVALID_ARGUMENT: the message is over the limit of 100000"));
  EXPECT_EQ(end_after(navd, std::string(kLargestMessageBytes + 1, 'x')),
            "RESOURCE_EXHAUSTED: Received message larger than max (4194305 vs. 4194304)");
  EXPECT_EQ(navd.vehicle("drone").last_sequence(), 1);
  EXPECT_THAT(navd.http("/api/reset", "POST", {{"Content-Length", "65537"}}),
              ::testing::AllOf(StartsWith("HTTP/1.1 413"), HasSubstr("limit of 65536 bytes")));
}

TEST_F(Limits, AVehicleOverItsRateIsToldSoAndNoOtherIs) {
  const Navd navd({"--max-rate", "1000"});
  RawCall greedy(navd);
  greedy.ask(drone.hello("greedy"));
  std::uint64_t used = 0;
  while (used < 100 && greedy.ask(hollow_batch(used + 1, kBatchLimit)).sequence() == used + 1) ++used;
  EXPECT_GE(used, 11);  // A minute's worth, less the hello.
  ASSERT_LT(used, 100);
  EXPECT_EQ(greedy.end().ToString(),
            "RESOURCE_EXHAUSTED: vehicle greedy is over the limit of 1000 measurements a second (--max-rate)");
  RawCall modest(navd);
  modest.ask(drone.hello("modest"));
  EXPECT_EQ(modest.ask(hollow_batch(1, kBatchLimit)).sequence(), 1);
  // It goes on where it was.
  EXPECT_TRUE(
      eventually([&] { return RawCall(navd).ask(drone.hello("greedy")).welcome().next_sequence() == used + 1; }));
}

TEST_F(Limits, LateInputCannotBuyUnboundedWork) {
  Traffic slow = drone;
  slow.config.mutable_filter()->set_late_window_s(10);
  const Navd navd;
  RawCall call(navd);
  call.ask(slow.hello("drone"));
  const v1::NavigateResponse answer = call.ask(slow.batches(kBatchLimit)[0]);
  const v1::State& last = *answer.states().rbegin();
  // Each is nine seconds late, and earlier than the one before, so each would replay 900 steps or more.
  v1::Batch late;
  late.set_sequence(2);
  for (int i = 0; i < kBatchLimit; ++i) {
    v1::AltimeterReading* reading = late.add_inputs()->mutable_altimeter();
    reading->set_time_ns(last.time_ns() - 9 * kSecondNs - i * 1000);
    reading->set_height_m(last.position().height_m());
    reading->set_sigma_m(10);
  }
  EXPECT_EQ(call.ask(late).sequence(), 2);
  const v1::SourceStatus altimeter = source_of(navd.vehicle("drone"), "altimeter");
  EXPECT_GT(altimeter.fused(), 10);
  EXPECT_GT(altimeter.late(), kBatchLimit - 100);
  EXPECT_THAT(altimeter.last_reason(), HasSubstr("limit"));
}

TEST_F(Limits, ASenderThatDoesNotReadIsPushedBack) {
  const Navd navd({"--max-rate", "1000000000"});
  RawCall deaf(navd);
  v1::Hello hello = drone.hello("deaf");
  hello.set_state_rate_hz(100);
  deaf.ask(hello);
  deaf.send(drone.batches(kBatchLimit)[0]);  // Its answer is more than the connection holds.
  ASSERT_TRUE(eventually([&] { return navd.vehicle("deaf").last_sequence() == 1; }));
  const double heap_before = *navd.metric("navd_heap_bytes");

  constexpr int kBatches = 1000;  // 40 MB.
  std::atomic<int> sent = 0;
  std::jthread sender([&] {
    for (; sent < kBatches; ++sent) deaf.send(hollow_batch(sent + 2, kBatchLimit));
  });
  RawCall other(navd);
  other.ask(drone.hello("other"));
  for (const v1::Batch& batch : drone.batches(10)) EXPECT_EQ(other.ask(batch).sequence(), batch.sequence());
  EXPECT_LT(sent, kBatches / 2);
  EXPECT_EQ(navd.vehicle("deaf").last_sequence(), 1);
  EXPECT_LT(*navd.metric("navd_heap_bytes") - heap_before, 10e6);
  deaf.cancel();
}

}  // namespace
}  // namespace navd::testing

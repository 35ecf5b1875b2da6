// navd as seen by a client that has only the .proto files.
#include <gmock/gmock.h>

#include <csignal>
#include <deque>

#include "tests/end_to_end/harness.h"
#include "tests/end_to_end/raw_call.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

class Service : public ::testing::Test {
 protected:
  // A watcher of all, with covariance, at 50 Hz, that never reads.
  static std::unique_ptr<RawCall> stalled_watcher(const Navd& navd) {
    v1::WatchRequest request;
    request.set_rate_hz(50);
    request.set_with_covariance(true);
    auto call = std::make_unique<RawCall>(navd, "/navd.v1.Navigation/Watch");
    call->send_bytes(request.SerializeAsString());
    call->close_writes();
    return call;
  }

  const Traffic drone = drone_traffic(5);
  const std::vector<v1::Batch> batches = drone.batches(50);
};

TEST_F(Service, AStreamGoesOnAfterBadMessagesAndNoOtherVehicleNotices) {
  const Navd navd;
  RawCall clumsy(navd);
  RawCall careful(navd);
  EXPECT_EQ(clumsy.ask(drone.hello("clumsy")).welcome().next_sequence(), 1);
  careful.ask(drone.hello("careful"));
  v1::NavigateResponse clumsy_got;
  v1::NavigateResponse careful_got;
  for (const v1::Batch& batch : batches) {
    clumsy.send_bytes("\x12\x7f cut short");
    EXPECT_THAT(clumsy.read().DebugString(), HasSubstr("is not a valid navd.v1.NavigateRequest"));
    EXPECT_THAT(clumsy.ask(drone.hello("clumsy")).DebugString(), HasSubstr("batch: is required"));
    clumsy_got.MergeFrom(clumsy.ask(batch));
    careful_got.MergeFrom(careful.ask(batch));
  }
  const v1::NavigateResponse expected = answers_to(drone.config, batches);
  EXPECT_EQ(first_difference(clumsy_got, expected), -1);
  EXPECT_EQ(first_difference(careful_got, expected), -1);
  EXPECT_EQ(careful_got.notices_size(), 0);
  careful.close_writes();
  EXPECT_TRUE(careful.end().ok());
  EXPECT_THAT(navd.err(), HasSubstr("level=warning event=input_refused vehicle=clumsy cause=\""));
}

TEST_F(Service, ABadHelloEndsTheStreamWithItsCause) {
  const Navd navd;
  const auto refusal = [&](const auto& first, const Metadata& metadata = {}) {
    RawCall call(navd, kNavigateCall, metadata);
    call.send(first);
    return call.end().ToString();
  };
  EXPECT_EQ(refusal(batches[0]), "INVALID_ARGUMENT: hello: must be the first message");
  EXPECT_EQ(refusal(drone.hello("a"), {{"vehicle-id", "b"}}),
            "INVALID_ARGUMENT: vehicle_id: differs from the vehicle-id metadata");
  EXPECT_THAT(refusal(drone.hello("a b")), StartsWith("INVALID_ARGUMENT: vehicle_id: must be"));
  EXPECT_EQ(refusal(Traffic().hello("a")), "INVALID_ARGUMENT: config.imu: is required");
  EXPECT_EQ(navd.metric("navd_vehicles"), 0);
}

TEST_F(Service, AnswersHealthChecksAndReflection) {
  const Navd navd;
  RawCall health(navd, "/grpc.health.v1.Health/Check");
  health.send_bytes("\x0a\x12navd.v1.Navigation");
  health.close_writes();
  EXPECT_EQ(health.read_bytes(), "\x08\x01");  // status: SERVING
  RawCall reflection(navd, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo");
  reflection.send_bytes("\x22\x12navd.v1.Navigation");  // file_containing_symbol
  EXPECT_THAT(reflection.read_bytes().value_or(""), HasSubstr("CommandGimbal"));

  for (const char* path : {"/", "/healthz", "/readyz", "/metrics"})
    EXPECT_THAT(navd.http(path), StartsWith("HTTP/1.1 200"));
  EXPECT_THAT(navd.http("/nothing"), StartsWith("HTTP/1.1 404"));
  EXPECT_THAT(navd.http("/metrics", "POST"), StartsWith("HTTP/1.1 405"));
}

TEST_F(Service, ListsInPagesAndKeepsToItsLimits) {
  const Navd navd({"--max-vehicles", "101", "--max-watchers", "1"});
  for (int i = 0; i < 101; ++i) EXPECT_TRUE(RawCall(navd).ask(drone.hello(fmt::format("v{:03}", i))).has_welcome());
  const std::vector<v1::Vehicle> listed = navd.fleet().list().value();
  ASSERT_EQ(listed.size(), 101);
  EXPECT_EQ(listed.back().id(), "v100");

  RawCall extra(navd);
  extra.send(drone.hello("extra"));
  EXPECT_EQ(extra.end().ToString(), "RESOURCE_EXHAUSTED: this navd has its limit of 101 vehicles");
  const auto watcher = stalled_watcher(navd);
  ASSERT_TRUE(watcher->read_bytes());
  EXPECT_TRUE(absl::IsResourceExhausted(stalled_watcher(navd)->end()));
}

TEST_F(Service, ForgetsAVehicleThatStaysAway) {
  const Navd navd({"--forget-after-s", "0.2"});
  RawCall stays(navd);
  stays.ask(drone.hello("stays"));
  RawCall(navd).ask(drone.hello("leaves"));
  EXPECT_TRUE(eventually([&] { return navd.metric("navd_vehicles") == 1; }));
  EXPECT_EQ(navd.metrics().find("leaves"), std::string::npos);
  EXPECT_TRUE(navd.vehicle("stays").connected());
}

TEST_F(Service, AWatcherThatStopsReadingCostsNoMemoryAndSlowsNoOne) {
  const Navd navd;
  std::deque<RawCall> calls;
  for (int i = 0; i < 10; ++i) calls.emplace_back(navd).ask(drone.hello(fmt::format("v{}", i)));
  const auto stalled = stalled_watcher(navd);

  // Another watcher sets the pace: at each step there are 10 new reports, of over 5 kB for the stalled one.
  const std::vector<v1::Batch> steps = drone_traffic(30).batches(20);
  std::size_t step = 0;
  double heap_before = 0;
  v1::WatchRequest request;
  request.set_rate_hz(50);
  const absl::Status watched = navd.fleet().watch(request, [&](const v1::WatchResponse& response) {
    if (response.vehicles().empty() || response.vehicles().rbegin()->id() != "v9") return true;
    for (RawCall& call : calls) EXPECT_EQ(call.ask(steps[step]).acknowledged_sequence(), step + 1);
    if (++step == 60) heap_before = *navd.metric("navd_heap_bytes");
    return step < steps.size();
  });
  EXPECT_TRUE(watched.ok());
  EXPECT_LT(*navd.metric("navd_heap_bytes") - heap_before, 1.5e6);  // A queue would have grown by 5 MB.

  // Once it reads again, it skips to the newest.
  v1::WatchResponse response;
  int backlog = 0;
  for (; response.vehicles().empty() || response.vehicles(0).last_sequence() < steps.size(); ++backlog) {
    ASSERT_TRUE(response.ParseFromString(stalled->read_bytes().value()));
  }
  EXPECT_LT(backlog, 30);
}

TEST_F(Service, AVehicleTakesOverFromItsSilentLinkAtOnce) {
  const Navd navd;
  RawCall silent(navd);
  silent.ask(drone.hello("drone"));
  silent.ask(batches[0]);
  RawCall fresh(navd);
  EXPECT_EQ(fresh.ask(drone.hello("drone")).welcome().next_sequence(), 2);
  EXPECT_EQ(fresh.ask(batches[1]).acknowledged_sequence(), 2);
  // The old peer has neither read nor closed.
  EXPECT_TRUE(eventually([&] { return navd.metric("navd_streams{call=\"navigate\"}") == 1; }));
  EXPECT_TRUE(absl::IsAborted(silent.end()));
}

TEST_F(Service, SigtermDrainsIdleAndBlockedStreams) {
  const ScratchFolder data;
  Navd navd({"--grace-s", "4", "--data-dir", data.path()});
  RawCall idle(navd);
  idle.ask(drone.hello("idle"));
  const RawCall speechless(navd);
  const auto stalled = stalled_watcher(navd);
  // These two ask for more states than their connections hold, and don't read them.
  const std::vector<v1::Batch> long_batches = drone_traffic(45).batches(2500);
  RawCall blocked(navd);
  RawCall slow(navd);
  for (const auto& [call, id] : {std::pair{&blocked, "blocked"}, {&slow, "slow"}}) {
    v1::Hello hello = drone.hello(id);
    hello.set_state_rate_hz(100);
    call->ask(hello);
    call->send(long_batches[0]);
  }
  ASSERT_TRUE(eventually([&] { return navd.metric("navd_batches_total{result=\"used\"}") == 2; }));

  navd.signal(SIGTERM);
  EXPECT_THAT(idle.end().ToString(), ::testing::MatchesRegex("UNAVAILABLE: .* it is shutting down"));
  EXPECT_THAT(navd.http("/readyz"), StartsWith("HTTP/1.1 503"));
  EXPECT_TRUE(absl::IsUnavailable(slow.end()));
  v1::NavigateResponse last;
  ASSERT_TRUE(last.ParseFromString(slow.rest));
  EXPECT_EQ(last.acknowledged_sequence(), 1);
  EXPECT_EQ(first_difference(last, answers_to(drone.config, {long_batches[0]}, 100)), -1);
  EXPECT_EQ(navd.wait(), 0);
  EXPECT_FALSE(blocked.end().ok());
  EXPECT_THAT(navd.err(), HasSubstr("event=stopped"));

  const Navd next({"--data-dir", data.path()});
  for (const char* id : {"blocked", "slow"}) EXPECT_EQ(next.vehicle(id).last_sequence(), 1) << id;
}

TEST_F(Service, ASecondNavdSaysWhyItCannotStart) {
  const ScratchFolder folder;
  const std::string data = folder.path() / "new" / "data";
  Navd first({"--data-dir", data});
  const auto refusal = [](const std::string& listen, const std::string& http, const std::string& data_dir) {
    const Outcome second = run_program("navd", {"--listen", listen, "--http", http, "--data-dir", data_dir});
    EXPECT_EQ(second.code, 1);
    return second.err;
  };
  const std::string any = "127.0.0.1:0";
  EXPECT_THAT(refusal(first.address(), any, ""),
              HasSubstr("listen on " + first.address() + ": Address already in use"));
  EXPECT_THAT(refusal(any, first.http_address(), ""), HasSubstr(first.http_address() + ": Address already in use"));
  EXPECT_THAT(refusal(any, any, data), HasSubstr(data + ": another navd is using it"));
  EXPECT_EQ(first.stop(), 0);
  EXPECT_EQ(Navd({"--data-dir", data}).stop(), 0);
}

TEST_F(Service, FlagsWinOverTheSettingsFile) {
  const ScratchFolder folder;
  const std::string file = folder.write("navd.yaml", "threads: 3\n");
  EXPECT_THAT(Navd({"--config", file}).err(), HasSubstr("threads=3"));
  EXPECT_THAT(Navd({"--threads", "1", "--config", file}).err(), HasSubstr("threads=1"));
  const Outcome refused = run_program("navd", {"--threads", "many"});
  EXPECT_EQ(refused.code, 2);
  EXPECT_THAT(refused.err, HasSubstr("--threads: 'many' is not a whole number"));
}

}  // namespace
}  // namespace navd::testing

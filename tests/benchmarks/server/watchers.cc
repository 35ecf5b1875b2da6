// navd_watchers ADDRESS ID...: five watchers of the whole fleet at 1 Hz, and for each id one of that vehicle with its
// covariance at 5 Hz. At SIGTERM it prints how many reports have come since SIGUSR1. It fails if a stream has ended.
//
// They would be on other machines. So they have a process of their own, since all gRPC calls of one process share a
// poller, and the lowest priority.
#include <fmt/core.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "client/library/channel.h"

namespace {

std::atomic<std::int64_t> reports = 0;

void watch(const std::string& address, const navd::v1::WatchRequest& request, std::chrono::milliseconds delay) {
  std::this_thread::sleep_for(delay);
  if (const auto stub = navd::open_stub(address); stub.ok()) {
    grpc::ClientContext context;
    const auto reader = (*stub)->Watch(&context, request);
    for (navd::v1::WatchResponse response; reader->Read(&response);) reports += response.vehicles_size();
  }
  std::_Exit(1);
}

}  // namespace

int main(int argc, char** argv) {
  using namespace std::chrono_literals;
  if (argc < 2) return 2;
  setpriority(PRIO_PROCESS, 0, 19);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGUSR1);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  // Each kind is spread over its period, as watchers that don't know of each other would be.
  for (int i = 0; i < 5; ++i) std::thread(watch, argv[1], navd::v1::WatchRequest(), i * 200ms).detach();
  for (int i = 2; i < argc; ++i) {
    navd::v1::WatchRequest request;
    request.add_vehicle_ids(argv[i]);
    request.set_rate_hz(5);
    request.set_with_covariance(true);
    std::thread(watch, argv[1], request, i * 200ms / argc).detach();
  }
  for (int signal = 0; sigwait(&signals, &signal) == 0 && signal == SIGUSR1;) reports = 0;
  fmt::print("{}\n", reports.load());
  std::fflush(stdout);
  std::_Exit(0);
}

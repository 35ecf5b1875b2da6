#include "server/base/priority.h"

#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <utility>

namespace navd {
namespace {

// The argument of sched_setattr(2), which glibc 2.36 doesn't declare.
struct SchedulingWish {
  std::uint32_t size = sizeof(SchedulingWish);
  std::uint32_t policy = SCHED_BATCH;
  std::uint64_t flags = 0;
  std::int32_t nice = 0;
  std::uint32_t priority = 0;
  std::uint64_t turn_ns = 100'000;  // Linux heeds it since 6.12.
  std::uint64_t deadline_ns = 0;
  std::uint64_t period_ns = 0;
};

}  // namespace

// Not lower, since such a thread holds a vehicle's lock at times, and metrics matter most under overload.
void give_way_to_vehicles() {
  thread_local bool done = false;
  if (std::exchange(done, true)) return;
  const SchedulingWish wish{.nice = std::min(19, getpriority(PRIO_PROCESS, getpid()) + 5)};
  syscall(SYS_sched_setattr, 0, &wish, 0);
}

}  // namespace navd

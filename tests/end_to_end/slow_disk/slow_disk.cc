// Preloaded into navd, this makes a sync wait for as long as the file named by NAVD_HOLD_SYNC exists.
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdlib>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" int fdatasync(int file) {
  const char* hold = std::getenv("NAVD_HOLD_SYNC");
  while (hold != nullptr && access(hold, F_OK) == 0) usleep(5000);
  return static_cast<int>(syscall(SYS_fdatasync, file));
}

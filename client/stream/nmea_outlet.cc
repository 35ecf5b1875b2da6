#include "client/stream/nmea_outlet.h"

#include <netinet/in.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>

namespace navd {
namespace {

constexpr std::size_t kMostCallers = 32;

// The system would queue seconds of sentences for a slow serial line, and minutes of them for a socket.
bool is_backed_up(int descriptor) {
  int queued = 0;
  return ioctl(descriptor, TIOCOUTQ, &queued) == 0 && queued > (isatty(descriptor) != 0 ? 64 : 16'384);
}

}  // namespace

absl::Status NmeaOutlet::start() {
  NAVD_RETURN_IF_ERROR(port_.start());
  sockaddr_in6 bound = {};  // The port is at the same place in an IPv4 address.
  socklen_t size = sizeof bound;
  if (port_.endpoint().kind == Endpoint::Kind::kListener &&
      getsockname(port_.descriptor(), reinterpret_cast<sockaddr*>(&bound), &size) == 0) {
    port_.say(fmt::format("listening on port {}", ntohs(bound.sin6_port)));
  }
  return absl::OkStatus();
}

absl::Status NmeaOutlet::drain(int descriptor, std::string& unsent) const {
  while (!unsent.empty() && !closed_) {
    // A standard stream is shared with other programs, so it can't be made non-blocking.
    pollfd wanted = {.fd = descriptor, .events = POLLOUT};
    const ssize_t sent =
        poll(&wanted, 1, lossless_ ? 100 : 0) > 0 ? ::write(descriptor, unsent.data(), unsent.size()) : 0;
    if (sent < 0 && errno != EAGAIN && errno != EINTR) return system_error();
    if (sent > 0) unsent.erase(0, sent);
    if (sent <= 0 && !lossless_) break;
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> NmeaOutlet::offer(int descriptor, std::string& unsent, const std::string& sentences) const {
  NAVD_RETURN_IF_ERROR(drain(descriptor, unsent));
  if (!unsent.empty() || (!lossless_ && is_backed_up(descriptor))) return false;
  unsent = sentences;
  NAVD_RETURN_IF_ERROR(drain(descriptor, unsent));
  if (unsent.size() < sentences.size()) return true;
  unsent.clear();
  return false;
}

bool NmeaOutlet::write_to_callers(const std::string& sentences) {
  while (Descriptor socket{accept4(port_.descriptor(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC)}) {
    if (callers_.size() < kMostCallers) callers_.push_back({std::move(socket)});
  }
  bool written = false;
  callers_.remove_if([&](Caller& caller) {
    const absl::StatusOr<bool> taken = offer(caller.socket.get(), caller.unsent, sentences);
    written |= taken.value_or(false);
    return !taken.ok();
  });
  return written;
}

void NmeaOutlet::write(const std::string& sentences, bool stale) {
  if (port_.tend()) port_.say("open");
  absl::StatusOr<bool> taken = false;
  if (port_.descriptor() >= 0 && (lossless_ || !stale)) {
    taken = port_.endpoint().kind == Endpoint::Kind::kListener ? write_to_callers(sentences)
                                                               : offer(port_.descriptor(), unsent_, sentences);
  }
  ++(taken.value_or(false) ? written_ : missed_);
  if (taken.ok()) return;
  unsent_.clear();
  port_.lose(message_of(taken.status()));
  if (port_.ended()) failure_ = prefixed(port_.label() + ": ", taken.status());
}

std::string NmeaOutlet::summary() const {
  return fmt::format("{}: {} states written, {} missed", port_.label(), written_, missed_);
}

}  // namespace navd

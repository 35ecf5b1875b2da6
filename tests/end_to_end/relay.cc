#include "tests/end_to_end/relay.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <stdexcept>
#include <vector>

#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

// False once `from` has closed.
bool pass_on(int from, int to) {
  std::array<char, 65536> buffer;
  const ssize_t size = recv(from, buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (size < 0) return errno == EAGAIN;
  return size > 0 && send(to, buffer.data(), size, MSG_NOSIGNAL) == size;
}

}  // namespace

Relay::Relay(std::string server)
    : server_(std::move(server)), listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
  sockaddr_in own{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* generic = reinterpret_cast<sockaddr*>(&own);
  socklen_t size = sizeof own;
  if (bind(listener_, generic, size) != 0 || listen(listener_, 16) != 0 ||
      getsockname(listener_, generic, &size) != 0) {
    throw std::runtime_error("the relay can't listen");
  }
  address_ = fmt::format("127.0.0.1:{}", ntohs(own.sin_port));
  thread_ = std::thread([this] { run(); });
}

Relay::~Relay() {
  stopping_ = true;
  thread_.join();
  close(listener_);
}

void Relay::go_silent() {
  const std::lock_guard lock(mutex_);
  for (Connection& connection : connections_) connection.silent = true;
}

void Relay::set_down(bool down) {
  const std::lock_guard lock(mutex_);
  down_ = down;
}

void Relay::run() {
  std::vector<pollfd> watched;
  for (bool last = false; !last;) {
    poll(watched.data(), watched.size(), 10);
    last = stopping_;
    const std::lock_guard lock(mutex_);
    if (const int client = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC); client >= 0) {
      const int server = connect_on_loopback(server_);
      const int on = 1;
      for (const int end : {client, server}) setsockopt(end, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
      connections_.push_back({client, server});
    }
    watched = {{listener_, POLLIN}};
    connections_.remove_if([&](const Connection& c) {
      if (last || down_ || (!c.silent && (!pass_on(c.client, c.server) || !pass_on(c.server, c.client)))) {
        close(c.client);
        close(c.server);
        return true;
      }
      if (!c.silent) watched.insert(watched.end(), {{c.client, POLLIN}, {c.server, POLLIN}});
      return false;
    });
  }
}

}  // namespace navd::testing

// A link on loopback that a test can break: it passes TCP connections on to a server.
#pragma once

#include <atomic>
#include <list>
#include <mutex>
#include <string>
#include <thread>

namespace navd::testing {

class Relay {
 public:
  explicit Relay(std::string server);
  ~Relay();

  [[nodiscard]] const std::string& address() const { return address_; }

  // The present connections stay open, and carry nothing from now on. New ones work.
  void go_silent();
  // While down, it closes every connection.
  void set_down(bool down);

 private:
  struct Connection {
    int client;
    int server;
    bool silent = false;
  };

  void run();

  const std::string server_;
  std::string address_;
  int listener_;
  std::mutex mutex_;
  std::list<Connection> connections_;
  bool down_ = false;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace navd::testing

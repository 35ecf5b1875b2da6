// NATS servers, navd nodes and HAProxy for a test, all on loopback.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/cluster/nats_store.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {

// A program that is installed on the machine. It throws if there is none.
std::string installed(const std::string& name);

// A self-signed certificate for a host name. It returns the path to which .crt and .key are to be added.
std::string certify(const ScratchFolder& folder, const std::string& name);

class NatsServers {
 public:
  // `settings` go into each server's configuration file.
  explicit NatsServers(int count, const std::string& settings = "");

  [[nodiscard]] const std::string& address(int server) const { return addresses_[server]; }
  // For all of them, with one stream of journals.
  [[nodiscard]] ClusterOptions options(const std::string& prefix = "navd") const;
  [[nodiscard]] std::unique_ptr<NatsStore> open_store(const std::string& prefix, std::uint64_t bytes = 64 << 20) const;
  // These wait for a leader, and the second also for all replicas to have caught up.
  [[nodiscard]] int leader_of(const std::string& stream) const;
  [[nodiscard]] bool await_replicas(const std::string& stream) const;

  void kill(int server) { servers_[server].reset(); }
  void start(int server, std::vector<std::string> flags = {});

 private:
  // Empty if no description of the stream comes to pass the test.
  [[nodiscard]] std::string await_info(const std::string& stream, bool (*passes)(const std::string&)) const;

  ScratchFolder folder_;
  std::vector<std::string> addresses_;
  std::vector<std::unique_ptr<Process>> servers_;
};

// It takes free addresses, or those of a node that has ended.
std::unique_ptr<Navd> start_node(const ClusterOptions& options, const std::string& name,
                                 std::vector<std::string> flags = {}, const Navd* in_place_of = nullptr);

// With the configuration in deploy/haproxy. A node must keep its addresses if it is started again.
class Haproxy {
 public:
  // `environment` has more of its variables, as NAME=VALUE.
  explicit Haproxy(const std::vector<const Navd*>& nodes, std::vector<std::string> environment = {});

  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] const std::string& http_address() const { return http_address_; }
  [[nodiscard]] bool sends_to(int node) const;

 private:
  ScratchFolder folder_;
  std::string address_;
  std::string http_address_;
  std::unique_ptr<Process> process_;
};

}  // namespace navd::testing

#include "tests/cluster/rig.h"

#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>
#include <random>
#include <stdexcept>

#include "server/cluster/nats.h"

namespace navd::testing {
namespace {

// Below the ports that the kernel hands out, so that none is taken while its server is down.
std::string free_address() {
  static int port = 10'000 + static_cast<int>(std::random_device()() % 20'000);
  for (int tries = 0; tries < 1000; ++tries) {
    const sockaddr_in address{AF_INET, htons(++port), {htonl(INADDR_LOOPBACK)}};
    const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const bool free = bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
    close(probe);
    if (free) return fmt::format("127.0.0.1:{}", port);
  }
  throw std::runtime_error("there is no free port");
}

}  // namespace

std::string installed(const std::string& name) {
  const char* path = std::getenv("PATH");
  const std::vector<std::string> folders = absl::StrSplit(std::string(path != nullptr ? path : "") + ":/usr/sbin", ':');
  for (const std::filesystem::path folder : folders) {
    if (std::filesystem::exists(folder / name)) return std::filesystem::absolute(folder / name);
  }
  throw std::runtime_error(name + " is not installed: see deploy/packages-test.txt");
}

NatsServers::NatsServers(int count, const std::string& settings) : servers_(count) {
  std::vector<std::string> routes;
  for (int i = 0; i < count; ++i) {
    addresses_.push_back(free_address());
    routes.push_back(free_address());
  }
  for (int i = 0; i < count; ++i) {
    std::string text = fmt::format("server_name: n{0}\nlisten: {1}\njetstream {{ store_dir: \"{2}/{0}\" }}\n{3}\n", i,
                                   addresses_[i], folder_.path().string(), settings);
    if (count > 1) {
      text += fmt::format("cluster {{ name: test, listen: {}, routes: [\"nats://{}\"] }}\n", routes[i],
                          absl::StrJoin(routes, "\", \"nats://"));
    }
    folder_.write(fmt::format("{}.conf", i), text);
    start(i);
  }
}

void NatsServers::start(int server) {
  const std::vector<std::string> arguments = {"-c", folder_.path() / fmt::format("{}.conf", server)};
  Process& process = *(servers_[server] = std::make_unique<Process>(installed("nats-server"), arguments));
  eventually([&] { return !process.running() || process.err().find("Server is ready") != std::string::npos; });
  if (!process.running()) throw std::runtime_error("nats-server didn't start: " + process.err());
}

ClusterOptions NatsServers::options(const std::string& prefix) const {
  return {.urls = "nats://" + absl::StrJoin(addresses_, ",nats://"),
          .prefix = prefix,
          .replicas = static_cast<int>(servers_.size()),
          .streams = 1};
}

std::unique_ptr<NatsStore> NatsServers::open_store(const std::string& prefix, std::uint64_t bytes) const {
  return NatsStore::open(options(prefix), {std::chrono::hours(1), bytes}).value();
}

int NatsServers::leader_of(const std::string& stream) const {
  const std::string key = R"("leader":"n)";
  std::string info;
  const std::unique_ptr<Nats> nats = Nats::connect(options()).value();
  eventually([&] {
    info = nats->request("$JS.API.STREAM.INFO." + stream, "", std::chrono::seconds(2)).value_or("");
    return info.find(key) != std::string::npos;
  });
  return std::stoi(info.substr(info.find(key) + key.size()));
}

std::unique_ptr<Navd> start_node(const ClusterOptions& options, const std::string& name, std::vector<std::string> flags,
                                 const Navd* in_place_of) {
  flags.insert(flags.end(), {"--nats", options.urls, "--nats-replicas", std::to_string(options.replicas),
                             "--nats-streams", std::to_string(options.streams), "--node", name, "--threads", "2"});
  if (in_place_of == nullptr) return std::make_unique<Navd>(flags, free_address(), free_address());
  return std::make_unique<Navd>(flags, in_place_of->address(), in_place_of->http_address());
}

Haproxy::Haproxy(const std::vector<const Navd*>& nodes) : address_(free_address()) {
  std::string grpc = "backend navd_grpc from nodes\n";
  std::string http = "backend navd_http from nodes\n";
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    grpc += fmt::format("  server node{} {} proto h2 check check-proto h1 port {}\n", i, nodes[i]->address(),
                        parse_address("http", nodes[i]->http_address()).value().port);
    http += fmt::format("  server node{} {}\n", i, nodes[i]->http_address());
  }
  process_ = std::make_unique<Process>(
      installed("env"),
      std::vector<std::string>{"NAVD_GRPC_BIND=" + address_, "NAVD_HTTP_BIND=" + free_address(), installed("haproxy"),
                               "-db", "-n", "200", "-f", source_path("deploy/haproxy/haproxy.cfg"), "-f",
                               folder_.write("nodes.cfg", grpc + http)});
  eventually([&] { return !process_->running() || close(connect_on_loopback(address_)) == 0; });
  if (!process_->running()) throw std::runtime_error("HAProxy didn't start: " + process_->err());
}

bool Haproxy::sends_to(int node) const {
  const std::string log = process_->err();
  const std::string server = fmt::format("navd_grpc/node{} is ", node);
  const std::size_t last = log.rfind(server);
  return last == std::string::npos || log.compare(last + server.size(), 2, "UP") == 0;
}

}  // namespace navd::testing

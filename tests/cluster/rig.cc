#include "tests/cluster/rig.h"

#include <absl/strings/match.h>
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

constexpr const char* kLeaderKey = R"("leader":"n)";

// In place of deploy/haproxy/nodes.cfg, which needs DNS.
std::string backends_of(const std::vector<const Navd*>& nodes) {
  std::string grpc = "backend navd_grpc from streams\n";
  std::string http = "backend navd_http from pages\n";
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    grpc += fmt::format("  server node{} {} check port {}\n", i, nodes[i]->address(),
                        parse_address("http", nodes[i]->http_address()).value().port);
    http += fmt::format("  server node{} {} check\n", i, nodes[i]->http_address());
  }
  return grpc + http;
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

std::string certify(const ScratchFolder& folder, const std::string& name) {
  std::string stem = folder.path() / name;
  const Outcome made =
      run_program(installed("openssl"), {"req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                                         "-nodes", "-subj", "/CN=" + name, "-addext", "subjectAltName=DNS:" + name,
                                         "-keyout", stem + ".key", "-out", stem + ".crt"});
  if (made.code != 0) throw std::runtime_error("openssl failed: " + made.err);
  return stem;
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

void NatsServers::start(int server, std::vector<std::string> flags) {
  flags.insert(flags.end(), {"-c", folder_.path() / fmt::format("{}.conf", server)});
  Process& process = *(servers_[server] = std::make_unique<Process>(installed("nats-server"), flags));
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

std::string NatsServers::await_info(const std::string& stream, bool (*passes)(const std::string&)) const {
  std::string info;
  const std::unique_ptr<Nats> nats = Nats::connect(options()).value();
  const auto ask = [&] {
    // Nobody answers during an election, so a longer wait would hide when it ended.
    info = nats->request("$JS.API.STREAM.INFO." + stream, "", std::chrono::milliseconds(300)).value_or("");
    return absl::StrContains(info, kLeaderKey) && passes(info);
  };
  return eventually(ask) ? info : "";
}

int NatsServers::leader_of(const std::string& stream) const {
  const std::string info = await_info(stream, [](const std::string&) { return true; });
  if (info.empty()) throw std::runtime_error(stream + " has no leader");
  return std::stoi(info.substr(info.find(kLeaderKey) + std::string_view(kLeaderKey).size()));
}

bool NatsServers::await_replicas(const std::string& stream) const {
  return !await_info(stream, [](const std::string& info) {
            return !absl::StrContains(info, R"("current":false)");
          }).empty();
}

std::unique_ptr<Navd> start_node(const ClusterOptions& options, const std::string& name, std::vector<std::string> flags,
                                 const Navd* in_place_of) {
  flags.insert(flags.end(),
               {"--nats", options.urls, "--nats-replicas", std::to_string(options.replicas), "--nats-streams",
                std::to_string(options.streams), "--node", name, "--threads", "2", "--retain-mb", "64"});
  if (in_place_of == nullptr) return std::make_unique<Navd>(flags, free_address(), free_address());
  return std::make_unique<Navd>(flags, in_place_of->address(), in_place_of->http_address());
}

Haproxy::Haproxy(const std::vector<const Navd*>& nodes, std::vector<std::string> environment)
    : address_(free_address()), http_address_(free_address()) {
  environment.insert(
      environment.end(),
      {"NAVD_GRPC_BIND=" + address_, "NAVD_HTTP_BIND=" + http_address_, installed("haproxy"), "-db", "-n", "200", "-f",
       source_path("deploy/haproxy/haproxy.cfg"), "-f", folder_.write("nodes.cfg", backends_of(nodes))});
  process_ = std::make_unique<Process>(installed("env"), environment);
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

#include "server/app/server.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "server/base/priority.h"
#include "server/metrics/metrics.h"
#include "server/storage/rocks_store.h"

namespace navd {
namespace {

int thread_count(const ServerSettings& settings) {
  return settings.threads > 0 ? settings.threads : std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

ClusterOptions cluster_options(const ServerSettings& settings) {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return {.urls = settings.nats_url,
          .credentials_file = settings.nats_credentials_file,
          .ca_file = settings.nats_ca_file,
          .cert_file = settings.nats_cert_file,
          .key_file = settings.nats_key_file,
          .insecure = settings.nats_insecure,
          .prefix = settings.nats_prefix,
          .replicas = settings.nats_replicas,
          .streams = settings.nats_streams,
          .node = settings.node_name.empty() ? fmt::format("{}:{}", host.data(), settings.listen.port)
                                             : settings.node_name};
}

}  // namespace

Server::Server(const ServerSettings& settings) : settings_(settings), pool_(thread_count(settings)) {}

Server::~Server() { drain(); }

void Server::drain() {
  draining_ = true;
  if (rpc_) rpc_->drain();
  upkeep_.stop();
  pool_.stop();
  if (fleet_) fleet_->close();
}

absl::Status Server::open_fleet() {
  const auto retain_bytes = static_cast<std::uint64_t>(settings_.retain_mb * 1e6);
  const ClusterOptions cluster = settings_.nats_url.empty() ? ClusterOptions() : cluster_options(settings_);
  NatsStore* shared = nullptr;
  if (!cluster.urls.empty()) {
    const std::chrono::seconds age(static_cast<std::int64_t>(settings_.retain_s));
    NAVD_ASSIGN_OR_RETURN(std::unique_ptr<NatsStore> store, NatsStore::open(cluster, {age, retain_bytes}));
    shared = store.get();
    store_ = std::move(store);
  } else if (!settings_.data_dir.empty()) {
    std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then a failed write, as a full disk is.
    const Retention retention{clock_span(settings_.retain_s), retain_bytes};
    NAVD_ASSIGN_OR_RETURN(store_, open_rocks_store(settings_.data_dir, retention));
  }
  fleet_ = std::make_unique<Fleet>(
      FleetOptions{.most_vehicles = static_cast<std::size_t>(settings_.max_vehicles),
                   .store = store_.get(),
                   .node = cluster.node,
                   .idle_after = clock_span(store_ ? settings_.idle_after_s : settings_.forget_after_s),
                   .erase_after = clock_span(settings_.retain_s)});
  if (shared == nullptr) return fleet_->open();
  cluster_ = join_cluster(*fleet_, *shared, cluster.prefix);
  return absl::OkStatus();
}

absl::Status Server::start() {
  NAVD_RETURN_IF_ERROR(check_exposure(settings_, "--listen", settings_.listen));
  NAVD_RETURN_IF_ERROR(check_exposure(settings_, "--http", settings_.http));
  NAVD_ASSIGN_OR_RETURN(access_, Access::start(settings_));
  NAVD_RETURN_IF_ERROR(open_fleet());
  // Peers get half of the grace time to read their last messages. The rest is for stopping.
  RpcOptions options{.address = settings_.listen,
                     .most_vehicles = settings_.max_vehicles,
                     .most_watchers = settings_.max_watchers,
                     .most_rate = settings_.max_rate,
                     .most_memory_mb = settings_.max_rpc_memory_mb,
                     .patience = clock_span(settings_.grace_s / 2)};
  // A takeover spends most of its time waiting for NATS.
  if (cluster_) options.hello_threads = std::max(options.hello_threads, 32);
  NAVD_ASSIGN_OR_RETURN(rpc_, RpcServer::start(options, *access_, *fleet_, directory(), pool_));
  dashboard_ = std::make_unique<Dashboard>(directory(), MapTiles{settings_.tile_url, settings_.tile_credit});
  NAVD_ASSIGN_OR_RETURN(http_, HttpServer::start(settings_.http, *access_, routes()));
  tidy_now_and_then();
  log_event(LogLevel::kInfo, "listening",
            {{"grpc", fmt::format("{}:{}", settings_.listen.host, rpc_->port())},
             {"http", fmt::format("{}:{}", settings_.http.host, http_->port())},
             {"threads", std::to_string(thread_count(settings_))}});
  return absl::OkStatus();
}

HttpServer::Routes Server::routes() const {
  const auto metrics = [this](const HttpRequest&) {
    give_way_to_vehicles();
    const ServerLoad load{rpc_->navigate_streams(),        rpc_->watch_streams(),       pool_.waiting(),
                          thread_count(settings_),         dashboard_->history_bytes(), access_.get(),
                          cluster_ ? cluster_->nodes() : 0};
    return HttpPage{render_metrics(*fleet_, load, settings_.metrics_vehicles), 200,
                    "text/plain; version=0.0.4; charset=utf-8"};
  };
  const auto ready = [this](const HttpRequest&) {
    const absl::Status status = draining_ ? absl::UnavailableError("shutting down") : fleet_->storage_health();
    return status.ok() ? HttpPage{"ok\n"} : HttpPage{message_of(status) + "\n", 503};
  };
  HttpServer::Routes routes = dashboard_->routes();
  routes.push_back({"GET", "/metrics", Need::kRead, metrics});
  routes.push_back({"GET", "/healthz", Need::kNothing, [](const HttpRequest&) { return HttpPage{"ok\n"}; }});
  routes.push_back({"GET", "/readyz", Need::kNothing, ready});
  return routes;
}

void Server::tidy_now_and_then() {
  fleet_->tidy(ServerClock::now());
  rpc_->set_ready(fleet_->storage_health().ok());
  upkeep_.post_at(ServerClock::now() + std::chrono::milliseconds(500), [this] { tidy_now_and_then(); });
}

}  // namespace navd

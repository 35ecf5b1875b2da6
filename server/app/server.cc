#include "server/app/server.h"

#include <algorithm>

#include "server/metrics/metrics.h"

namespace navd {
namespace {

constexpr const char* kFrontPage =
    "navd, the navigation server. Follow its vehicles with: navctl watch\n\n"
    "/metrics  Prometheus metrics\n"
    "/healthz  200 while the process runs\n"
    "/readyz   200 while it takes vehicles\n";

int thread_count(const ServerSettings& settings) {
  return settings.threads > 0 ? settings.threads : std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

void warn_if_exposed(const Address& address) {
  if (address.host.starts_with("127.") || address.host == "localhost" || address.host == "[::1]") return;
  log_event(LogLevel::kWarning, "exposed",
            {{"address", fmt::format("{}:{}", address.host, address.port)},
             {"cause", "there is no TLS or authentication, so anyone who can reach this address has full access"}});
}

}  // namespace

Server::Server(const ServerSettings& settings)
    : settings_(settings), fleet_(settings.max_vehicles), pool_(thread_count(settings)) {}

Server::~Server() { drain(); }

void Server::drain() {
  draining_ = true;
  if (rpc_) rpc_->drain();
  pool_.stop();
}

absl::Status Server::start() {
  if (!settings_.data_dir.empty()) NAVD_RETURN_IF_ERROR(folder_lock_.acquire(settings_.data_dir));
  // Peers get half of the grace time to read their last messages. The rest is for stopping.
  const RpcOptions options{settings_.listen, static_cast<std::size_t>(settings_.max_watchers),
                           clock_span(settings_.grace_s / 2)};
  NAVD_ASSIGN_OR_RETURN(rpc_, RpcServer::start(options, fleet_, pool_));
  NAVD_ASSIGN_OR_RETURN(http_, HttpServer::start(settings_.http, routes()));
  forget_now_and_then();
  warn_if_exposed(settings_.listen);
  warn_if_exposed(settings_.http);
  log_event(LogLevel::kInfo, "listening",
            {{"grpc", fmt::format("{}:{}", settings_.listen.host, rpc_->port())},
             {"http", fmt::format("{}:{}", settings_.http.host, http_->port())},
             {"threads", std::to_string(thread_count(settings_))}});
  return absl::OkStatus();
}

HttpServer::Routes Server::routes() const {
  const auto metrics = [this] {
    const ServerLoad load{rpc_->navigate_streams(), rpc_->watch_streams(), pool_.waiting()};
    return HttpPage{render_metrics(fleet_, load, settings_.metrics_vehicles), 200,
                    "text/plain; version=0.0.4; charset=utf-8"};
  };
  return {{"/", [] { return HttpPage{kFrontPage}; }},
          {"/metrics", metrics},
          {"/healthz", [] { return HttpPage{"ok\n"}; }},
          {"/readyz", [this] { return draining_ ? HttpPage{"shutting down\n", 503} : HttpPage{"ok\n"}; }}};
}

void Server::forget_now_and_then() {
  const ServerClock::time_point now = ServerClock::now();
  fleet_.forget_disconnected_before(now - clock_span(settings_.forget_after_s));
  pool_.post_at(now + clock_span(std::min(settings_.forget_after_s / 2, 10.0)), [this] { forget_now_and_then(); });
}

}  // namespace navd

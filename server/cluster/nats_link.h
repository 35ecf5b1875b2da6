// Makes one connection to one NATS server, with TLS and credentials. Their files are read each time.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "server/cluster/options.h"

struct __natsConnection;

namespace navd {

// Once it has broken, it stays closed.
using NatsLink = std::shared_ptr<__natsConnection>;

// The URLs, if they and the other options are sound.
absl::StatusOr<std::vector<std::string>> nats_urls(const ClusterOptions& options);

// UNAVAILABLE if the server doesn't answer. Any other error needs other options or files.
absl::StatusOr<NatsLink> open_nats_link(const ClusterOptions& given, const std::string& url);

}  // namespace navd

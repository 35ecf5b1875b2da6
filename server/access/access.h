// The server's tokens and certificates as they are now, and its count of refused calls. Thread-safe.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <thread>

#include "proto/address.h"
#include "server/access/access_settings.h"
#include "server/access/caller.h"
#include "server/access/certificates.h"
#include "server/base/worker_pool.h"

namespace navd {

// Refuses settings that don't go together, and an address beyond loopback that they don't protect.
absl::Status check_exposure(const AccessSettings& settings, const char* flag, const Address& address);

struct RefusalCounts {
  std::atomic<std::uint64_t> unauthenticated = 0;
  std::atomic<std::uint64_t> denied = 0;
  std::atomic<std::uint64_t> over_limit = 0;
};

class Access {
 public:
  // Reads the files, and looks at them again each second.
  static absl::StatusOr<std::unique_ptr<Access>> start(const AccessSettings& settings);
  explicit Access(AccessSettings settings) : settings_(std::move(settings)) {}

  // A file that can't be used leaves its last good version in force.
  absl::Status reload_tokens();
  absl::Status reload_certificates();

  // `authorization` is the value of that header, or empty.
  [[nodiscard]] Caller identify(std::string_view authorization, std::string peer) const;
  // For a stream that is open: an error once its token has been revoked or changed.
  [[nodiscard]] absl::Status confirm(const Caller& caller) const;
  // Rises when the tokens change.
  [[nodiscard]] std::uint64_t tokens_version() const { return tokens_version_; }

  // Null without TLS.
  [[nodiscard]] std::shared_ptr<const Certificates> certificates() const;
  [[nodiscard]] const AccessSettings& settings() const { return settings_; }

  // Passes a verdict on. A refusal is counted and logged, as one for a limit unless its code is about access.
  absl::Status record(const absl::Status& verdict, std::string_view call, const Caller& caller);
  [[nodiscard]] const RefusalCounts& refusals() const { return refusals_; }
  // True while the files on disk can't be used.
  [[nodiscard]] bool reload_failing() const { return reload_failing_; }

 private:
  void keep_reloading(const std::stop_token& stop);
  [[nodiscard]] std::shared_ptr<const Grant> grant_of(const std::string& hash) const;

  const AccessSettings settings_;
  RefusalCounts refusals_;
  std::atomic<std::uint64_t> tokens_version_ = 0;
  std::atomic<bool> reload_failing_ = false;
  std::optional<std::string> tokens_text_;  // Only for the thread that reloads.

  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const Grant>> grants_;  // By hash.
  std::shared_ptr<const Certificates> certificates_;
  ServerClock::time_point log_second_;
  int logged_in_second_ = 0;

  std::jthread reloader_;
};

}  // namespace navd

// Errors as values: formatted messages, and early return.
#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>
#include <fmt/core.h>

#include <string>
#include <utility>

namespace navd {

template <typename... Args>
absl::Status invalid(fmt::format_string<Args...> format, Args&&... args) {
  return absl::InvalidArgumentError(fmt::format(format, std::forward<Args>(args)...));
}

inline std::string message_of(const absl::Status& status) { return std::string(status.message()); }

// The same error with `prefix` before its message, to say where it happened.
inline absl::Status prefixed(const std::string& prefix, const absl::Status& status) {
  return status.ok() ? status : absl::Status(status.code(), prefix + message_of(status));
}

}  // namespace navd

#define NAVD_RETURN_IF_ERROR(expression)                                                \
  do {                                                                                  \
    if (absl::Status navd_status = (expression); !navd_status.ok()) return navd_status; \
  } while (false)

#define NAVD_JOIN_EXPANDED(a, b) a##b
#define NAVD_JOIN(a, b) NAVD_JOIN_EXPANDED(a, b)
#define NAVD_ASSIGN_OR_RETURN(target, expression)                                                 \
  auto NAVD_JOIN(navd_result_, __LINE__) = (expression);                                          \
  if (!NAVD_JOIN(navd_result_, __LINE__).ok()) return NAVD_JOIN(navd_result_, __LINE__).status(); \
  target = *std::move(NAVD_JOIN(navd_result_, __LINE__))

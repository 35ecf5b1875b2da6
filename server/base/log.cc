#include "server/base/log.h"

#include <absl/strings/ascii.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <algorithm>

namespace navd {
namespace {

// Never destroyed: gRPC's threads may log while the process exits.
spdlog::logger& logger() {
  static spdlog::logger* const instance = [] {
    auto* made = new spdlog::logger("navd", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern("time=%Y-%m-%dT%H:%M:%S.%eZ level=%l %v", spdlog::pattern_time_type::utc);
    return made;
  }();
  return *instance;
}

spdlog::level::level_enum spdlog_level(LogLevel level) {
  return static_cast<spdlog::level::level_enum>(spdlog::level::debug + static_cast<int>(level));
}

}  // namespace

void set_log_level(LogLevel level) { logger().set_level(spdlog_level(level)); }

void log_event(LogLevel level, std::string_view event, std::initializer_list<LogField> fields) {
  if (logger().should_log(spdlog_level(level))) logger().log(spdlog_level(level), format_event(event, fields));
}

void log_audit(std::string_view event, std::initializer_list<LogField> fields) {
  const std::string line = format_event(event, fields);
  logger().sinks().front()->log({logger().name(), spdlog::level::info, line});
}

std::string format_event(std::string_view event, std::initializer_list<LogField> fields) {
  const auto plain = [](char c) { return absl::ascii_isgraph(c) && c != '"' && c != '=' && c != '\\'; };
  std::string line = fmt::format("event={}", event);
  for (const auto& [key, value] : fields) {
    const bool bare = !value.empty() && std::ranges::all_of(value, plain);
    line += bare ? fmt::format(" {}={}", key, value) : fmt::format(" {}={:?}", key, value);
  }
  return line;
}

}  // namespace navd

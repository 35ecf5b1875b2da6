// The server's log: one line of key=value pairs for each event, on stderr.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace navd {

enum class LogLevel { kDebug, kInfo, kWarning, kError };

struct LogField {
  const char* key;
  std::string value;
};

void set_log_level(LogLevel level);
void log_event(LogLevel level, std::string_view event, std::initializer_list<LogField> fields = {});
// At the level info, but written whatever the level is set to.
void log_audit(std::string_view event, std::initializer_list<LogField> fields);

// Quotes and escapes all but plain words, so that no value can break its line or pose as a key.
std::string format_event(std::string_view event, std::initializer_list<LogField> fields);

}  // namespace navd

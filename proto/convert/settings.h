// Ties the keys of a configuration message to the members of a core struct, in one table that serves both ways.
#pragma once

#include <google/protobuf/message.h>

#include <optional>
#include <variant>
#include <vector>

#include "core/base/status.h"
#include "core/geo/rotation.h"
#include "core/sensors/coupling.h"

namespace navd {

// The key names an `optional` number or bool, a Coupling, or a `repeated double` for a vector.
struct Setting {
  const char* key;
  std::variant<double*, std::optional<double>*, int*, bool*, Coupling*, Vec3*, std::optional<Vec3>*> target;
  double low = 0;  // In the key's unit.
  double high = 0;
  double unit = 1;  // The key's unit in SI, such as kDegree.
  bool required = false;
};
using SettingTable = std::vector<Setting>;

// Leaves the targets of absent keys as they are. An error starts with the key.
absl::Status read_settings(const google::protobuf::Message& message, const SettingTable& table);

// Writes the required settings and those that differ from `defaults`, the same table for a default struct.
void write_settings(const SettingTable& table, const SettingTable& defaults, google::protobuf::Message* out);

template <typename T>
absl::StatusOr<T> read_settings(const google::protobuf::Message& message, SettingTable (*table_of)(T&)) {
  T settings;
  NAVD_RETURN_IF_ERROR(read_settings(message, table_of(settings)));
  return settings;
}

template <typename T>
// NOLINTNEXTLINE(performance-unnecessary-value-param): a table needs a struct that it could write to.
void write_settings(T settings, SettingTable (*table_of)(T&), google::protobuf::Message* out) {
  T defaults;
  write_settings(table_of(settings), table_of(defaults), out);
}

}  // namespace navd

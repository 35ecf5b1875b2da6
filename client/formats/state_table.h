// The table of navigation states that a replay writes.
#pragma once

#include "client/formats/table_writer.h"
#include "navd/v1/state.pb.h"

namespace navd {

class StateTable {
 public:
  static absl::StatusOr<StateTable> create(const std::filesystem::path& path, bool with_master);

  // What the state lacks is left empty.
  void write(const v1::State& state);
  absl::Status close() { return table_.close(); }

 private:
  StateTable(TableWriter table, bool with_master) : table_(std::move(table)), with_master_(with_master) {}

  TableWriter table_;
  bool with_master_;
};

}  // namespace navd

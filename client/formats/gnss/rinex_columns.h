// Which columns of a RINEX observation record hold the signals that are used, as the header declares them.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "client/formats/gnss/rinex.h"

namespace navd {

class ObservationColumns {
 public:
  explicit ObservationColumns(double version) : old_style_(version < 3) {}

  // Takes the header lines that list or scale observation types, and passes over others.
  absl::Status read_header_line(std::string_view label, std::string_view line);

  // Call it after a header. An error says that the header names no usable signal.
  absl::Status choose_signals();

  // In RINEX 2, where one list serves all systems.
  [[nodiscard]] int type_count() const;

  // `values` is a satellite's columns of 16 letters, on one line. Adds what it holds, which may be nothing.
  absl::Status read(SatelliteId satellite, std::string_view values, std::vector<SatelliteObservation>& out) const;

 private:
  struct Column {
    int index = -1;
    double scale = 1;
  };
  struct SignalColumns {
    GnssSignal signal;
    Column pseudorange, doppler, strength;
  };
  struct System {
    std::size_t declared = 0;
    std::vector<std::string> types;
    std::map<std::string, double, std::less<>> scales;  // By type, or under "" for all.
    std::vector<SignalColumns> signals;                 // The best first.

    [[nodiscard]] Column column(const std::string& type) const;
  };

  absl::Status read_types(std::string_view line);
  absl::Status read_scales(std::string_view line);
  static absl::StatusOr<std::optional<double>> value_in(std::string_view values, Column column);

  bool old_style_;
  std::map<char, System> systems_;  // By letter. RINEX 2 lists its types under a space.
  char listing_ = ' ';              // The system and the factor that a continuation line goes on with.
  double listed_scale_ = 1;
};

}  // namespace navd

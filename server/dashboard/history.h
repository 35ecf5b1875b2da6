// One vehicle's recent past, as columns of numbers in the units that the dashboard shows. Not thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "navd/v1/vehicle.pb.h"

namespace navd {

// What isn't known is NaN.
class History {
 public:
  struct Sample {
    double time_s;  // The vehicle's GPS time.
    double lat_deg;
    double lon_deg;
  };
  struct Column {
    std::string name;
    std::vector<float> values;  // One for each sample.
  };

  // Keeps the newest `most_samples`. A report whose time hasn't moved on adds nothing, and a new run starts afresh.
  void add(const v1::Vehicle& report, std::size_t most_samples);

  [[nodiscard]] History after(double time_s) const;
  [[nodiscard]] const std::vector<Sample>& samples() const { return samples_; }
  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] std::size_t bytes() const;

 private:
  struct Tally {
    std::string source;
    std::uint64_t fused = 0;
    std::uint64_t gated = 0;
  };

  // These set values of the newest sample.
  void set(const std::string& name, double value);
  void set_axes(const std::string& name, const char* axes, const v1::Vector3& vector, double unit = 1);
  void set_state(const v1::State& state);
  void set_source(const v1::SourceStatus& source);

  std::vector<Sample> samples_;
  std::vector<Column> columns_;
  std::vector<Tally> tallies_;
  std::uint64_t last_sequence_ = 0;
};

}  // namespace navd

// The series of one scrape. They are made afresh each time, so none outlives its vehicle.
#pragma once

#include <prometheus/metric_family.h>

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace navd {

class MetricSet {
 public:
  using Labels = std::vector<prometheus::ClientMetric::Label>;

  // Names get the prefix "navd_". The type is counter if the name ends in "_total", and otherwise gauge.
  void add(const std::string& name, const char* help, double value, Labels labels = {});
  void add_count(const std::string& name, const char* help, std::uint64_t count, Labels labels = {}) {
    add(name, help, static_cast<double>(count), std::move(labels));
  }
  void add_histogram(const std::string& name, const char* help, prometheus::ClientMetric histogram);

  // In Prometheus's text format.
  [[nodiscard]] std::string text() &&;

 private:
  std::vector<prometheus::ClientMetric>& series_of(const std::string& name, const char* help,
                                                   prometheus::MetricType type);

  std::map<std::string, prometheus::MetricFamily> families_;
};

}  // namespace navd

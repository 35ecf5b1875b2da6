#include "server/metrics/metric_set.h"

#include <prometheus/text_serializer.h>

#include <sstream>

namespace navd {

std::vector<prometheus::ClientMetric>& MetricSet::series_of(const std::string& name, const char* help,
                                                            prometheus::MetricType type) {
  prometheus::MetricFamily& family = families_[name];
  if (family.name.empty()) family = {"navd_" + name, help, type};
  return family.metric;
}

void MetricSet::add(const std::string& name, const char* help, double value, Labels labels) {
  const auto type = name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
  prometheus::ClientMetric& series = series_of(name, help, type).emplace_back();
  series.label = std::move(labels);
  series.counter.value = series.gauge.value = value;
}

void MetricSet::add_histogram(const std::string& name, const char* help, prometheus::ClientMetric histogram) {
  series_of(name, help, prometheus::MetricType::Histogram).push_back(std::move(histogram));
}

std::string MetricSet::text() && {
  std::vector<prometheus::MetricFamily> families;
  families.reserve(families_.size());
  for (auto& [name, family] : families_) families.push_back(std::move(family));
  std::ostringstream out;
  prometheus::TextSerializer().Serialize(out, families);
  return out.str();
}

}  // namespace navd

#include "server/dashboard/history.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

// A vector left to itself would take up to twice the room.
template <typename Value>
void push_within(std::vector<Value>& values, const Value& value, std::size_t most) {
  if (values.size() >= most) values.erase(values.begin(), values.end() - static_cast<std::ptrdiff_t>(most - 1));
  if (values.capacity() > most) values.shrink_to_fit();
  values.reserve(most);
  values.push_back(value);
}

}  // namespace

void History::add(const v1::Vehicle& report, std::size_t most_samples) {
  const v1::State& state = report.state();
  if (!state.has_time_ns()) return;
  const double time_s = static_cast<double>(state.time_ns()) / 1e9;
  if (report.last_sequence() < last_sequence_ || (!samples_.empty() && time_s < samples_.back().time_s)) *this = {};
  last_sequence_ = report.last_sequence();
  if (!samples_.empty() && time_s == samples_.back().time_s) return;

  const v1::Geodetic& place = state.position();
  push_within(samples_,
              state.has_position() ? Sample{time_s, place.lat_deg(), place.lon_deg()} : Sample{time_s, NAN, NAN},
              most_samples);
  for (Column& column : columns_) push_within(column.values, NAN, most_samples);

  set_state(state);
  for (const v1::SourceStatus& source : report.sources()) set_source(source);
  if (report.gimbal().has_outer_rad()) set("gimbal_outer", report.gimbal().outer_rad() / kDegree);
  if (report.gimbal().has_inner_rad()) set("gimbal_inner", report.gimbal().inner_rad() / kDegree);
  for (const v1::StateObservability& seen : report.health().observability().states()) {
    // Rounded down, so that none is lifted over the threshold of one half.
    set("degree." + seen.name(), std::floor(100 * seen.degree()) / 100);
  }

  std::erase_if(columns_, [](const Column& column) {
    return std::all_of(column.values.rbegin(), column.values.rend(), [](float value) { return std::isnan(value); });
  });
  columns_.shrink_to_fit();
}

void History::set(const std::string& name, double value) {
  auto column = std::ranges::find(columns_, name, &Column::name);
  if (column == columns_.end()) column = columns_.insert(column, {name, std::vector<float>(samples_.size(), NAN)});
  column->values.back() = static_cast<float>(value);
}

void History::set_axes(const std::string& name, const char* axes, const v1::Vector3& vector, double unit) {
  set(name + '_' + axes[0], vector.x() / unit);
  set(name + '_' + axes[1], vector.y() / unit);
  set(name + '_' + axes[2], vector.z() / unit);
}

void History::set_state(const v1::State& state) {
  if (state.has_position()) set_axes("position_sigma", "ned", state.position_sigma_ned_m());
  if (state.has_velocity_ned_m_s()) {
    const v1::Estimate& velocity = state.velocity_ned_m_s();
    set("speed", std::hypot(velocity.value().x(), velocity.value().y()));
    set_axes("velocity_sigma", "ned", velocity.sigma());
  }
  if (state.has_attitude()) {
    set("attitude_sigma_n", state.attitude().sigma_north_deg());
    set("attitude_sigma_e", state.attitude().sigma_east_deg());
    if (state.attitude().has_sigma_down_deg()) set("attitude_sigma_d", state.attitude().sigma_down_deg());
  }
  const auto set_bias = [this](const std::string& name, const v1::Estimate& bias, double unit) {
    set_axes(name, "xyz", bias.value(), unit);
    set_axes(name + "_sigma", "xyz", bias.sigma(), unit);
  };
  if (state.has_gyro_bias_rad_s()) set_bias("gyro_bias", state.gyro_bias_rad_s(), kDegreePerHour);
  if (state.has_accel_bias_m_s2()) set_bias("accel_bias", state.accel_bias_m_s2(), kMicroG);
}

// Only what is new since the sample before counts, so an outage shows as a gap.
void History::set_source(const v1::SourceStatus& source) {
  auto before = std::ranges::find(tallies_, source.source(), &Tally::source);
  if (before == tallies_.end()) {
    if (!source.has_gate_ratio()) return;
    // The first sample can't tell when the measurements before it came.
    before = tallies_.insert(before, {source.source()});
    if (samples_.size() == 1) *before = {source.source(), source.fused(), source.gated()};
  }
  if (source.has_gate_ratio() && source.fused() + source.gated() > before->fused + before->gated) {
    set("gate_ratio." + source.source(), source.gate_ratio());
  }
  if (source.gated() > before->gated)
    set("gated." + source.source(), static_cast<double>(source.gated() - before->gated));
  before->fused = source.fused();
  before->gated = source.gated();
}

History History::after(double time_s) const {
  const auto first = std::ranges::upper_bound(samples_, time_s, {}, &Sample::time_s) - samples_.begin();
  History part;
  part.samples_.assign(samples_.begin() + first, samples_.end());
  if (part.samples_.empty()) return part;
  for (const Column& column : columns_) {
    part.columns_.push_back({column.name, {column.values.begin() + first, column.values.end()}});
  }
  return part;
}

std::size_t History::bytes() const {
  std::size_t total = sizeof(History) + samples_.capacity() * sizeof(Sample) + columns_.capacity() * sizeof(Column) +
                      tallies_.capacity() * sizeof(Tally);
  for (const Column& column : columns_) total += column.name.capacity() + column.values.capacity() * sizeof(float);
  return total;
}

}  // namespace navd

#include "client/report/run_log.h"

#include <algorithm>

#include "core/base/units.h"
#include "proto/convert/fields.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

// Below this, speed is noise, and would add up to a distance.
constexpr double kSlowestCountedMS = 0.1;

// A sensor that is silent keeps its code while the text counts the seconds.
std::ptrdiff_t count_like(const v1::Health& health, const v1::HealthReason& reason) {
  return std::ranges::count_if(health.reasons(), [&](const v1::HealthReason& other) {
    return other.code() == reason.code() && other.level() == reason.level();
  });
}

}  // namespace

void RunLog::add_event(double time_s, std::string kind, std::string text) {
  if (events.size() == kMostEvents) {
    ++events_left_out;
    return;
  }
  const auto later = std::ranges::upper_bound(events, time_s, {}, &RunEvent::time_s);
  events.insert(later, {time_s, std::move(kind), std::move(text)});
}

PlotPoint RunLog::on_map(const Geodetic& place) const {
  // Distance and bearing from the origin stay true however far the track goes round the Earth.
  const Vec3 ned_m = origin_R_ecef_ * (ecef_from_geodetic({place.lat_rad, place.lon_rad, 0}) - origin_ecef_m_);
  const double level_m = std::max(ned_m.head<2>().norm(), 1e-9);
  const double stretch = kEarthRadiusM * std::atan2(level_m, kEarthRadiusM - ned_m.z()) / level_m;
  return {stretch * ned_m.y(), stretch * ned_m.x()};
}

void RunLog::add_position(const v1::State& state, double step_s) {
  const v1::Geodetic& given = state.position();
  const Geodetic place{given.lat_deg() * kDegree, given.lon_deg() * kDegree, given.height_m()};
  if (!origin) {
    origin = place;
    origin_ecef_m_ = ecef_from_geodetic({place.lat_rad, place.lon_rad, 0});
    origin_R_ecef_ = ecef_R_ned_at(place).transpose();
  }
  if (std::exchange(reset_count_, state.reset_count()) != state.reset_count()) track.lift_pen();
  track.add(on_map(place));
  const double level_m_s = vec3_of(state.velocity_ned_m_s().value()).head<2>().norm();
  distance_m += level_m_s > kSlowestCountedMS ? level_m_s * step_s : 0;
}

void RunLog::add_state(const v1::State& state) {
  start_ns = start_ns.value_or(state.time_ns());
  const double time_s = to_seconds(state.time_ns() - *start_ns);
  if (state.has_position()) add_position(state, time_s - duration_s);
  duration_s = time_s;
  if (std::exchange(stage_, state.stage()) != state.stage()) add_event(time_s, "stage", short_name(stage_));
  if (!aligned_s && stage_ == v1::STAGE_NAVIGATING) aligned_s = time_s;

  const auto add_if = [&](Series& series, bool known, double value) { series.add(time_s, known ? value : NAN); };
  const v1::Attitude& attitude = state.attitude();
  add_if(height_m, state.has_position(), state.position().height_m());
  add_if(speed_m_s, state.has_velocity_ned_m_s(), vec3_of(state.velocity_ned_m_s().value()).norm());
  add_if(rpy_deg[0], state.has_attitude(), attitude.roll_deg());
  add_if(rpy_deg[1], state.has_attitude(), attitude.pitch_deg());
  add_if(rpy_deg[2], attitude.has_yaw_deg(), attitude.yaw_deg());
  for (int i = 0; i < 3; ++i) {
    add_if(gyro_bias_deg_h[i], state.has_gyro_bias_rad_s(),
           vec3_of(state.gyro_bias_rad_s().value())[i] / kDegreePerHour);
    add_if(accel_bias_ug[i], state.has_accel_bias_m_s2(), vec3_of(state.accel_bias_m_s2().value())[i] / kMicroG);
  }
  const NineValues now = sigmas_of(state);
  for (int i = 0; i < 9; ++i) sigmas[i].add(time_s, now[i]);
  if (!truth) return;
  for (const Geodetic& place : truth->add(state, *start_ns)) {
    if (origin) true_track.add(on_map(place));
  }
}

void RunLog::add(const v1::NavigateResponse& response) {
  for (const v1::State& state : response.states()) add_state(state);
  for (const v1::Reset& reset : response.resets()) {
    add_event(reset.has_time_ns() && start_ns ? to_seconds(reset.time_ns() - *start_ns) : 0, "reset", reset.reason());
  }
}

void RunLog::add(const v1::Vehicle& vehicle) {
  const v1::Health& now = vehicle.health();
  if (now.level() != v1::HEALTH_LEVEL_UNSPECIFIED) {
    seconds_at_level[now.level()] += duration_s - checked_s_;
    if (health.size() == kMostHealthSpans) {
      health.back().level = std::max(health.back().level, now.level());
    } else if (health.empty() || health.back().level != now.level()) {
      health.push_back({checked_s_, now.level()});
    }
  }
  checked_s_ = duration_s;
  for (const v1::HealthReason& reason : now.reasons()) {
    const bool is_new = count_like(now, reason) > count_like(last.health(), reason);
    if (is_new && reason.level() >= v1::HEALTH_LEVEL_DEGRADED) {
      add_event(duration_s, short_name(reason.level()), reason.text());
    }
  }
  if (now.level() == v1::HEALTH_LEVEL_GOOD && last.health().level() >= v1::HEALTH_LEVEL_DEGRADED) {
    add_event(duration_s, "good", "health is good again");
  }
  last = vehicle;
}

}  // namespace navd

// What a report tells of a run, gathered as the run goes. Memory doesn't grow with its length.
#pragma once

#include <map>

#include "client/report/truth_errors.h"
#include "navd/v1/stream.pb.h"
#include "navd/v1/vehicle.pb.h"

namespace navd {

struct RunEvent {
  double time_s = 0;
  std::string kind;
  std::string text;
};

struct HealthSpan {
  double from_s = 0;
  v1::HealthLevel level = v1::HEALTH_LEVEL_UNSPECIFIED;
};

class RunLog {
 public:
  static constexpr std::size_t kMostEvents = 500;
  static constexpr std::size_t kMostHealthSpans = 4096;

  explicit RunLog(std::optional<TruthErrors> truth_errors) : truth(std::move(truth_errors)) {}

  void add(const v1::NavigateResponse& response);
  // Every few seconds, and at the end.
  void add(const v1::Vehicle& vehicle);

  // Times count from the first state, and the track is east and north of the first position.
  std::optional<TimeNs> start_ns;
  std::optional<Geodetic> origin;
  double duration_s = 0;
  double distance_m = 0;
  std::optional<double> aligned_s;
  ThinnedPath track;
  ThinnedPath true_track;
  Series height_m;
  Series speed_m_s;
  std::array<Series, 3> rpy_deg;
  std::array<Series, 9> sigmas;
  std::array<Series, 3> gyro_bias_deg_h;
  std::array<Series, 3> accel_bias_ug;
  std::optional<TruthErrors> truth;
  std::vector<HealthSpan> health;
  std::map<v1::HealthLevel, double> seconds_at_level;
  std::vector<RunEvent> events;
  std::int64_t events_left_out = 0;
  v1::Vehicle last;

 private:
  void add_state(const v1::State& state);
  void add_position(const v1::State& state, double step_s);
  void add_event(double time_s, std::string kind, std::string text);
  [[nodiscard]] PlotPoint on_map(const Geodetic& place) const;

  v1::Stage stage_ = v1::STAGE_UNSPECIFIED;
  std::uint32_t reset_count_ = 0;
  double checked_s_ = 0;
  Vec3 origin_ecef_m_ = Vec3::Zero();
  Mat3 origin_R_ecef_ = Mat3::Identity();
};

}  // namespace navd

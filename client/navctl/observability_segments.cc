#include "client/navctl/observability_segments.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <cmath>

#include "client/formats/recording.h"
#include "client/formats/vehicle_file.h"
#include "client/navctl/progress_bar.h"
#include "core/navigator/navigator.h"
#include "core/observability/survey.h"
#include "core/simulation/simulation.h"
#include "proto/convert/input.h"
#include "proto/session/session.h"

namespace navd {
namespace {

constexpr double kLookEveryS = 3;
// A segment that is shorter than this takes in the next kind of motion too.
constexpr double kShortestSegmentS = 8;

class SegmentLog {
 public:
  void follow(const Navigator& navigator) { survey_.follow(navigator.window()); }

  // Ends a segment, or with `extend` moves the end of the last one.
  void cut(const Navigator& navigator, double to_s, std::string motion, bool extend = false) {
    if (!extend || reports_.empty()) {
      reports_.push_back({.from_s = reports_.empty() ? 0 : reports_.back().to_s});
      marks_.emplace_back();
    }
    SegmentReport& report = reports_.back();
    report.to_s = to_s;
    report.motion = std::move(motion);
    report.health = navigator.health();
    marks_.back() = survey_.mark(navigator.window(), navigator.layout());
  }

  std::vector<SegmentReport> analysed(bool alone) && {
    for (std::size_t i = 0; i < reports_.size(); ++i) {
      reports_[i].restarted = i > 0 && marks_[i].filter_start != marks_[i - 1].filter_start;
      reports_[i].observability = alone && i > 0 ? survey_.between(marks_[i - 1], marks_[i]) : survey_.up_to(marks_[i]);
    }
    return std::move(reports_);
  }

 private:
  Survey survey_;
  std::vector<SegmentReport> reports_;
  std::vector<SurveyMark> marks_;
};

std::string motion_between(const Solution& from, const Solution& to) {
  if (!from.velocity_ned_m_s || !to.velocity_ned_m_s || !from.ned_q_body || !to.ned_q_body) return "starting";
  const double span_s = to_seconds(to.time_ns - from.time_ns);
  const Vec3& before_m_s = from.velocity_ned_m_s->value;
  const Vec3& after_m_s = to.velocity_ned_m_s->value;
  const double speed_m_s = after_m_s.head<2>().norm();
  // Until heading is found, the solution's own jumps about.
  const bool steers = from.heading_known && to.heading_known;
  const double turn_rad = steers ? rotation_vector(*to.ned_q_body * from.ned_q_body->conjugate()).z() : 0;
  if (std::abs(turn_rad) > (speed_m_s > 30 ? 0.5 : 1.5) * kDegree * span_s) return "turn";
  if (const double gain_m_s = speed_m_s - before_m_s.head<2>().norm(); std::abs(gain_m_s) > 0.3 * span_s) {
    return gain_m_s > 0 ? "accelerate" : "slow down";
  }
  if (const double rise_m = to.place->height_m - from.place->height_m; std::abs(rise_m) > 1.5 * span_s) {
    return rise_m > 0 ? "climb" : "descend";
  }
  return speed_m_s < 0.3 ? "at rest" : "cruise";
}

// Cuts a run that has no plan: where the kind of motion changes, or at a fixed interval.
class MotionCutter {
 public:
  explicit MotionCutter(std::optional<double> every_s) : every_s_(every_s) {}

  [[nodiscard]] bool due(double elapsed_s) const {
    return elapsed_s >= looked_s_ + kLookEveryS - kSlackS ||
           (every_s_ && interval_at(elapsed_s) > interval_at(looked_s_));
  }

  void look(const Navigator& navigator, double elapsed_s, SegmentLog& log) {
    if (elapsed_s <= looked_s_) return;
    const Solution now = navigator.solution();
    // Too short a stretch says little about the motion.
    const bool brief = elapsed_s - looked_s_ < kLookEveryS / 2 && !kinds_.empty();
    const std::string kind = brief ? last_kind_ : motion_between(looked_, now);
    const bool extend = every_s_ ? interval_at(looked_s_) == interval_at(from_s_)
                                 : kind == last_kind_ || looked_s_ - from_s_ < kShortestSegmentS;
    if (!extend) {
      kinds_.clear();
      from_s_ = looked_s_;
    }
    if (std::ranges::find(kinds_, kind) == kinds_.end()) kinds_.push_back(kind);
    log.cut(navigator, elapsed_s, kinds_.size() > 3 ? "mixed" : absl::StrJoin(kinds_, ", "), extend);
    last_kind_ = kind;
    looked_ = now;
    looked_s_ = elapsed_s;
  }

 private:
  static constexpr double kSlackS = 1e-6;
  [[nodiscard]] double interval_at(double elapsed_s) const { return std::floor((elapsed_s + kSlackS) / *every_s_); }

  std::optional<double> every_s_;
  Solution looked_;
  double looked_s_ = 0;
  std::string last_kind_;
  double from_s_ = 0;  // Of the last segment, like the kinds.
  std::vector<std::string> kinds_;
};

std::string motion_of(const Segment& segment, double speed_before_m_s) {
  const double gain_m_s = std::abs(segment.speed_m_s.value_or(speed_before_m_s)) - std::abs(speed_before_m_s);
  const double rise = segment.climb_rad + segment.up_speed_m_s.value_or(0);
  const std::initializer_list<std::pair<bool, const char*>> parts = {{gain_m_s > 0, "accelerate"},
                                                                     {gain_m_s < 0, "slow down"},
                                                                     {segment.turn_rad != 0, "turn"},
                                                                     {segment.spin_rad != 0, "spin"},
                                                                     {segment.weave_rad != 0, "weave"},
                                                                     {rise > 0, "climb"},
                                                                     {rise < 0, "descend"},
                                                                     {segment.roll_rad.has_value(), "roll"},
                                                                     {segment.pitch_rad.has_value(), "pitch"},
                                                                     {segment.side_speed_m_s.has_value(), "sideways"}};
  std::vector<std::string> names;
  for (const auto& [present, name] : parts) {
    if (present) names.emplace_back(name);
  }
  if (names.empty()) return speed_before_m_s == 0 ? "at rest" : "cruise";
  return absl::StrJoin(names, ", ");
}

}  // namespace

std::vector<SegmentReport> analyse_plan(const Scenario& scenario, const SegmentChoices& choices) {
  constexpr std::uint64_t kSeed = 1;
  Simulation simulation(scenario, kSeed);
  Config config = simulation.config();
  config.filter.health = true;
  Navigator navigator(config);
  SegmentLog log;
  MotionCutter cutter(choices.every_s);
  ProgressBar bar("flying the plan");
  const double duration_s = scenario.motion.duration_s();

  double end_s = 0;
  double speed_m_s = scenario.motion.speed_m_s;
  for (const Segment& segment : scenario.motion.segments) {
    end_s += segment.duration_s;
    while (simulation.elapsed_s() < end_s - 0.5 / scenario.imu.rate_hz) {
      for (const Input& input : simulation.step()) navigator.add(input).IgnoreError();  // Health reports its fate.
      bar.show(simulation.elapsed_s() / duration_s);
      log.follow(navigator);
      if (choices.every_s && cutter.due(simulation.elapsed_s())) cutter.look(navigator, simulation.elapsed_s(), log);
    }
    if (!choices.every_s) log.cut(navigator, end_s, motion_of(segment, speed_m_s));
    speed_m_s = segment.speed_m_s.value_or(speed_m_s);
  }
  if (choices.every_s) cutter.look(navigator, simulation.elapsed_s(), log);
  return std::move(log).analysed(choices.alone);
}

absl::StatusOr<std::vector<SegmentReport>> analyse_recording(const std::filesystem::path& path,
                                                             std::optional<Coupling> coupling,
                                                             const SegmentChoices& choices) {
  constexpr int kMostWarnings = 10;
  RecordingFolder folder{path};
  NAVD_ASSIGN_OR_RETURN(v1::VehicleConfig config, read_recording_vehicle(folder, coupling));
  config.mutable_filter()->set_health(true);
  NAVD_ASSIGN_OR_RETURN(RecordingReader recording, RecordingReader::open(folder));
  for (const std::string& table : recording.other_tables()) {
    fmt::print(stderr, "navctl: warning: the table {} is not read\n", table);
  }
  NAVD_ASSIGN_OR_RETURN(const std::unique_ptr<Session> session, Session::create(config, 0));
  SegmentLog log;
  MotionCutter cutter(choices.every_s);
  ProgressBar bar("replaying");

  v1::Batch batch;
  v1::NavigateResponse response;
  std::optional<TimeNs> start_ns;
  double elapsed_s = 0;
  int unreadable = 0;
  for (RecordingReader::Item item;;) {
    const absl::StatusOr<bool> more = recording.next(item);
    if (!more.ok()) {
      bar.clear();
      if (++unreadable <= kMostWarnings) fmt::print(stderr, "navctl: warning: {}\n", message_of(more.status()));
      continue;
    }
    if (!*more) break;
    // One input at a time, so that time goes by what the session accepted and not by a stamp that it refused.
    append(item.input, &batch);
    session->process(batch, &response);
    const bool accepted = response.notices().empty();
    batch.Clear();
    response.Clear();
    if (!accepted || !std::holds_alternative<ImuSample>(item.input)) continue;
    start_ns = start_ns.value_or(item.time_ns);
    elapsed_s = to_seconds(item.time_ns - *start_ns);
    if (!cutter.due(elapsed_s)) continue;
    cutter.look(session->navigator(), elapsed_s, log);
    bar.show(recording.progress());
  }
  bar.clear();
  if (unreadable > kMostWarnings) fmt::print(stderr, "navctl: warning: {} rows in all were left out\n", unreadable);
  if (elapsed_s <= 0) return invalid("{}: fewer than two IMU samples could be used", path.string());
  cutter.look(session->navigator(), elapsed_s, log);
  return std::move(log).analysed(choices.alone);
}

}  // namespace navd

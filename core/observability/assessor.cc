#include "core/observability/assessor.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "core/observability/advice.h"
#include "core/observability/analysis.h"
#include "core/observability/source_health.h"
#include "core/observability/trials.h"

namespace navd {
namespace {

// A part of the solution that an operator depends on.
struct Quantity {
  const char* name;
  const char* code;
  int first_state;
  int state_count;
  const char* unit;
  double unit_si;
};

constexpr std::array<Quantity, 5> kQuantities = {{
    {"position", "position_unobservable", kPositionState, 2, "m", 1},
    {"height", "height_unobservable", kPositionState + 2, 1, "m", 1},
    {"velocity", "velocity_unobservable", kVelocityState, 3, "m/s", 1},
    {"tilt", "tilt_unobservable", kAttitudeState, 2, "degrees", kDegree},
    {"heading", "heading_unobservable", kHeadingState, 1, "degrees", kDegree},
}};

// To two digits, or to a whole number.
double rounded(double value) {
  double scale = 1;
  while (value * scale < 10 && scale < 1e4) scale *= 10;
  return std::round(value * scale) / scale;
}

// What the filter learned earlier still counts: a quantity that it can't see now is only a note, until its sigma is
// back to where an observable one's couldn't be.
std::optional<HealthReason> judge_quantity(const Quantity& quantity, const StateLayout& layout,
                                           const StateKnowledge& knowledge, bool aligning, bool all_lost) {
  const double prior = NavPriors().sigma(layout, quantity.first_state);
  const double degree = std::ranges::min(knowledge.degrees.subspan(quantity.first_state, quantity.state_count));
  const double sigma = std::ranges::max(knowledge.sigmas.subspan(quantity.first_state, quantity.state_count));
  if (degree >= kObservableDegree) return std::nullopt;
  HealthLevel level = HealthLevel::kGood;
  if (sigma > (1 - kObservableDegree) * prior) level = aligning ? HealthLevel::kAligning : HealthLevel::kDegraded;
  if (sigma > prior && all_lost) level = HealthLevel::kBad;
  return HealthReason{level, quantity.code,
                      absl::StrCat(quantity.name, " is not observable at present, and its sigma is ",
                                   rounded(sigma / quantity.unit_si), " ", quantity.unit)};
}

// A nuisance state may pass to another satellite, and change in nothing but its name.
bool act_alike(const StateSpec& a, const StateSpec& b) {
  return a.sigma == b.sigma && a.walk_per_sqrt_s == b.walk_per_sqrt_s && a.correlation_time_s == b.correlation_time_s &&
         a.rate_state == b.rate_state && a.nuisance == b.nuisance && (a.nuisance || a.name == b.name);
}

bool is_in_use(Source source, std::span<const SourceHealth> sources) {
  return std::ranges::any_of(sources, [&](const SourceHealth& one) { return one.source == source && !one.overdue; });
}

}  // namespace

// The analysis of the window's steps so far, and the last trials.
class HealthAssessor::Memory {
 public:
  // Adds observability, its reasons and advice.
  void assess(const Situation& situation, bool all_lost, Health& health) {
    const std::span<const SharedStep> steps = situation.window->steps();
    catch_up(situation.filter->shared_layout(), steps);
    health.observability = result_;

    const std::vector<double> sigmas = sigmas_of(*situation.filter);
    const StateKnowledge knowledge{degrees_, sigmas};
    const bool aligning = std::ranges::count(health.reasons, HealthLevel::kAligning, &HealthReason::level) > 0;
    for (const Quantity& quantity : kQuantities) {
      if (quantity.first_state == kHeadingState && !situation.heading_known) continue;
      if (auto reason = judge_quantity(quantity, *layout_, knowledge, aligning, all_lost)) {
        // A magnetometer's deviation may be too wide to halve the prior, yet the heading can't drift.
        if (quantity.first_state == kHeadingState && is_in_use(Source::kMagnetometer, health.sources)) {
          *reason = {HealthLevel::kGood, "heading_magnetic",
                     "heading rests on the magnetometer, and has its deviation"};
        }
        health.reasons.push_back(*std::move(reason));
      }
    }
    health.advice = advise(*layout_, knowledge, aligning && situation.heading_known,
                           [&] { return trials(situation.platform, steps); });
    for (const UnseenCombination& unseen : result_->unseen) {
      if (unseen.bearing_rad && is_in_use(Source::kStarAltitude, health.sources)) {
        health.advice.push_back(advise_on_stars(*unseen.bearing_rad));
      }
    }
  }

 private:
  void catch_up(const std::shared_ptr<const StateLayout>& layout, std::span<const SharedStep> steps) {
    constexpr std::size_t kHop = ObservabilityWindow::kHopSteps;
    if (layout != layout_) {
      if (!layout_ || !std::ranges::equal(layout->states, layout_->states, act_alike)) {
        done_ = 0;
        trials_from_.reset();
      }
      layout_ = layout;
    }
    // Steps never change, and late data replaces all those from some point on. So the last vouches for the rest.
    const auto ends_with_last = [&](std::size_t count) { return count <= steps.size() && steps[count - 1] == last_; };
    if (done_ > kHop && ends_with_last(done_ - kHop)) {
      done_ -= kHop;
      analysis_->drop_older(steps.first(done_));
    } else if (done_ == 0 || !ends_with_last(done_)) {
      done_ = 0;
      analysis_.emplace(layout, steps.front()->motion.position_ecef_m);
    } else if (done_ == steps.size()) {
      return;
    }
    for (; done_ < steps.size(); ++done_) {
      if (done_ == kHop) analysis_->split();
      analysis_->add(*steps[done_]);
    }
    last_ = steps.back();
    basis_checked_ = false;
    result_ = std::make_shared<Observability>(analysis_->result());
    degrees_.assign(layout->size(), 0);
    for (std::size_t i = 0; i < result_->states.size(); ++i)
      degrees_[analysis_->states()[i]] = result_->states[i].degree;
  }

  std::span<const Trial> trials(Platform platform, std::span<const SharedStep> steps) {
    if (std::exchange(basis_checked_, true)) return trials_;
    const std::span<const SharedStep> basis = trial_basis(steps);
    if (basis.back() != trials_from_) trials_ = try_manoeuvres(layout_, platform, basis);
    trials_from_ = basis.back();
    return trials_;
  }

  std::shared_ptr<const StateLayout> layout_;
  std::optional<ObservabilityAnalysis> analysis_;
  SharedStep last_;
  std::size_t done_ = 0;
  std::shared_ptr<const Observability> result_;
  std::vector<double> degrees_;  // For every state of the layout.

  SharedStep trials_from_;
  std::vector<Trial> trials_;
  bool basis_checked_ = false;
};

HealthAssessor::HealthAssessor() = default;
HealthAssessor::HealthAssessor(HealthAssessor&&) noexcept = default;
HealthAssessor& HealthAssessor::operator=(HealthAssessor&&) noexcept = default;
HealthAssessor::~HealthAssessor() = default;

Health HealthAssessor::assess(Situation situation) {
  const bool filter_runs = situation.filter != nullptr;
  SourceFindings sensors = judge_sources(situation.sources, situation.now_ns, situation.window, filter_runs);
  Health health{.reasons = std::move(situation.findings), .sources = std::move(sensors.sources)};
  std::ranges::move(sensors.reasons, std::back_inserter(health.reasons));

  if (!filter_runs) {
    health.reasons.push_back(
        {HealthLevel::kAligning, "not_started", "the filter waits for IMU samples and a position"});
  } else if (!situation.heading_known) {
    health.reasons.push_back({HealthLevel::kAligning, "heading_unknown", "heading has not been found yet"});
  }
  if (filter_runs && situation.window != nullptr && !situation.window->steps().empty()) {
    if (!memory_) memory_ = std::make_unique<Memory>();
    memory_->assess(situation, sensors.all_lost, health);
  }

  std::ranges::stable_sort(health.reasons, std::greater(), &HealthReason::level);
  health.level = health.reasons.empty() ? HealthLevel::kGood : health.reasons.front().level;
  return health;
}

}  // namespace navd

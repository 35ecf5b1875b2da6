#include "core/navigator/navigator.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/overloaded.h"
#include "core/navigator/parts.h"
#include "core/navigator/report.h"

namespace navd {
namespace {

// Adds the fates that were decided before any aid saw the measurements.
void merge_refusals(const SourceStatus& refused, SourceStatus& status) {
  for (int fate = 0; fate < kFateCount; ++fate) status.counts[fate] += refused.counts[fate];
  if (refused.last_time_ns >= status.last_time_ns) {
    status.last_time_ns = refused.last_time_ns;
    status.last_fate = refused.last_fate;
  }
  if (status.last_reason.empty() || refused.last_time_ns >= status.last_time_ns)
    status.last_reason = refused.last_reason;
  if (refused.last_fused_ns) status.last_fused_ns = refused.last_fused_ns;
}

}  // namespace

absl::Status Navigator::Parts::observe(Observation observation) {
  const Source source = observation.source;
  const TimeNs ahead_ns = observation.time_ns - estimator().time_ns();
  const std::optional<Timeline::Refusal> refusal = timeline.add(std::move(observation));
  if (!refusal) {
    faults.clocks().accepted(source);
    return absl::OkStatus();
  }
  if (refusal->fate != Fate::kUnused && std::abs(to_seconds(ahead_ns)) > config.filter.late_window_s) {
    faults.clocks().refused(source, ahead_ns, estimator().time_ns());
  }
  return refuse(source, refusal->fate, refusal->reason);
}

absl::Status Navigator::Parts::observe_fix(GnssFix fix) {
  fix.time_ns -= to_nanoseconds(config.gnss.delay_s);
  NAVD_RETURN_IF_ERROR(observe({fix.time_ns, Source::kGnssPosition, fix}));
  faults.add(config, fix);
  return absl::OkStatus();
}

absl::Status Navigator::Parts::observe_thinned(Observation observation, double max_rate_hz) {
  constexpr double kJitterShare = 0.9;
  const auto index = static_cast<std::size_t>(observation.source);
  const TimeNs time_ns = observation.time_ns;
  if (last_taken_ns.size() <= index) last_taken_ns.resize(index + 1);
  if (std::abs(to_seconds(time_ns - last_taken_ns[index])) * max_rate_hz < kJitterShare) {
    // It is only counted, so that the fate of the readings that are used stays in view.
    SourceStatus& status = intake[observation.source];
    ++status.counts[static_cast<int>(Fate::kUnused)];
    if (status.last_reason.empty()) status.last_reason = "it repeats the last, or comes faster than max_rate_hz";
    return absl::OkStatus();
  }
  NAVD_RETURN_IF_ERROR(observe(std::move(observation)));
  last_taken_ns[index] = time_ns;
  return absl::OkStatus();
}

Navigator::Navigator(const Config& config) : parts_(std::make_unique<Parts>(config)) {}
Navigator::Navigator(Navigator&&) noexcept = default;
Navigator& Navigator::operator=(Navigator&&) noexcept = default;
Navigator::~Navigator() = default;

const Config& Navigator::config() const { return parts_->config; }

absl::Status Navigator::add(const ImuSample& sample) {
  Parts& parts = *parts_;
  switch (parts.imu.add(sample)) {
    case ImuIntake::Outcome::kDuplicate:
      return parts.refuse(Source::kImu, Fate::kUnused, parts.imu.reason());
    case ImuIntake::Outcome::kRefused:
      parts.faults.clocks().refused(Source::kImu, sample.time_ns - parts.estimator().time_ns(),
                                    parts.estimator().time_ns());
      return parts.refuse(Source::kImu, Fate::kInvalid, parts.imu.reason());
    case ImuIntake::Outcome::kFirst:
      if (parts.timeline.running()) parts.timeline.stop(parts.imu.reason());
      parts.timeline.begin(sample.time_ns);
      parts.faults = {};
      break;
    case ImuIntake::Outcome::kStep:
      if (!parts.timeline.running()) parts.timeline.begin(*parts.config.initial.time_ns);
      parts.timeline.add(parts.imu.step());
      parts.faults.add(parts.estimator(), parts.imu.step());
      break;
  }
  parts.intake[Source::kImu].record(sample.time_ns, Fate::kFused, parts.imu.reason());
  return absl::OkStatus();
}

absl::Status Navigator::add(const Input& input) {
  Parts& parts = *parts_;
  return std::visit(
      Overloaded{
          [&](const ImuSample& sample) { return add(sample); },
          [&](const GnssFix& fix) { return parts.observe_fix(fix); },
          [&](const AltimeterReading& height) { return parts.observe({height.time_ns, Source::kAltimeter, height}); },
          [&](const GimbalAngles& angles) { return parts.observe({angles.time_ns, Source::kGimbal, angles}); },
          [&](const StarAttitude& stars) { return parts.observe({stars.time_ns, Source::kStarAttitude, stars}); },
          [&](const StarSights& sights) { return parts.observe({sights.time_ns, Source::kStarAltitude, sights}); },
          [&]<AuxiliaryReading T>(T reading) {
            const SensorTiming& timing = (parts.config.auxiliary.*T::kSettings).timing;
            reading.time_ns -= to_nanoseconds(timing.delay_s);
            return parts.observe_thinned({reading.time_ns, T::kSource, reading}, timing.max_rate_hz);
          },
          [&](const MasterSolution& master) {
            if (!parts.config.master) {
              return parts.refuse(Source::kMasterVelocity, Fate::kInvalid, "the configuration has no master section");
            }
            const TimeNs time_ns = master.time_ns - to_nanoseconds(parts.config.master->delay_s);
            NAVD_RETURN_IF_ERROR(parts.observe({time_ns, Source::kMasterVelocity, master}));
            parts.faults.add(parts.config, master);
            return absl::OkStatus();
          },
          [&](const RawGnssEpoch& raw) {
            parts.last_epoch = std::make_shared<const PreparedEpoch>(parts.gnss_front_end().prepare(raw));
            NAVD_RETURN_IF_ERROR(parts.observe({raw.time_ns, Source::kPseudorange, parts.last_epoch}));
            if (parts.last_epoch->fix) parts.faults.add(parts.config, *parts.last_epoch->fix);
            return absl::OkStatus();
          },
          [&](const GnssNavigationData& data) {
            parts.gnss_front_end().add(data);
            return absl::OkStatus();
          }},
      input);
}

void Navigator::count_invalid(Source source, const std::string& reason) {
  parts_->intake[source].record(parts_->estimator().time_ns(), Fate::kInvalid, reason);
}

void Navigator::reset(const std::string& reason) {
  parts_->timeline.stop(reason);
  parts_->imu = ImuIntake(parts_->config.filter.max_imu_gap_s, parts_->config.imu_ranges);
  parts_->faults = {};
}

void Navigator::record_to(Track& track) { parts_->timeline.record_to(track); }

std::vector<Reset> Navigator::take_resets() {
  const Estimator& estimator = parts_->estimator();
  if (estimator.reset_count() <= parts_->resets_taken) {
    // Late data may have undone a reset.
    parts_->resets_taken = estimator.reset_count();
    return {};
  }
  const std::vector<Reset>& last = estimator.last_resets();
  const auto fresh = std::min<std::ptrdiff_t>(estimator.reset_count() - parts_->resets_taken, std::ssize(last));
  parts_->resets_taken = estimator.reset_count();
  return {last.end() - fresh, last.end()};
}

Solution Navigator::solution() const { return solution_of(parts_->estimator()); }

std::optional<Covariance> Navigator::covariance() const { return covariance_of(parts_->estimator()); }

std::optional<TransferReport> Navigator::transfer() const { return transfer_report_of(parts_->estimator()); }

std::vector<SourceStatus> Navigator::sources() const {
  SourceTable table = parts_->estimator().ledger().sources;
  for (const SourceStatus& refused : parts_->intake.heard()) merge_refusals(refused, table[refused.source]);
  return table.heard();
}

std::optional<GnssReport> Navigator::gnss() const {
  const Bank& bank = parts_->estimator().bank();
  if (!bank.empty() && bank.best().raw_gnss && bank.best().raw_gnss->report()) {
    return *bank.best().raw_gnss->report();
  }
  if (parts_->last_epoch) return report_of(*parts_->last_epoch);
  return std::nullopt;
}

std::optional<CelestialReport> Navigator::celestial() const { return parts_->estimator().celestial().report(); }

const ObservabilityWindow* Navigator::window() const {
  return parts_->config.filter.health && layout() ? &parts_->estimator().window() : nullptr;
}

std::shared_ptr<const StateLayout> Navigator::layout() const {
  const Bank& bank = parts_->estimator().bank();
  return bank.empty() ? nullptr : bank.front().filter.shared_layout();
}

Health Navigator::health() const {
  const Estimator& estimator = parts_->estimator();
  const std::vector<SourceStatus> heard = sources();
  const Solution now = solution();
  Situation situation{estimator.time_ns(),
                      parts_->config.platform,
                      estimator.bank().empty() ? nullptr : &estimator.bank().front().filter,
                      window(),
                      now.heading_known,
                      heard,
                      parts_->faults.findings(estimator, now)};
  if (estimator.stage() == Stage::kGyrocompassing) {
    situation.findings.push_back({HealthLevel::kAligning, "gyrocompassing", "finding north from the Earth's rotation"});
  }
  // Once the master has gone, the verdict is history.
  if (const std::optional<TransferReport> report = transfer();
      report && !report->aligned && report->master != TransferReport::Master::kLost) {
    situation.findings.push_back(
        {HealthLevel::kAligning, "not_aligned", "not aligned to the master: " + report->reason});
  }
  Health health = parts_->assessor.assess(std::move(situation));
  health.calibrations = calibrations_of(estimator);
  return health;
}

}  // namespace navd

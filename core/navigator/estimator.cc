#include "core/navigator/estimator.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/aiding/standstill.h"
#include "core/base/overloaded.h"

namespace navd {
namespace {

// The IMU's shake and quiet are judged over a tick. At every second one, constraints apply and the covariance catches
// up.
constexpr TimeNs kTickNs = kSecondNs / 10;
constexpr TimeNs kCatchUpNs = 2 * kTickNs;
// For this long a new filter's tilt may be degrees off, and what is linearised about it would mislead.
constexpr TimeNs kFreshNs = 2 * kSecondNs;
constexpr std::size_t kResetsKept = 8;

// The heading error that the gyro bias leaves when north is found from the Earth's rotation.
double gyrocompass_limit_rad(const ImuErrors& errors, const Vec3& position_ecef_m) {
  return errors.gyro_bias_rad_s / earth_rate_ecef().cross(position_ecef_m.normalized()).norm();
}

}  // namespace

Estimator::Estimator(const Config& config)
    : config_(&config),
      platform_R_imu_(matrix_from_rpy(config.imu_mounting_rpy_rad)),
      initial_(config.initial),
      idle_celestial_(config.celestial) {
  if (config.gimbal) gimbal_.ensure(*config.gimbal, platform_R_imu_);
}

std::optional<MountPose> Estimator::mount() const {
  return gimbal_ ? gimbal_->pose_at(time_ns_) : MountPose{platform_R_imu_};
}

Instant Estimator::instant(const Hypothesis& hypothesis) const {
  return {time_ns_, hypothesis.filter.corrected({1, raw_rate_rad_s_}).dtheta_rad, hypothesis.acceleration_ecef_m_s2,
          *mount(), config_->filter.gate_sigmas};
}

bool Estimator::resting() const {
  return bank_.best().hold || bank_.best().filter.state().velocity_ecef_m_s.squaredNorm() < 1;
}

Stage Estimator::stage() const {
  if (time_ns_ == 0) return Stage::kWaiting;
  if (bank_.empty()) return Stage::kLevelling;
  if (gyrocompassing_ && resting()) return Stage::kGyrocompassing;
  return bank_.searching() ? Stage::kFindingHeading : Stage::kNavigating;
}

// The window follows one filter, since a change of heading from one to the next would look like a manoeuvre.
bool Estimator::is_watched(const Hypothesis& hypothesis) const {
  return config_->filter.health && &hypothesis == &bank_.front();
}

void Estimator::propagate(Hypothesis& hypothesis, const MountPose& pose) {
  const Motion& motion = hypothesis.filter.pending_motion();
  if (motion.dt_s > 0 && is_watched(hypothesis)) window_.add_motion(motion, pose.body_R_imu);
  hypothesis.filter.propagate();
}

// For doubt that arises now. Added to a covariance that lags, it would count for the time between as well.
void Estimator::propagate_all() {
  bank_.unpack();
  for (Hypothesis& hypothesis : bank_) propagate(hypothesis, *mount());
}

template <typename Act>
void Estimator::fuse_each(const Act& act) {
  const Fusion::Listener listener = [this](Source source, const Measurement& fused) {
    window_.add_measurement(source, fused);
  };
  bank_.unpack();
  for (Hypothesis& hypothesis : bank_) {
    const Instant now = instant(hypothesis);
    propagate(hypothesis, now.mount);
    Fusion fusion(hypothesis.filter, hypothesis.ledger, now, is_watched(hypothesis) ? &listener : nullptr);
    act(hypothesis, fusion);
    hypothesis.filter.settle();
  }
  if (bank_.weigh()) window_.clear();
  for (const Reset& reset : bank_.best().ledger.resets) announce(reset);
  const std::optional<std::string> cause = bank_.best().ledger.restart;
  for (Hypothesis& hypothesis : bank_) {
    hypothesis.ledger.resets.clear();
    hypothesis.ledger.restart.reset();
  }
  if (cause) restart(*cause);
}

// A tick waits for the next step, so that an observation of the same instant comes before it whenever it arrives.
void Estimator::open(const TimedStep& step) {
  if (bank_.empty()) try_start();
  if (time_ns_ >= next_tick_ns_) tick();
  if (step.bridges_gap) {
    allow_for_gap(step.imu);
  } else {
    vibration_.add(step.imu);
  }
  if (step.clipping.channels != 0) allow_for_clipping(step);
  if (config_->platform != Platform::kLand) return;
  if (!gimbal_) {
    quiet_.add(step.imu.dt_s, platform_R_imu_ * step.imu.dtheta_rad, platform_R_imu_ * step.imu.dvel_m_s);
  } else if (const std::optional<MountPose> pose = gimbal_->pose_at(std::midpoint(time_ns_, step.end_ns))) {
    quiet_.add(step.imu.dt_s, pose->body_R_imu * step.imu.dtheta_rad - pose->rate_body_rad_s * step.imu.dt_s,
               pose->body_R_imu * step.imu.dvel_m_s);
  }
}

void Estimator::advance(const ImuStep& part, TimeNs end_ns) {
  time_ns_ = end_ns;
  raw_rate_rad_s_ = part.end_rate_rad_s();
  if (gimbal_) gimbal_->advance(end_ns, part.dtheta_rad);
  if (bank_.empty()) starter_.advance(part);
  for (Hypothesis& hypothesis : bank_) hypothesis.advance(part);
}

void Estimator::apply(const Observation& observation) {
  if (const auto* angles = std::get_if<GimbalAngles>(&observation.reading)) return apply_angles(*angles);
  if (const auto* reading = std::get_if<AltimeterReading>(&observation.reading)) height_m_ = reading->height_m;

  if (bank_.empty()) try_start();
  if (const std::optional<MountPose> pose = mount(); pose && (bank_.empty() || bank_.searching())) {
    const Seed seed = seed_of(observation.reading, *pose);
    if (bank_.empty()) {
      starter_.add(seed);
      try_start();
    } else if (seed.ecef_R_imu) {
      adopt_attitude(seed);
    }
  }
  if (bank_.empty()) {
    idle_ledger_.sources[observation.source].record(
        time_ns_, Fate::kUnused,
        mount() ? "the filter hasn't started: it needs a position and a second of IMU data"
                : "the filter hasn't started: it needs the gimbal's angles");
    return;
  }
  fuse_each([&](Hypothesis& hypothesis, Fusion& fusion) { hypothesis.apply(*config_, observation.reading, fusion); });
  pack_spare_filters();
}

Seed Estimator::seed_of(const Reading& reading, const MountPose& pose) {
  return std::visit(
      Overloaded{
          [&](const MasterSolution& master) { return MasterAid::seed(*config_->master, master, pose); },
          [&](const GnssFix& fix) { return GnssFixAid(config_->gnss).seed(fix); },
          [&](const SharedEpoch& epoch) { return epoch->fix ? GnssFixAid(config_->gnss).seed(*epoch->fix) : Seed(); },
          [&](const StarAttitude& attitude) { return idle_celestial_.seed(attitude, pose); },
          [&](const StarSights& sights) { return bank_.empty() ? idle_celestial_.seed(sights, height_m_) : Seed(); },
          [](const auto&) { return Seed(); }},
      reading);
}

void Estimator::apply_angles(const GimbalAngles& angles) {
  gimbal_.ensure(GimbalSettings(), platform_R_imu_);
  gimbal_->add(angles);
  if (bank_.empty()) idle_ledger_.sources[Source::kGimbal].record(time_ns_, Fate::kFused);
  for (Hypothesis& hypothesis : bank_) hypothesis.ledger.sources[Source::kGimbal].record(time_ns_, Fate::kFused);
}

void Estimator::try_start() {
  const std::optional<MountPose> pose = mount();
  if (!pose) return;
  if (initial_ && time_ns_ >= initial_->time_ns.value_or(time_ns_)) {
    const double stale_s = to_seconds(time_ns_ - initial_->time_ns.value_or(time_ns_));
    if (stale_s <= config_->filter.max_imu_gap_s) {
      starter_.configure(*initial_, *pose, stale_s);
    } else {
      announce({time_ns_,
                fmt::format("the configured initial state is {:.1f} s older than the data, and isn't used", stale_s)});
    }
    initial_.reset();
  }
  const std::optional<Start> start = starter_.start(config_->platform);
  if (!start) return;
  bank_.start(*config_, *start, {time_ns_, raw_rate_rad_s_, Vec3::Zero(), *pose}, idle_ledger_);
  for (Hypothesis& hypothesis : bank_) hypothesis.filter.record_on(idle_trail_);
  starter_ = {};
  fresh_until_ns_ = time_ns_ + kFreshNs;
  gyrocompassing_ =
      !start->heading_known && gyrocompass_limit_rad(config_->imu, *start->seed.position_ecef_m) < 5 * kDegree;
  if (start->at_rest && config_->constraints.hold_position_s > 0) {
    for (Hypothesis& hypothesis : bank_) hypothesis.hold.emplace(config_->platform, hypothesis.filter);
    hold_end_ns_ = time_ns_ + to_nanoseconds(config_->constraints.hold_position_s);
  }
}

// A master or a star tracker ends the search for the heading.
void Estimator::adopt_attitude(const Seed& seed) {
  const Filter& filter = bank_.best().filter;
  const NavCovariance covariance = filter.nav_covariance();
  const Bank::Spread spread = bank_.spread();
  const Seed so_far{Vec3::Zero(), filter.state().position_ecef_m,
                    covariance.block<3, 3>(kPositionState, kPositionState) + spread.position_ecef_m2,
                    filter.state().velocity_ecef_m_s,
                    covariance.block<3, 3>(kVelocityState, kVelocityState) + spread.velocity_ecef_m2_s2};
  stop();
  starter_.add(so_far);
  starter_.add(seed);
  try_start();
}

void Estimator::tick() {
  next_tick_ns_ = (time_ns_ / kTickNs + 1) * kTickNs;
  vibration_.close_period();
  quiet_.close_period();
  const bool regular = time_ns_ >= next_catch_up_ns_;
  if (bank_.empty() || (!regular && time_ns_ >= fresh_until_ns_)) return;
  next_catch_up_ns_ = (time_ns_ / kCatchUpNs + 1) * kCatchUpNs;
  bank_.unpack();
  catch_up(regular);
  pack_spare_filters();
}

void Estimator::catch_up(bool regular) {
  allow_for_vibration();
  if (config_->platform == Platform::kLand) constrain(regular);
  if (!bank_.empty() && bank_.best().hold && time_ns_ >= next_hold_ns_) hold_position();
  for (Hypothesis& hypothesis : bank_) {
    if (hypothesis.filter.pending_motion().dt_s > to_seconds(kCatchUpNs) / 2) propagate(hypothesis, *mount());
  }
  if (bank_.empty()) return;

  const Filter& filter = bank_.best().filter;
  const Vec3& position_m = filter.state().position_ecef_m;
  if (!position_m.allFinite() || !filter.covariance_block(kPositionState).allFinite() ||
      position_m.norm() < kEarthRadiusM / 2 || position_m.norm() > kEarthRadiusM * 100) {
    restart("the solution has diverged");
  } else if (gyrocompassing_ && !bank_.searching()) {
    const Vec3 up = position_m.normalized();
    const double settled_rad = std::max(0.1 * kDegree, 1.5 * gyrocompass_limit_rad(config_->imu, position_m));
    gyrocompassing_ = resting() && up.dot(filter.covariance_block(kAttitudeState) * up) > square(settled_rad);
  }
}

// The rate is that of two ticks, so it may be fused only at every second one.
void Estimator::constrain(bool with_rate) {
  const ConstraintSettings& settings = config_->constraints;
  // The first filter decides for all, so that their likelihoods stay comparable.
  std::optional<bool> standing;
  // A master says more than the wheels do, and its slave may well sit on a mount that moves.
  const bool mastered = ledger().sources[Source::kMasterVelocity].fused_since(time_ns_ - 5 * kSecondNs);
  // A wheel's speed tells forward from reverse, and then the track gives the heading.
  const bool directed = !bank_.searching() || ledger().sources[Source::kWheelSpeed].fused_since(time_ns_ - kSecondNs);
  const bool rolls = settings.no_sideslip && directed && !mastered;
  if (!rolls && !(settings.zero_velocity && quiet_.quiet(config_->imu))) return;
  fuse_each([&](Hypothesis& hypothesis, Fusion& fusion) {
    if (!standing) standing = settings.zero_velocity && is_standing(quiet_, fusion);
    const Body& body = fusion.body();
    if (*standing) {
      fusion.fuse(Source::kZeroVelocity, zero_velocity_measurement(body));
      if (with_rate && !gimbal_) fusion.fuse(Source::kZeroRate, zero_rate_measurement(quiet_, hypothesis.filter, body));
    } else if (rolls && body.velocity_ecef_m_s.norm() > 0.3) {
      if (!hypothesis.no_sideslip) hypothesis.no_sideslip.emplace(settings, hypothesis.filter);
      hypothesis.no_sideslip->apply(quiet_, fusion);
    }
  });
}

void Estimator::hold_position() {
  next_hold_ns_ = time_ns_ + kSecondNs;
  const SourceTable& sources = ledger().sources;
  const auto speaks = [&](Source source) {
    return sources[source].fused_since(time_ns_ - 10 * kSecondNs) || sources[source].gated_in_a_row > 0;
  };
  if (time_ns_ >= hold_end_ns_ || speaks(Source::kGnssPosition) || speaks(Source::kPseudorange) ||
      speaks(Source::kWheelSpeed) || speaks(Source::kBodyVelocity) ||
      sources[Source::kHoldPosition].gated_in_a_row > 0) {
    for (Hypothesis& hypothesis : bank_) hypothesis.hold.reset();
    return;
  }
  fuse_each([](Hypothesis& hypothesis, Fusion& fusion) { hypothesis.hold->apply(fusion); });
}

void Estimator::allow_for_vibration() {
  const Vec3 gyro_rad2_s = vibration_.extra_gyro_noise_rad2_s(config_->imu);
  const Vec3 accel_m2_s3 = vibration_.extra_accel_noise_m2_s3(config_->imu);
  for (Hypothesis& hypothesis : bank_) {
    const Mat3 ecef_R_imu = hypothesis.filter.state().ecef_q_imu.toRotationMatrix();
    hypothesis.filter.set_extra_noise(rotate_covariance(ecef_R_imu, accel_m2_s3.asDiagonal()),
                                      rotate_covariance(ecef_R_imu, gyro_rad2_s.asDiagonal()));
  }
}

// The step draws a straight line between the samples on either side. The truth may stray from it by a good part of
// their difference, and by what a vehicle can do unseen in that time.
void Estimator::allow_for_gap(const ImuStep& step) {
  constexpr double kUnseenRadS2 = 5 * kDegree;
  constexpr double kUnseenMS3 = 1;
  const double half_s2 = square(step.dt_s) / 2;
  const double angle_rad = (step.rate_slope_rad_s2.norm() + kUnseenRadS2) * half_s2;
  const double velocity_m_s = (step.force_slope_m_s3.norm() + kUnseenMS3) * half_s2;
  propagate_all();
  for (Hypothesis& hypothesis : bank_) {
    hypothesis.filter.add_covariance(kAttitudeState, Mat3::Identity() * square(angle_rad));
    hypothesis.filter.add_covariance(kVelocityState, Mat3::Identity() * square(velocity_m_s));
  }
}

void Estimator::allow_for_clipping(const TimedStep& step) {
  bool attitude_holds = true;
  propagate_all();
  for (Hypothesis& hypothesis : bank_) attitude_holds &= widen_for_clipping(step.clipping, step.imu, hypothesis.filter);
  if (!attitude_holds) restart("the gyros clipped for so long that the attitude is lost");
}

void Estimator::announce(const Reset& reset) {
  ++reset_count_;
  if (last_resets_.size() == kResetsKept) last_resets_.erase(last_resets_.begin());
  last_resets_.push_back(reset);
}

void Estimator::stop() {
  if (track_ != nullptr && !bank_.empty()) {
    idle_trail_ = bank_.best().filter.trail();
    idle_trail_.add(TapeRecord::Kind::kEnd, 0, {});
  }
  if (!bank_.empty()) idle_ledger_.sources = bank_.best().ledger.sources;
  idle_ledger_.sources.forget_gating();
  bank_.clear();
  window_.clear();
  starter_ = {};
}

void Estimator::restart(const std::string& reason) {
  // A configured place, such as a test bench's, still holds for a vehicle that is still there.
  const InitialState& initial = config_->initial;
  const bool only_place = initial.place && !initial.time_ns && !initial.rpy_rad && !initial.velocity_ned_m_s;
  if (!bank_.empty()) {
    constexpr double kNearM = 100;
    initial_.reset();
    if (only_place &&
        (bank_.best().filter.state().position_ecef_m - ecef_from_geodetic(*initial.place)).norm() < kNearM) {
      initial_ = initial;
    }
  } else if (only_place && starter_.configured()) {
    initial_ = initial;
  }
  stop();
  quiet_ = {};
  next_tick_ns_ = next_catch_up_ns_ = next_hold_ns_ = 0;
  announce({time_ns_, "aligning again: " + reason});
}

void Estimator::begin(TimeNs time_ns) {
  time_ns_ = time_ns;
  idle_ledger_.sources.trust_all();
  if (gimbal_) *gimbal_ = GimbalMount(config_->gimbal.value_or(GimbalSettings()), platform_R_imu_);
}

void Estimator::check_stored(StoredCheck& check) const {
  check.states_fit(0);  // The idle aids have none.
  check.require(window_.fits(bank_.empty() ? kNavStates : bank_.front().filter.size()),
                "the window has a state that the filter doesn't");
  check.require(bank_.empty() || mount(), "it has a filter but no gimbal angles");
  for (const Hypothesis& hypothesis : bank_) {
    check.require(static_cast<bool>(hypothesis.master) == config_->master.has_value(),
                  "it doesn't suit the configuration");
    check.require(hypothesis.hold.has_value() == bank_.best().hold.has_value(), "only some filters hold their place");
  }
}

}  // namespace navd

// Everything that depends on the order of the input: alignment, the filters, their aids and the mount.
// It takes input strictly in time order, and is a plain value, so that the timeline can rewind it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/boxed.h"
#include "core/base/stored.h"
#include "core/gimbal/mount.h"
#include "core/inertial/vibration.h"
#include "core/navigator/bank.h"
#include "core/navigator/imu_intake.h"
#include "core/navigator/solution.h"
#include "core/observability/window.h"

namespace navd {

struct Track;

class Estimator {
 public:
  // The configuration must outlive it.
  explicit Estimator(const Config& config);

  // Sets the clock, at the start or after a restart.
  void begin(TimeNs time_ns);

  // Each step is opened, and then advanced in one part or in several, with observations between them.
  void open(const TimedStep& step);
  void advance(const ImuStep& part, TimeNs end_ns);
  void apply(const Observation& observation);

  void restart(const std::string& reason);

  // For a backward pass. `record` says that all input up to now is in, and adds a row if one is due.
  void record_to(Track& track);
  void record();

  // A packed estimator takes less memory, and may only be copied, stored, unpacked or asked for its time.
  void pack() { bank_.pack(); }
  void unpack() { bank_.unpack(); }
  [[nodiscard]] bool packed() const;

  [[nodiscard]] const Config& config() const { return *config_; }
  [[nodiscard]] TimeNs time_ns() const { return time_ns_; }
  [[nodiscard]] Stage stage() const;
  [[nodiscard]] const Bank& bank() const { return bank_; }
  [[nodiscard]] const ObservabilityWindow& window() const { return window_; }
  [[nodiscard]] const Starter& starter() const { return starter_; }
  [[nodiscard]] std::optional<MountPose> mount() const;
  [[nodiscard]] Instant instant(const Hypothesis& hypothesis) const;
  [[nodiscard]] const Ledger& ledger() const { return bank_.empty() ? idle_ledger_ : bank_.best().ledger; }
  [[nodiscard]] const CelestialAid& celestial() const {
    return !bank_.empty() && bank_.best().celestial ? *bank_.best().celestial : idle_celestial_;
  }

  [[nodiscard]] std::uint32_t reset_count() const { return reset_count_; }
  [[nodiscard]] const std::vector<Reset>& last_resets() const { return last_resets_; }

 private:
  [[nodiscard]] bool resting() const;
  [[nodiscard]] bool is_watched(const Hypothesis& hypothesis) const;
  void propagate(Hypothesis& hypothesis, const MountPose& pose);
  void propagate_all();
  void pack_spare_filters();
  void tick();
  void catch_up(bool regular);
  void constrain(bool with_rate);
  void hold_position();
  void allow_for_vibration();
  void allow_for_gap(const ImuStep& step);
  void allow_for_clipping(const TimedStep& step);
  Seed seed_of(const Reading& reading, const MountPose& pose);
  void apply_angles(const GimbalAngles& angles);
  void try_start();
  void adopt_attitude(const Seed& seed);
  void announce(const Reset& reset);
  void stop();

  // Lets `act` fuse into each filter, then weighs the bank.
  template <typename Act>
  void fuse_each(const Act& act);

  const Config* config_;
  TimeNs time_ns_ = 0;
  TimeNs next_tick_ns_ = 0;
  TimeNs next_catch_up_ns_ = 0;
  TimeNs fresh_until_ns_ = 0;  // A new filter catches up at each tick.
  Vec3 raw_rate_rad_s_ = Vec3::Zero();
  Mat3 platform_R_imu_;
  Boxed<GimbalMount> gimbal_;
  VibrationMeter vibration_;
  QuietDetector quiet_;

  std::optional<InitialState> initial_;  // Until its time comes.
  std::optional<double> height_m_;       // The altimeter's last.
  Starter starter_;
  Bank bank_;
  ObservabilityWindow window_;
  // These stand in while there is no filter.
  Ledger idle_ledger_;
  CelestialAid idle_celestial_;
  TimeNs next_hold_ns_ = 0;
  TimeNs hold_end_ns_ = 0;
  bool gyrocompassing_ = false;

  std::uint32_t reset_count_ = 0;
  std::vector<Reset> last_resets_;

  Track* track_ = nullptr;
  Trail idle_trail_;  // While there is no filter.
  TimeNs recorded_slot_ = -1;

  NAVD_STORED(time_ns_, next_tick_ns_, next_catch_up_ns_, fresh_until_ns_, raw_rate_rad_s_, gimbal_, vibration_, quiet_,
              initial_, height_m_, starter_, bank_, window_, idle_ledger_, idle_celestial_, next_hold_ns_, hold_end_ns_,
              gyrocompassing_, reset_count_, last_resets_);
  NAVD_NOT_STORED(config_, platform_R_imu_, track_, idle_trail_, recorded_slot_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd

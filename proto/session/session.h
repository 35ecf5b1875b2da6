// One vehicle's session in wire messages: configuration and batches in, states and notices out. The server and an
// in-process replay both run this, so they give the same bits. It has no clock, and is not thread-safe.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/status.h"
#include "core/base/stored.h"
#include "core/navigator/navigator.h"
#include "navd/v1/stream.pb.h"
#include "navd/v1/vehicle.pb.h"

namespace navd {

class GimbalControl;

// Picks the first time in each 1/N s of GPS time, so that the choice doesn't depend on batches.
class Slots {
 public:
  explicit Slots(double rate_hz) : period_ns_(rate_hz > 0 ? to_nanoseconds(1 / rate_hz) : 0) {}
  [[nodiscard]] bool due(TimeNs time_ns) const { return period_ns_ > 0 && time_ns / period_ns_ != taken_; }
  void take(TimeNs time_ns) { taken_ = time_ns / period_ns_; }
  void restart() { taken_ = -1; }

 private:
  TimeNs period_ns_;
  TimeNs taken_ = -1;

  NAVD_STORED(period_ns_, taken_);
};

// Connects a session to the other vehicles of a server for the length of a batch.
class MasterPort {
 public:
  virtual ~MasterPort() = default;
  // The next solution of this vehicle's master that is no later than `time_ns`.
  virtual std::optional<MasterSolution> take(TimeNs time_ns) = 0;
  [[nodiscard]] virtual bool has_slaves() const = 0;
  // This vehicle's own solution, ten times a second while it has slaves. It is empty until the vehicle is aligned.
  virtual void offer(const std::optional<MasterSolution>& solution) = 0;
};

class Session {
 public:
  // An error starts with the path of the key, or with "state_rate_hz".
  static absl::StatusOr<std::unique_ptr<Session>> create(const v1::VehicleConfig& config, double state_rate_hz);

  // All that the session holds, its state rate too, but not its configuration. Loaded with the same configuration, it
  // carries on bit for bit as this one does. Any bytes are safe to load: the error is DATA_LOSS if they are damaged,
  // and FAILED_PRECONDITION if they are from a later release. They have no checksum, which is the store's job.
  [[nodiscard]] std::string save() const;
  static absl::StatusOr<std::unique_ptr<Session>> load(const Config& config, std::string_view bytes);
  static absl::StatusOr<std::unique_ptr<Session>> load(const v1::VehicleConfig& config, std::string_view bytes);

  Session(const Config& config, double state_rate_hz);
  ~Session();

  void set_state_rate(double state_rate_hz) { state_slots_ = Slots(state_rate_hz); }

  // See Navigator::record_to. A checkpoint doesn't hold the track.
  void record_to(Track& track) { navigator_.record_to(track); }

  // Uses a batch, whatever its number and size, and adds what comes of it to `out`. Refused input becomes a notice.
  void process(const v1::Batch& batch, v1::NavigateResponse* out, MasterPort* port = nullptr);

  // What an operator can ask for between batches. An error changes nothing.
  absl::Status restart(const std::string& reason, v1::NavigateResponse* out);
  absl::Status command_gimbal(const v1::CommandGimbalRequest& request, v1::GimbalReport* report,
                              v1::NavigateResponse* out);

  // Fills in all that the session knows. This costs far more than a state does, and changes no later result.
  void report(bool with_covariance, v1::Vehicle* out) const;
  // The cheap part of that: the state, the last reset, the sources, the transfer and the gimbal.
  void report_brief(v1::Vehicle* out) const;

  [[nodiscard]] const Navigator& navigator() const { return navigator_; }

 private:
  struct Work;
  void add_imu(const v1::Input& input, Work& work);
  void add_other(const v1::Input& input, Work& work);
  void announce_resets(v1::NavigateResponse* out);
  void take_from_master(TimeNs time_ns, Work& work);
  void publish(TimeNs time_ns, Work& work);

  Navigator navigator_;
  std::unique_ptr<GimbalControl> gimbal_;
  Slots state_slots_;
  Slots master_slots_{10};
  std::optional<Reset> last_reset_;

  NAVD_STORED(navigator_, gimbal_, state_slots_, master_slots_, last_reset_);
};

// Adds a notice to a response, or counts it once there are enough.
void add_notice(std::uint64_t sequence, TimeNs time_ns, const absl::Status& cause, v1::NavigateResponse* out);

}  // namespace navd

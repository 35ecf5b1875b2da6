// A session's gimbal controller, in wire messages.
#pragma once

#include <memory>

#include "core/base/status.h"
#include "core/base/stored.h"
#include "core/navigator/config.h"
#include "navd/v1/stream.pb.h"

namespace navd {

class GimbalController;

// Commands for the vehicle go into `out`. A response keeps only the newest, which makes the earlier ones needless.
class GimbalControl {
 public:
  // `config.gimbal` is set.
  explicit GimbalControl(const Config& config);
  ~GimbalControl();

  // Both are for input that the navigator has accepted.
  void on_angles(const v1::GimbalAngles& angles, v1::NavigateResponse* out);
  void on_imu(TimeNs time_ns, v1::NavigateResponse* out);

  absl::Status command(const v1::CommandGimbalRequest& request, v1::NavigateResponse* out);

  // After a reset, from which time may go back.
  void restart();

  void report(v1::GimbalReport* out) const;

 private:
  void send(v1::NavigateResponse* out);

  std::unique_ptr<GimbalController> controller_;

  NAVD_STORED(controller_);
};

}  // namespace navd

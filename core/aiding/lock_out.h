// Recovery when a filter keeps gating a source that is right.
#pragma once

#include "core/aiding/fusion.h"
#include "core/base/stored.h"

namespace navd {

// A reset trusts its measurement this much less in variance, because the same measurement is fused next.
inline constexpr double kSeedInflation = 100;

// The aid resets what it measures. If that doesn't last, the cause lies deeper, so this goes further each time:
// it doubts the attitude and the biases, and then aligns again.
class LockOutRecovery {
 public:
  void escalate(Fusion& fusion, Source source);

 private:
  std::optional<TimeNs> last_ns_;
  int relapses_ = 0;

  NAVD_STORED(last_ns_, relapses_);
};

}  // namespace navd

// Puts a vehicle's health together. It keeps the costly parts from one call to the next, but the answer depends on the
// situation alone, and not on when or how often it was asked for.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/filter/filter.h"
#include "core/observability/health.h"
#include "core/observability/window.h"
#include "core/sensors/settings.h"

namespace navd {

struct Situation {
  TimeNs now_ns = 0;
  Platform platform = Platform::kAir;
  const Filter* filter = nullptr;               // Null until there is one.
  const ObservabilityWindow* window = nullptr;  // Null if none is kept.
  bool heading_known = false;
  std::span<const SourceStatus> sources;
  std::vector<HealthReason> findings;  // What the navigator has noticed itself.
};

class HealthAssessor {
 public:
  HealthAssessor();
  HealthAssessor(HealthAssessor&&) noexcept;
  HealthAssessor& operator=(HealthAssessor&&) noexcept;
  ~HealthAssessor();

  Health assess(Situation situation);

 private:
  class Memory;
  std::unique_ptr<Memory> memory_;  // Made when first needed, so a vehicle that nobody watches has none.
};

}  // namespace navd

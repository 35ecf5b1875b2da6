// Says which manoeuvre would show the filter what it can't see at present.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/filter/states.h"
#include "core/observability/health.h"
#include "core/observability/trials.h"

namespace navd {

// What is known of each state of the layout.
struct StateKnowledge {
  std::span<const double> degrees;  // Over the window.
  std::span<const double> sigmas;   // The filter's own, which remember what came before the window.
};

// Biases are advised on only while `aligning`: later they aren't worth a manoeuvre. `trials` is called only if
// something is lacking.
std::vector<Advice> advise(const StateLayout& layout, const StateKnowledge& knowledge, bool aligning,
                           const std::function<std::span<const Trial>()>& trials);

// For a position that star altitudes fix in one direction only.
Advice advise_on_stars(double unseen_bearing_rad);

}  // namespace navd

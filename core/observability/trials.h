// Tries the manoeuvres that a platform can make on the filter's model, with the sensors that it has at present.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "core/observability/window.h"
#include "core/sensors/settings.h"

namespace navd {

struct Trial {
  std::string_view manoeuvre;
  std::vector<double> degrees;  // Of every state of the layout, after the manoeuvre.
};

// The last few steps before the sources last changed, or the window last dropped steps. They show which sensors are
// at work, and trials need only be run again when they change. `steps` mustn't be empty.
std::span<const SharedStep> trial_basis(std::span<const SharedStep> steps);

std::vector<Trial> try_manoeuvres(const std::shared_ptr<const StateLayout>& layout, Platform platform,
                                  std::span<const SharedStep> basis);

}  // namespace navd

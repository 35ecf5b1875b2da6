#include "core/observability/advice.h"

#include <algorithm>
#include <optional>

#include "core/observability/legs.h"
#include "core/observability/priors.h"
#include "core/observability/unseen.h"

namespace navd {
namespace {

// A manoeuvre that doesn't make a state observable is still named if it is the best there is, and adds this much.
constexpr double kUsefulGain = 0.1;

// `lacking` holds the states that it is about. A manoeuvre is judged by the one that it does most for.
Advice advise_on(std::string subject, std::span<const int> lacking, std::span<const double> degrees,
                 std::span<const Trial> trials) {
  Advice advice{std::move(subject)};
  for (const Trial& trial : trials) {
    double best = 0;
    for (const int state : lacking) {
      const double degree = trial.degrees[state];
      if (degree >= std::min(kObservableDegree, degrees[state] + kUsefulGain)) best = std::max(best, degree);
    }
    if (best > 0) advice.options.push_back({std::string(trial.manoeuvre), best});
  }
  const bool enough = std::ranges::any_of(advice.options, [](auto& one) { return one.degree >= kObservableDegree; });
  if (enough) std::erase_if(advice.options, [](const Advice::Option& one) { return one.degree < kObservableDegree; });

  // The words keep the order of the trials, so that they don't change with small changes of degree.
  advice.text = advice.subject + " is not observable";
  for (std::size_t i = 0; i < advice.options.size(); ++i) {
    advice.text += i == 0 ? ": " : i + 1 == advice.options.size() ? " or " : ", ";
    advice.text += advice.options[i].manoeuvre;
  }
  if (!enough) {
    advice.text += advice.options.empty() ? ", and no short manoeuvre would help with the sensors now in use"
                                          : " (once is not enough)";
  }
  std::ranges::sort(advice.options, std::greater(), &Advice::Option::degree);
  return advice;
}

}  // namespace

std::vector<Advice> advise(const StateLayout& layout, const StateKnowledge& knowledge, bool aligning,
                           const std::function<std::span<const Trial>()>& trials) {
  std::vector<Advice> advice;
  // Heading drifts, so it needs seeing again and again.
  if (knowledge.degrees[kHeadingState] < kObservableDegree) {
    advice.push_back(advise_on("heading", {&kHeadingState, 1}, knowledge.degrees, trials()));
  }

  // These keep, so once the filter has learned them nothing is lacking.
  const std::initializer_list<std::pair<const char*, int>> blocks = {
      {"master lever arm", master_lever_state(layout)},
      {"gyro bias", aligning ? kGyroBiasState : kNoState},
      {"accel bias", aligning ? kAccelBiasState : kNoState}};
  for (const auto& [name, first_state] : blocks) {
    if (first_state == kNoState) continue;
    std::array<int, 3> lacking = {};
    std::size_t count = 0;
    for (int state = first_state; state < first_state + 3; ++state) {
      const bool learned = knowledge.sigmas[state] <= (1 - kObservableDegree) * layout.states[state].sigma;
      if (!learned && knowledge.degrees[state] < kObservableDegree) lacking[count++] = state;
    }
    // Axes that no manoeuvre would show aren't worth the operator's attention.
    const auto hopeless = [&](int state) {
      return std::ranges::none_of(trials(), [&](const Trial& one) { return one.degrees[state] >= kObservableDegree; });
    };
    const std::span<const int> helped(lacking.begin(),
                                      std::remove_if(lacking.begin(), lacking.begin() + count, hopeless));
    if (helped.empty()) continue;
    std::string subject = name;
    for (const int state : helped) {
      subject += state == helped.front() ? " in " : state == helped.back() ? " and " : ", ";
      subject += "xyz"[state - first_state];
    }
    advice.push_back(advise_on(std::move(subject), helped, knowledge.degrees, trials()));
  }
  return advice;
}

Advice advise_on_stars(double unseen_bearing_rad) {
  return {.subject = "position",
          .text = "position is not observable along " + bearing_in_words(unseen_bearing_rad) +
                  ": sight a star near either bearing"};
}

}  // namespace navd

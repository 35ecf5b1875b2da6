// What an operator is told about a solution: what the filter can see, whether its sensors agree, and what to do.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/aiding/sources.h"

namespace navd {

// A state counts as observable when the data at least halve its sigma.
inline constexpr double kObservableDegree = 0.5;

// Position, velocity and attitude are in north-east-down axes.
struct StateObservability {
  std::string name;
  std::string unit;
  double prior_sigma = 0;
  double degree = 0;  // 1 - sigma after the data / prior sigma, and not below 0.

  [[nodiscard]] bool observable() const { return degree >= kObservableDegree; }
};

// Errors that together change no measurement by as much as its noise.
struct UnseenCombination {
  struct Term {
    int state = 0;     // An index into `Observability::states`.
    double error = 0;  // In that state's unit.
  };
  std::vector<Term> terms;  // The first is one prior sigma, and the others hide it.
  std::string description;
  std::optional<double> bearing_rad;  // In [0, pi), if it is a horizontal direction of position.
};

struct Observability {
  double span_s = 0;
  int rank = 0;  // Of the stripped observability matrix. With the unseen combinations it adds up to the states.
  std::vector<StateObservability> states;
  std::vector<UnseenCombination> unseen;
};

enum class Consistency {
  kUnknown,     // Too few measurements to tell.
  kConsistent,  // The innovations are about as large as the filter expects.
  kTooLarge,
  kTooSmall,
};

struct SourceHealth {
  Source source = Source::kImu;
  std::optional<double> since_fused_s;  // Absent if it never was.
  bool overdue = false;                 // It has gone unfused for much longer than is usual for it.
  std::optional<double> nis;            // The recent mean for each row: 1 when the noise is as stated.
  Consistency consistency = Consistency::kUnknown;
};

// In order of severity.
enum class HealthLevel {
  kGood,
  kAligning,  // The solution isn't complete yet.
  kDegraded,  // The solution and its sigmas hold, but something needs attention.
  kBad,       // Don't rely on the solution.
};

struct HealthReason {
  HealthLevel level = HealthLevel::kGood;  // A good reason is only a note.
  std::string code;                        // For programs, such as "sensor_silent".
  std::string text;
};

struct Advice {
  struct Option {
    std::string manoeuvre;  // Such as "turn".
    double degree = 0;      // What the model predicts after it.
  };
  std::string subject;          // Such as "heading".
  std::vector<Option> options;  // The best first. Empty if no manoeuvre helps.
  std::string text;
};

// What the filter has learnt of a sensor or of its installation, such as a scale error or a lever arm.
struct Calibration {
  std::string name;  // As in the covariance.
  std::string unit;
  double value = 0;
  double sigma = 0;
};

struct Health {
  HealthLevel level = HealthLevel::kAligning;  // That of the worst reason.
  std::vector<HealthReason> reasons;           // The worst first.
  std::vector<Advice> advice;
  std::vector<SourceHealth> sources;
  std::shared_ptr<const Observability> observability;  // Null until the filter has run for a few seconds.
  std::vector<Calibration> calibrations;
};

// Lower case with underscores.
std::string_view name_of(HealthLevel level);
std::string_view name_of(Consistency consistency);

}  // namespace navd

// The options that describe a gimbal and an IMU to the commands of `navctl rotation`.
#pragma once

#include <string>

#include "client/navctl/command.h"
#include "core/gimbal/search.h"

namespace navd {

class RotationOptions {
 public:
  // This object must outlive parsing.
  void declare(Command& command);

  [[nodiscard]] absl::StatusOr<SequenceGoal> goal() const;
  [[nodiscard]] bool limits_travel() const {
    return !travel_deg_[kOuterAxis].empty() || !travel_deg_[kInnerAxis].empty();
  }

 private:
  struct Number {
    const char* name;
    const char* help;
    double* target;
    double unit;
    double low;
    double high;
  };
  static constexpr size_t kNumbers = 9;
  static std::array<Number, kNumbers> numbers_of(SequenceGoal& goal);

  std::array<double, kNumbers> values_{};  // In the options' units.
  std::array<std::string, 2> travel_deg_;
  bool constant_rate_ = false;
};

}  // namespace navd

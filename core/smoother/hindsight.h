// What later measurements say of a filter's errors, carried back through its records. This is the modified
// Bryson-Frazier form, which inverts no covariance, and so takes copied, reset and exactly known states as they come.
#pragma once

#include <Eigen/Core>
#include <span>

#include "core/filter/tape.h"

namespace navd {

// The forward filter's error at one instant, given all measurements.
struct SmoothedError {
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;
};

class Hindsight {
 public:
  // Goes back over a kMix, kScale or kUpdate.
  void undo(const TapeRecord& record);

  // From the lower triangle of the forward covariance at the present place.
  [[nodiscard]] SmoothedError error(int states, std::span<const double> triangle);

 private:
  void resize(int states);
  void undo_mix(std::span<const double> numbers);
  void undo_update(const Eigen::VectorXd& residuals, const Eigen::MatrixXd& h, const Eigen::MatrixXd& gain);

  // With the forward covariance P, the error's mean is P * pull_, and its covariance P - P * information_ * P.
  Eigen::VectorXd pull_;
  Eigen::MatrixXd information_;
};

}  // namespace navd

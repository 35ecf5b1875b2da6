// Finds an unknown heading by running filters around the compass and weighing them by how well each predicts the
// measurements. That needs no assumption about where the nose points, and with good gyros it finds north at rest.
#pragma once

#include <vector>

#include "core/base/stored.h"
#include "core/navigator/hypothesis.h"
#include "core/navigator/starter.h"

namespace navd {

class Bank {
 public:
  // One hypothesis if the heading is known.
  void start(const Config& config, const Start& start, const Instant& instant, const Ledger& earlier);
  void clear() { hypotheses_.clear(); }

  [[nodiscard]] bool empty() const { return hypotheses_.empty(); }
  [[nodiscard]] bool searching() const { return hypotheses_.size() > 1; }
  [[nodiscard]] auto begin() { return hypotheses_.begin(); }
  [[nodiscard]] auto end() { return hypotheses_.end(); }
  [[nodiscard]] auto begin() const { return hypotheses_.begin(); }
  [[nodiscard]] auto end() const { return hypotheses_.end(); }
  [[nodiscard]] const Hypothesis& front() const { return hypotheses_.front(); }
  [[nodiscard]] const Hypothesis& best() const { return hypotheses_[best_]; }
  [[nodiscard]] Hypothesis& best() { return hypotheses_[best_]; }

  // Drops unlikely hypotheses, and all but the best once they agree. Returns whether the front one went.
  bool weigh();

  [[nodiscard]] std::size_t size() const { return hypotheses_.size(); }
  // Whether each filter has many states, as with raw GNSS. Several such would take most of a session's memory.
  [[nodiscard]] bool large() const;
  [[nodiscard]] bool bulky() const { return searching() && large(); }
  // Packs the filters of a bulky bank but for the best and the front one. Until `unpack`, those can only be advanced.
  void pack_spares();
  void pack();
  void unpack();

  // What the other hypotheses add to the best one's covariance.
  struct Spread {
    Mat3 position_ecef_m2 = Mat3::Zero();
    Mat3 velocity_ecef_m2_s2 = Mat3::Zero();
    Mat3 attitude_ecef_rad2 = Mat3::Zero();
  };
  [[nodiscard]] Spread spread() const { return spread_about(best()); }
  [[nodiscard]] Spread spread_about(const Hypothesis& one) const;

 private:
  [[nodiscard]] double weight(const Hypothesis& hypothesis) const;

  std::vector<Hypothesis> hypotheses_;
  std::size_t best_ = 0;

  NAVD_STORED(hypotheses_, best_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd

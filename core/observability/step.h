// A few seconds of what the filter did, boiled down to one F and one H.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <span>
#include <vector>

#include "core/aiding/sources.h"
#include "core/base/stored.h"
#include "core/filter/measurement.h"
#include "core/filter/motion.h"

namespace navd {

// Tells one row of H from the others over time.
struct RowKey {
  Source source = Source::kImu;
  int channel = 0;
  int index = 0;

  bool operator==(const RowKey&) const = default;

  NAVD_STORED(source, channel, index);
};

// Each row is the mean of all those fused under its key, and counts as one measurement in the middle of the step.
class Step {
 public:
  using Terms = absl::InlinedVector<Row::Term, Row::kMaxTerms>;
  struct MeanRow {
    RowKey key;
    std::uint16_t first_term = 0;
    std::uint16_t term_count = 0;
    double information = 0;  // The sum of 1 / variance.

    NAVD_STORED(key, first_term, term_count, information);
  };

  Motion motion;
  Mat3 body_R_imu = Mat3::Identity();  // At the end.

  // Whether its rows use no state beyond the first `states`.
  [[nodiscard]] bool fits(int states) const;

  void reserve(std::size_t rows, std::size_t terms);
  void add_row(const RowKey& key, double information, std::span<const Row::Term> terms);
  // Halves its size. Single precision is ample for any real noise, though not for a study of exact ranks.
  void round_weights();
  [[nodiscard]] const std::vector<MeanRow>& rows() const { return rows_; }
  [[nodiscard]] Terms terms(const MeanRow& row) const;

 private:
  std::vector<MeanRow> rows_;
  std::vector<std::uint8_t> states_;  // With the weights, the terms of all rows.
  std::vector<float> weights_;
  std::vector<float> remainders_;  // What each weight lacks, until it is rounded.

  NAVD_STORED(motion, body_R_imu, rows_, states_, weights_, remainders_);
  void check_stored(StoredCheck& check) const;
};

// Sums motion and measurements into a step. Once it has met each source, it doesn't allocate.
class StepBuilder {
 public:
  void add_motion(const Motion& motion, const Mat3& body_R_imu);
  // As of the end of the motion so far.
  void add_measurement(Source source, const Measurement& measurement);

  [[nodiscard]] double span_s() const { return motion_.dt_s; }
  [[nodiscard]] bool fits(int states) const { return width_ <= states; }
  [[nodiscard]] Step step() const;
  void clear();

 private:
  struct Sum {
    RowKey key;
    double information = 0;
    Vec3 turn = Vec3::Zero();  // What the velocity terms see of an attitude error at the start of the step.

    NAVD_STORED(key, information, turn);
  };

  std::size_t find_or_add(const RowKey& key);
  void add_terms(std::size_t sum, double factor, const Row& row);
  void widen(int width);

  Motion motion_;
  Mat3 body_R_imu_ = Mat3::Identity();
  std::vector<Sum> sums_;
  std::vector<double> weights_;  // `width_` for each sum, weighted by information.
  int width_ = kNavStates;

  NAVD_STORED(motion_, body_R_imu_, sums_, weights_, width_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd

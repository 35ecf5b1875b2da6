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
  std::int16_t channel = 0;  // The low bits are enough to tell satellites and stars apart.
  std::int16_t index = 0;

  bool operator==(const RowKey&) const = default;

  NAVD_STORED(source, channel, index);
};

// Each row is the mean of all those fused under its key, and counts as one measurement in the middle of the step.
class Step {
 public:
  using Terms = absl::InlinedVector<Row::Term, Row::kMaxTerms>;
  struct MeanRow {
    [[nodiscard]] RowKey key() const { return {static_cast<Source>(source), channel, index}; }

    std::uint8_t source = 0;  // The key is spelt out, as that makes a row a third smaller.
    std::uint8_t index = 0;
    std::int16_t channel = 0;
    std::uint16_t first_term = 0;
    std::uint16_t term_count = 0;
    double information = 0;  // The sum of 1 / variance.

    NAVD_STORED(source, index, channel, first_term, term_count, information);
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
  [[nodiscard]] bool fits(int states) const;
  [[nodiscard]] Step step() const;
  void clear();

 private:
  struct Sum {
    RowKey key;
    std::uint32_t end_term = 0;  // Its terms follow those of the sum before.
    double information = 0;
    Vec3 turn = Vec3::Zero();  // What the velocity terms see of an attitude error at the start of the step.

    NAVD_STORED(key, end_term, information, turn);
  };

  std::size_t find_or_add(const RowKey& key);
  void add_terms(std::size_t sum, double factor, const Row& row);
  std::size_t find_or_add_term(std::size_t sum, int state);
  [[nodiscard]] std::size_t first_term(std::size_t sum) const { return sum == 0 ? 0 : sums_[sum - 1].end_term; }

  Motion motion_;
  Mat3 body_R_imu_ = Mat3::Identity();
  std::vector<Sum> sums_;
  std::vector<std::uint8_t> states_;  // With the weights, the terms of all sums.
  std::vector<double> weights_;       // Weighted by information.

  NAVD_STORED(motion_, body_R_imu_, sums_, states_, weights_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd

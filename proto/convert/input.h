// Measurements, between the wire and the core. An error starts with the field's path.
#pragma once

#include "core/aiding/sources.h"
#include "core/base/status.h"
#include "core/navigator/input.h"
#include "navd/v1/input.pb.h"

namespace navd {

// The most IMU samples and other measurements in a batch. It bounds the work and the answer that a message can cause.
inline constexpr int kBatchLimit = 5000;

// Whether the arrays of a run fit each other. Only then may `imu_sample` read it.
absl::Status check_shape(const v1::ImuSamples& run);
absl::StatusOr<ImuSample> imu_sample(const v1::ImuSamples& run, int index);

// Any input but a run of IMU samples or a restart.
absl::StatusOr<Input> from_proto(const v1::Input& message);

// The name of an input's field, the source that counts it, and its stamp as sent (0 if it has none).
struct InputLabel {
  const char* field;
  std::optional<Source> source;
  TimeNs time_ns = 0;
};
InputLabel label_of(const v1::Input& message);

void to_proto(const MasterSolution& solution, v1::MasterSolution* out);

// Adds to the end of a batch. IMU samples of one kind that follow each other share a run.
void append(const Input& input, v1::Batch* batch);

// As counted against kBatchLimit.
int measurement_count(const v1::Input& message);
int measurement_count(const v1::Batch& batch);

}  // namespace navd

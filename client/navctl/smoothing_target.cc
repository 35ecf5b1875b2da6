#include "client/navctl/smoothing_target.h"

#include "client/formats/scratch_tape.h"
#include "core/smoother/smoother.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

class SmoothingTarget : public ReplayTarget {
 public:
  SmoothingTarget(std::unique_ptr<ScratchTape> tape, double rate_hz, Listener listener)
      : tape_(std::move(tape)), track_(*tape_, rate_hz), listener_(std::move(listener)) {}

  // The forward pass gives notices and resets, but no states.
  absl::Status open(const v1::VehicleConfig& config) {
    NAVD_ASSIGN_OR_RETURN(forward_, in_process(config, 0, listener_, &track_));
    return absl::OkStatus();
  }

  absl::Status add(const Input& input) override {
    NAVD_RETURN_IF_ERROR(forward_->add(input));
    return tape_->status();
  }

  absl::StatusOr<v1::Vehicle> finish() override {
    NAVD_ASSIGN_OR_RETURN(v1::Vehicle vehicle, forward_->finish());
    v1::NavigateResponse response;
    const absl::Status smoothed = smooth(track_, [&](const Solution& solution) {
      response.Clear();
      to_proto(solution, response.add_states());
      listener_(response);
    });
    NAVD_RETURN_IF_ERROR(tape_->status());
    NAVD_RETURN_IF_ERROR(smoothed);
    return vehicle;
  }

 private:
  std::unique_ptr<ScratchTape> tape_;
  Track track_;
  Listener listener_;
  std::unique_ptr<ReplayTarget> forward_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ReplayTarget>> smoothing_target(const v1::VehicleConfig& config, double rate_hz,
                                                               const std::filesystem::path& scratch_folder,
                                                               const ReplayTarget::Listener& listener) {
  NAVD_ASSIGN_OR_RETURN(std::unique_ptr<ScratchTape> tape, ScratchTape::create(scratch_folder));
  auto target = std::make_unique<SmoothingTarget>(std::move(tape), rate_hz, listener);
  NAVD_RETURN_IF_ERROR(target->open(config));
  return target;
}

std::filesystem::path scratch_folder_for(const std::string& out) {
  std::error_code error;
  if (out != "-" && std::filesystem::is_regular_file(out, error)) {
    if (const std::filesystem::path file = std::filesystem::canonical(out, error); !error) return file.parent_path();
  }
  const std::filesystem::path temporary = std::filesystem::temp_directory_path(error);
  return error ? "." : temporary;
}

}  // namespace navd

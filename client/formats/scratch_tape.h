// The smoother's tape, in a file that has no name, so that it goes with the process however that ends.
#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "core/base/status.h"
#include "core/filter/tape.h"

namespace navd {

class ScratchTape : public Tape {
 public:
  static absl::StatusOr<std::unique_ptr<ScratchTape>> create(const std::filesystem::path& folder);

  ScratchTape(int descriptor, std::filesystem::path folder) : descriptor_(descriptor), folder_(std::move(folder)) {}
  ScratchTape(const ScratchTape&) = delete;
  ScratchTape& operator=(const ScratchTape&) = delete;
  ~ScratchTape() override;

  Place append(std::span<const double> numbers) override;
  // It is quickest from the end towards the start.
  [[nodiscard]] bool read(Place first, std::span<double> numbers) override;

  // The first failure, such as a full disk.
  [[nodiscard]] const absl::Status& status() const { return status_; }

 private:
  void flush();
  void fail(const char* verb);

  int descriptor_;
  std::filesystem::path folder_;
  absl::Status status_;
  Place written_ = 0;
  std::vector<double> unwritten_;
  Place cached_from_ = 0;
  std::vector<double> cached_;
};

}  // namespace navd

// One vehicle's navigation: a pure function of its configuration and its ordered input.
#pragma once

#include <memory>
#include <vector>

#include "core/aiding/fusion.h"
#include "core/base/status.h"
#include "core/base/stored.h"
#include "core/celestial/report.h"
#include "core/gnss/report.h"
#include "core/navigator/config.h"
#include "core/navigator/input.h"
#include "core/navigator/solution.h"
#include "core/observability/health.h"

namespace navd {

class ObservabilityWindow;
struct Track;

class Navigator {
 public:
  explicit Navigator(const Config& config);
  Navigator(Navigator&&) noexcept;
  Navigator& operator=(Navigator&&) noexcept;
  ~Navigator();

  [[nodiscard]] const Config& config() const;

  // IMU samples move time on. Other input may come ahead of them, or behind by up to the late-data window. An error
  // says why input was refused for its time stamp: it is counted, and changes nothing else.
  absl::Status add(const ImuSample& sample);
  absl::Status add(const Input& input);

  // Counts input that was refused before it got here.
  void count_invalid(Source source, const std::string& reason);

  // Forgets the solution, the time and the configured initial state, and aligns again. A configured place is used
  // again if the vehicle is still there.
  void reset(const std::string& reason);

  // Keeps what a backward pass needs. Call it before any input. The track must outlive the navigator.
  void record_to(Track& track);

  // The resets since the last call.
  std::vector<Reset> take_resets();

  // All as of the last IMU sample. Asking changes no later result.
  [[nodiscard]] Solution solution() const;
  [[nodiscard]] std::optional<Covariance> covariance() const;
  [[nodiscard]] std::vector<SourceStatus> sources() const;  // Those heard from.
  [[nodiscard]] std::optional<TransferReport> transfer() const;
  [[nodiscard]] std::optional<GnssReport> gnss() const;
  [[nodiscard]] std::optional<CelestialReport> celestial() const;
  [[nodiscard]] Health health() const;

  // For a study of observability. Null while there is no filter.
  [[nodiscard]] const ObservabilityWindow* window() const;
  [[nodiscard]] std::shared_ptr<const StateLayout> layout() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;

  NAVD_STORED(parts_);
};

}  // namespace navd

// Writes raw GNSS as a pair of RINEX 3.04 files.
#pragma once

#include <filesystem>
#include <fstream>

#include "core/base/status.h"
#include "core/gnss/atmosphere.h"

namespace navd {

// Neither file is made before there is something to put in it.
class RinexWriter {
 public:
  RinexWriter(std::filesystem::path observations, std::filesystem::path navigation);

  absl::Status write(const RawGnssEpoch& epoch);
  // Ionosphere terms go in the header, so they must come before the first ephemeris.
  absl::Status write(const GnssNavigationData& data);
  absl::Status close();

 private:
  void start_navigation();

  std::filesystem::path observations_path_;
  std::filesystem::path navigation_path_;
  std::optional<std::ofstream> observations_;
  std::optional<std::ofstream> navigation_;
  IonosphereTerms ionosphere_;
};

}  // namespace navd

// A file of observations and its navigation files as one stream, in the order in which a vehicle would send them.
#pragma once

#include <deque>

#include "client/formats/gnss/navigation_schedule.h"

namespace navd {

class RawGnssStream {
 public:
  // Without navigation files a UBX log uses its own messages, from when they were received. An error says that a file
  // is of the wrong kind, or for another day.
  static absl::StatusOr<RawGnssStream> open(const std::filesystem::path& observations,
                                            const std::vector<std::filesystem::path>& navigation);

  // Gives epochs, each after the navigation data that it needs. Like GnssFile::next, it goes on after an error.
  absl::StatusOr<bool> next(GnssRecord& record);

  [[nodiscard]] const GnssFile& observations() const { return *file_; }

 private:
  void take_epoch(GnssRecord record);

  std::unique_ptr<GnssFile> file_;
  std::optional<NavigationSchedule> schedule_;
  std::deque<absl::StatusOr<GnssRecord>> ready_;
  std::vector<GnssNavigationData> received_;  // From the log itself, since its last epoch.
  bool covered_ = true;
};

}  // namespace navd

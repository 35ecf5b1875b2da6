// Hands out navigation data when it becomes current. The files may be in any order and of any length: only some hours
// of them are held, and they are read again for the next hours.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "client/formats/gnss/gnss_file.h"
#include "core/gnss/ephemeris_store.h"

namespace navd {

class NavigationSchedule {
 public:
  // An error says that a file is of the wrong kind, or that none has an ephemeris.
  static absl::StatusOr<NavigationSchedule> open(std::vector<std::filesystem::path> paths);

  // The damaged records of the files.
  [[nodiscard]] const std::vector<absl::Status>& complaints() const { return complaints_; }

  // Such as "brdc.nav has ephemerides from ... to ...".
  [[nodiscard]] std::string coverage() const;

  // Whether one of the epoch's satellites has a valid ephemeris.
  bool covers(const RawGnssEpoch& epoch);

  // What the epoch needs and hasn't been handed out.
  std::vector<GnssNavigationData> due_for(const RawGnssEpoch& epoch);

 private:
  NavigationSchedule();
  absl::Status survey(const std::filesystem::path& path);
  void move_window_to(TimeNs time_ns);
  void keep(const GnssRecord& record);

  std::vector<std::filesystem::path> paths_;
  std::vector<absl::Status> complaints_;
  std::optional<TimeNs> first_toe_ns_;
  TimeNs last_toe_ns_ = 0;

  std::optional<TimeNs> window_ns_;  // Its start.
  EphemerisStore ephemerides_;
  std::map<TimeNs, KlobucharTerms> klobuchar_;
  std::map<TimeNs, GalileoIonosphereTerms> galileo_;

  std::map<SatelliteId, Ephemeris> sent_;
  KlobucharTerms sent_klobuchar_;
  GalileoIonosphereTerms sent_galileo_;
};

}  // namespace navd

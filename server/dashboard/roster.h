// The rows of the whole fleet, made only while someone asks and shared by all who do. Thread-safe.
#pragma once

#include <mutex>
#include <string>

#include "server/fleet/directory.h"

namespace navd {

class Roster {
 public:
  explicit Roster(const Directory& fleet) : fleet_(fleet) {}

  // As JSON. A caller who names the present edition in `have` gets only its age.
  std::string answer(const std::string& have, ServerClock::time_point now);

 private:
  void renew(ServerClock::time_point now);

  const Directory& fleet_;
  std::mutex mutex_;
  std::string rows_;
  std::string edition_;
  ServerClock::time_point made_at_;
  ServerClock::time_point good_until_;
  double took_s_ = 0;
};

}  // namespace navd

// NMEA 0183: a receiver's sentences become fixes, and navd's states become sentences.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "client/formats/receiver_status.h"
#include "core/base/status.h"
#include "core/sensors/readings.h"

namespace navd {

namespace v1 {
class State;
}

class NmeaFields;

// What the sentences with one time stamp say. It has a fix, a heading or both.
struct NmeaEpoch {
  TimeNs time_ns = 0;  // GPS time.
  // The height is ellipsoidal. NMEA has no vertical velocity, so that is zero with a sigma too large to matter.
  std::optional<GnssFix> fix;
  bool sigmas_stated = false;  // By GST. Otherwise they are typical ones for the fix's quality and HDOP.
  ReceiverStatus status;
  std::optional<double> heading_rad;  // From true north.
};

// Reads GGA, GNS, RMC, VTG, GST, GSA, ZDA, HDT and THS from any talker, in bounded memory, and passes over all else.
class NmeaReader {
 public:
  // The separation serves for a receiver that leaves its own empty, and whose fixes are otherwise refused.
  explicit NmeaReader(std::optional<double> geoid_separation_m = std::nullopt)
      : given_separation_m_(geoid_separation_m) {}

  // A time within 12 hours of the next sentence. It gives the date until RMC or ZDA does.
  void suggest_time(TimeNs time_ns);

  // Text around a sentence, such as a logger's stamp, is passed over. An error names the sentence and the field, and
  // reading can go on.
  absl::Status add_line(std::string_view line);

  // Ends the open epoch. An error says what the receiver should have sent.
  absl::Status finish();

  // An epoch is ready once it has all the kinds of sentence that those before it had, or when the next one starts.
  std::optional<NmeaEpoch> take();

  // How often the receiver said that it had no measured position.
  [[nodiscard]] std::int64_t epochs_without_fix() const { return without_fix_; }

 private:
  enum Part { kPosition, kSummary, kVelocity, kErrors, kHeading, kPartCount };

  struct Open {
    TimeNs of_day_ns = 0;  // UTC.
    bool done = false;
    std::array<bool, kPartCount> has = {};
    std::optional<Geodetic> place;
    ReceiverStatus status;
    std::optional<double> hdop;
    std::optional<double> speed_m_s;
    std::optional<double> course_rad;
    std::optional<double> heading_rad;
  };

  struct StatedErrors {
    TimeNs of_day_ns = 0;
    Mat3 covariance_ned_m2 = Mat3::Identity();
    std::optional<FixQuality> quality;  // Of the first fix that they served.
  };

  absl::Status add_sentence(std::string_view text);
  void read_position(NmeaFields& fields, bool is_gns);
  void read_summary(NmeaFields& fields);
  void read_errors(NmeaFields& fields);
  void read_date(NmeaFields& fields);
  void read_velocity(NmeaFields& fields);
  void read_heading(NmeaFields& fields);
  void enter(TimeNs of_day_ns, Part part);
  void close();
  void add_fix(NmeaEpoch& epoch);
  void date_waiting_epochs();

  std::optional<double> given_separation_m_;
  bool uses_checksums_ = false;
  bool two_dimensional_ = false;
  std::optional<TimeNs> recent_utc_ns_;  // Counted without leap seconds, so that each day is as long.
  std::optional<Open> open_;
  std::optional<StatedErrors> errors_;
  std::int64_t epochs_ = 0;
  std::int64_t without_fix_ = 0;
  std::array<std::int64_t, kPartCount> last_epoch_with_ = {};
  std::deque<NmeaEpoch> undated_;  // With the time of day for a time.
  std::int64_t undated_lost_ = 0;
  std::deque<NmeaEpoch> ready_;
};

// "$", the body, its checksum and CRLF.
std::string nmea_sentence(std::string_view body);

// RMC, GGA, GSA, VTG, PASHR, HDT, GST and ZDA for a state, as far as it is known. Nothing for a state without a time.
// With no geoid separation in `status`, the altitude is the ellipsoidal height and the separation zero.
std::string nmea_sentences(const v1::State& state, const ReceiverStatus& status = {});

}  // namespace navd

// What a replay tells its user: each refusal with its file and line as it happens, and a summary at the end.
#pragma once

#include <array>
#include <deque>
#include <functional>

#include "client/formats/recording.h"
#include "client/navctl/progress_bar.h"
#include "navd/v1/stream.pb.h"
#include "navd/v1/vehicle.pb.h"

namespace navd {

// More than a batch, and more than the buffer of a replay through a server.
inline constexpr std::size_t kMostUnansweredInProcess = 1 << 10;
inline constexpr std::size_t kMostUnansweredByServer = 1 << 16;

class ReplayReport {
 public:
  // A refusal is traced to its line if it comes within `most_unanswered` inputs.
  ReplayReport(RecordingReader& recording, ProgressBar& bar, std::size_t most_unanswered = kMostUnansweredInProcess)
      : recording_(recording), bar_(bar), most_unanswered_(most_unanswered) {}

  // Passes all of the recording that can be read to `use`, and stops at its first error.
  absl::Status feed(const std::function<absl::Status(const TimedInput&)>& use);
  void answered(const v1::NavigateResponse& response);

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  // What was wrong with the input as a whole, a line each.
  [[nodiscard]] std::vector<std::string> input_notes() const;
  [[nodiscard]] std::string summary(const v1::Vehicle& vehicle, const std::string& out) const;
  [[nodiscard]] std::string json_summary(const v1::Vehicle& vehicle) const;

  // Of the first file that could be read only in part.
  [[nodiscard]] const absl::Status& damage() const { return damage_; }

  // Bad rows fail only a strict replay. A damaged file, or a replay without any result, always fails.
  [[nodiscard]] absl::Status verdict(bool strict) const;

 private:
  struct Origin {
    TimeNs time_ns;
    std::int64_t line;
    int file;
    const char* field;  // That a notice about this input starts with.
  };

  struct Span {
    TimeNs first_ns = std::numeric_limits<TimeNs>::max();
    TimeNs last_ns = std::numeric_limits<TimeNs>::min();
  };

  void sent(const RecordingReader::Item& item);
  void unreadable(const absl::Status& error);
  void check_overlap();
  void warn(const std::string& message);
  [[nodiscard]] std::string origin_of(const v1::Notice& notice) const;

  RecordingReader& recording_;
  ProgressBar& bar_;
  std::size_t most_unanswered_;
  std::deque<Origin> origins_;                                       // Of the input that may still be answered.
  std::array<const char*, std::variant_size_v<Input>> fields_ = {};  // By the index in Input.
  std::vector<Span> spans_;                                          // Of each file.
  std::vector<std::string> warnings_;
  std::vector<v1::Reset> resets_;
  std::int64_t reset_count_ = 0;
  std::int64_t unreadable_ = 0;
  std::int64_t without_fix_ = 0;
  std::int64_t refused_ = 0;
  std::int64_t rows_ = 0;
  std::int64_t placed_rows_ = 0;
  TimeNs first_row_ns_ = 0;
  TimeNs last_row_ns_ = 0;
  std::optional<TimeNs> navigating_ns_;
  absl::Status damage_;
};

}  // namespace navd

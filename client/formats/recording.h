// A recording's sensors as one stream of input. Memory doesn't grow with its length.
#pragma once

#include <array>
#include <limits>

#include "client/formats/recording_part.h"

namespace navd {

// Whether a file of this name is part of any recording that it lies in.
bool belongs_to_recording(std::string_view name);

class RecordingReader {
 public:
  struct Item : TimedInput {
    int file = 0;  // In `files()`.
  };

  static absl::StatusOr<RecordingReader> open(const RecordingFolder& folder);

  // Fills `item` with the next input in time order, and is false at the end. At equal times the IMU comes last. Each
  // file keeps its own order, even where its times don't rise. After an error it may be called again.
  absl::StatusOr<bool> next(Item& item);

  [[nodiscard]] const std::vector<std::string>& files() const { return files_; }
  // The names of tables in the folder that aren't read, but for the truth.
  [[nodiscard]] const std::vector<std::string>& other_tables() const { return other_tables_; }
  [[nodiscard]] double progress() const { return streams_.back().reader->progress(); }

 private:
  struct Stream {
    std::unique_ptr<InputReader> reader;
    std::array<TimedInput, 8> ring;
    std::size_t taken = 0;
    std::size_t held = 0;
    bool ended = false;
    TimeNs due_ns = std::numeric_limits<TimeNs>::min();  // Of the next input.
    bool due_known = false;

    TimedInput& ahead(std::size_t i) { return ring[(taken + i) % ring.size()]; }
    absl::Status look_ahead();
  };

  std::vector<Stream> streams_;
  std::vector<std::string> files_;
  std::vector<std::string> other_tables_;
};

class RecordingWriter {
 public:
  // Makes the folder. One that holds a recording is refused, unless that is to be replaced.
  static absl::StatusOr<RecordingWriter> create(const std::filesystem::path& folder, bool replace);

  absl::Status write(const Input& input);
  absl::Status close();

 private:
  std::vector<std::unique_ptr<InputWriter>> writers_;
};

}  // namespace navd

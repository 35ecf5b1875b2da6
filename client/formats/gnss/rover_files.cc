// The files rover.obs and rover.nav of a recording, or rover.ubx in their place.
#include "client/formats/gnss/raw_gnss_stream.h"
#include "client/formats/gnss/rinex_writer.h"
#include "client/formats/recording_part.h"

namespace navd {
namespace {

void to_timed_input(GnssRecord& record, TimedInput& item) {
  item.time_ns = record.time_ns;
  item.line = record.place;
  std::visit([&item](auto& content) { item.input = std::move(content); }, record.content);
}

class RawRoverReader : public InputReader {
 public:
  explicit RawRoverReader(RawGnssStream stream) : stream_(std::move(stream)) {}

  absl::StatusOr<bool> next(TimedInput& item) override {
    NAVD_ASSIGN_OR_RETURN(const bool more, stream_.next(record_));
    if (more) to_timed_input(record_, item);
    return more;
  }

  [[nodiscard]] std::string file() const override { return stream_.observations().name(); }
  [[nodiscard]] double progress() const override { return stream_.observations().progress(); }

 private:
  RawGnssStream stream_;
  GnssRecord record_;
};

// The receiver's own fixes in a UBX log.
class RoverFixReader : public InputReader {
 public:
  explicit RoverFixReader(std::unique_ptr<GnssFile> file) : file_(std::move(file)) {}

  absl::StatusOr<bool> next(TimedInput& item) override {
    do {
      NAVD_ASSIGN_OR_RETURN(const bool more, file_->next(record_));
      if (!more) return false;
    } while (!std::holds_alternative<GnssFix>(record_.content));
    to_timed_input(record_, item);
    return true;
  }

  [[nodiscard]] std::string file() const override { return file_->name(); }
  [[nodiscard]] double progress() const override { return file_->progress(); }

 private:
  std::unique_ptr<GnssFile> file_;
  GnssRecord record_;
};

absl::StatusOr<std::unique_ptr<InputReader>> open_rover_fixes(const std::filesystem::path& log) {
  NAVD_ASSIGN_OR_RETURN(std::unique_ptr<GnssFile> file, GnssFile::open(log));
  return std::make_unique<RoverFixReader>(std::move(file));
}

bool has_fixes(const std::filesystem::path& log) {
  const absl::StatusOr<std::unique_ptr<InputReader>> fixes = open_rover_fixes(log);
  for (TimedInput item; fixes.ok();) {
    if (const absl::StatusOr<bool> found = (*fixes)->next(item); found.ok()) return *found;
  }
  return false;
}

absl::StatusOr<std::unique_ptr<InputReader>> open_rover(const RecordingFolder& folder) {
  if (!folder.uses_raw_gnss()) return nullptr;
  std::filesystem::path observations = plain_or_gzip(folder.path / "rover.obs");
  if (observations.empty()) {
    observations = plain_or_gzip(folder.path / "rover.ubx");
    // As with a gnss table, a receiver's own fixes come first: they may be RTK.
    if (folder.gnss_coupling != Coupling::kTight && has_fixes(observations)) return open_rover_fixes(observations);
  }
  std::vector<std::filesystem::path> navigation = {plain_or_gzip(folder.path / "rover.nav")};
  if (navigation.front().empty()) navigation.clear();
  NAVD_ASSIGN_OR_RETURN(RawGnssStream stream, RawGnssStream::open(observations, navigation));
  return std::make_unique<RawRoverReader>(std::move(stream));
}

class RoverWriter : public InputWriter {
 public:
  explicit RoverWriter(const std::filesystem::path& folder) : rinex_(folder / "rover.obs", folder / "rover.nav") {}

  absl::Status write(const Input& input) override {
    if (const auto* epoch = std::get_if<RawGnssEpoch>(&input)) return rinex_.write(*epoch);
    if (const auto* data = std::get_if<GnssNavigationData>(&input)) return rinex_.write(*data);
    return absl::OkStatus();
  }
  absl::Status close() override { return rinex_.close(); }

 private:
  RinexWriter rinex_;
};

const RecordingPart kRoverPart("rover", open_rover,
                               [](const std::filesystem::path& folder) -> std::unique_ptr<InputWriter> {
                                 return std::make_unique<RoverWriter>(folder);
                               });

}  // namespace
}  // namespace navd

#include "client/formats/gnss/ubx.h"

#include <algorithm>
#include <utility>

#include "client/formats/gnss/ubx_decoder.h"
#include "client/formats/input_file.h"

namespace navd {
namespace {

class UbxFile : public GnssFile {
 public:
  explicit UbxFile(InputFile file) : file_(std::move(file)) {}

  absl::StatusOr<bool> next(GnssRecord& record) override {
    while (true) {
      if (std::optional<GnssRecord> ready = decoder_.take()) {
        record = *std::move(ready);
        return true;
      }
      NAVD_RETURN_IF_ERROR(refill());
      if (used_ == buffer_.size()) return false;
      NAVD_RETURN_IF_ERROR(advance());
    }
  }

  [[nodiscard]] Kind kind() const override { return Kind::kUbx; }
  [[nodiscard]] const std::string& name() const override { return file_.name(); }
  [[nodiscard]] double progress() const override { return file_.progress(); }

 private:
  // Keeps the longest frame's worth of bytes ahead.
  absl::Status refill() {
    while (!drained_ && buffer_.size() - used_ < kLongestUbxFrame) {
      buffer_.erase(0, used_);
      buffer_start_ += static_cast<std::int64_t>(std::exchange(used_, 0));
      const std::size_t held = buffer_.size();
      buffer_.resize(4 * kLongestUbxFrame);
      const absl::StatusOr<std::size_t> added = file_.read(std::span(buffer_).subspan(held));
      buffer_.resize(held + added.value_or(0));
      drained_ = added.value_or(0) == 0;
      NAVD_RETURN_IF_ERROR(added.status());
    }
    return absl::OkStatus();
  }

  absl::Status advance() {
    const std::string_view rest = std::string_view(buffer_).substr(used_);
    if (!rest.starts_with(kUbxSync)) {
      used_ += std::min(rest.find(kUbxSync[0], 1), rest.size());  // NMEA and RTCM share the port.
      return absl::OkStatus();
    }
    const std::int64_t place = buffer_start_ + static_cast<std::int64_t>(used_);
    used_ += starts_with_sound_ubx_frame(rest) ? ubx_frame_size(rest) : kUbxSync.size();
    const absl::Status status = decoder_.add_frame(rest, place);
    if (status.ok()) return absl::OkStatus();
    return invalid("{}: byte {}: skipped a message: {}", name(), place, message_of(status));
  }

  InputFile file_;
  std::string buffer_;
  std::size_t used_ = 0;
  std::int64_t buffer_start_ = 0;
  bool drained_ = false;
  UbxDecoder decoder_;
};

}  // namespace

bool holds_ubx_frame(std::string_view bytes) {
  for (std::size_t at = bytes.find(kUbxSync); at != std::string_view::npos; at = bytes.find(kUbxSync, at + 1)) {
    if (starts_with_sound_ubx_frame(bytes.substr(at))) return true;
  }
  return false;
}

absl::StatusOr<std::unique_ptr<GnssFile>> open_ubx(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(InputFile file, InputFile::open(path));
  return std::make_unique<UbxFile>(std::move(file));
}

}  // namespace navd

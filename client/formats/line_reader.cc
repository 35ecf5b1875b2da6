#include "client/formats/line_reader.h"

#include <algorithm>
#include <cstring>

namespace navd {

absl::StatusOr<LineReader> LineReader::open(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(TextFile file, TextFile::open(path));
  return LineReader(std::move(file));
}

absl::StatusOr<bool> LineReader::next() {
  while (true) {
    skip_lf_after_cr();
    const std::string_view unread(buffer_.data() + begin_, end_ - begin_);
    // The likelier end comes first, since a search for one that the file never uses would run through the buffer.
    line_ = unread.substr(0, unread.find(last_end_));
    line_ = line_.substr(0, line_.find(last_end_ == '\n' ? '\r' : '\n'));
    if (line_.size() > kMaxLineBytes) {
      return give_up(absl::DataLossError(
          fmt::format("{}:{}: the line is longer than {} bytes", name(), line_number_ + 1, kMaxLineBytes)));
    }
    if (line_.size() < unread.size()) {
      last_end_ = unread[line_.size()];
      after_cr_ = last_end_ == '\r';
      begin_ += line_.size() + 1;
      break;
    }
    if (drained_) {
      if (!damage_.ok()) return give_up(std::exchange(damage_, {}));
      if (unread.empty()) return false;
      begin_ = end_;
      break;
    }
    refill();
  }
  if (++line_number_ > 1) return true;
  if (line_.starts_with("PK\x03\x04")) {
    return give_up(
        absl::DataLossError(name() + ": the file is a workbook or a zip archive; save it as CSV or unpack it"));
  }
  if (line_.find('\0') != std::string_view::npos) {
    return give_up(absl::DataLossError(name() + ": the file is binary, not text"));
  }
  return true;
}

std::string_view LineReader::upcoming() {
  while (!drained_ && end_ - begin_ <= kMaxLineBytes) refill();
  skip_lf_after_cr();
  return {buffer_.data() + begin_, end_ - begin_};
}

void LineReader::skip_lf_after_cr() {
  if (!after_cr_ || begin_ == end_) return;
  begin_ += buffer_[begin_] == '\n' ? 1 : 0;
  after_cr_ = false;
}

void LineReader::refill() {
  std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  const absl::StatusOr<std::size_t> count = file_.read(std::span(buffer_).subspan(end_));
  damage_ = count.status();
  end_ += count.value_or(0);
  drained_ = count.value_or(0) == 0;
}

absl::Status LineReader::give_up(absl::Status error) {
  begin_ = end_;
  drained_ = true;
  damage_ = {};
  line_ = {};
  return error;
}

}  // namespace navd

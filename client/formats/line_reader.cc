#include "client/formats/line_reader.h"

#include <algorithm>
#include <cstring>

namespace navd {

absl::StatusOr<LineReader> LineReader::open(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(InputFile file, InputFile::open(path));
  return LineReader(std::move(file));
}

absl::StatusOr<bool> LineReader::next() {
  while (true) {
    if (after_cr_ && begin_ < end_) {
      begin_ += buffer_[begin_] == '\n' ? 1 : 0;
      after_cr_ = false;
    }
    const std::string_view unread(buffer_.data() + begin_, end_ - begin_);
    line_ = unread.substr(0, unread.find('\n'));
    line_ = line_.substr(0, line_.find('\r'));
    if (line_.size() > kMaxLineBytes) {
      return give_up(absl::DataLossError(
          fmt::format("{}:{}: the line is longer than {} bytes", name(), line_number_ + 1, kMaxLineBytes)));
    }
    if (line_.size() < unread.size()) {
      after_cr_ = unread[line_.size()] == '\r';
      begin_ += line_.size() + 1;
      break;
    }
    if (drained_) {
      if (unread.empty()) return false;
      begin_ = end_;
      break;
    }
    if (absl::Status status = refill(); !status.ok()) return give_up(std::move(status));
  }
  if (++line_number_ > 1) return true;
  if (line_.starts_with("\xEF\xBB\xBF")) line_.remove_prefix(3);
  if (line_.starts_with("\xFF\xFE") || line_.starts_with("\xFE\xFF") || line_.find('\0') != std::string_view::npos) {
    return give_up(absl::DataLossError(name() + ": the file is UTF-16 or binary; save it as UTF-8 text"));
  }
  return true;
}

absl::Status LineReader::refill() {
  std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  NAVD_ASSIGN_OR_RETURN(const std::size_t count, file_.read(std::span(buffer_).subspan(end_)));
  end_ += count;
  drained_ = count == 0;
  return absl::OkStatus();
}

absl::Status LineReader::give_up(absl::Status error) {
  begin_ = end_;
  drained_ = true;
  line_ = {};
  return error;
}

std::string_view trimmed(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

}  // namespace navd

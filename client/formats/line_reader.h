// Reads a text file, plain or gzip, a line at a time in bounded memory.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "client/formats/text_file.h"

namespace navd {

inline constexpr std::size_t kMaxLineBytes = 1 << 16;

class LineReader {
 public:
  static absl::StatusOr<LineReader> open(const std::filesystem::path& path);

  // Moves to the next line, and is false at the end. An error (damaged gzip data, a binary file, a line longer than
  // kMaxLineBytes) has the code kDataLoss and ends the file.
  absl::StatusOr<bool> next();

  // The text after this line: at least kMaxLineBytes, unless the file ends first. It ends the life of `line`.
  std::string_view upcoming();

  // Without its LF, CRLF or CR, and without a byte-order mark. It lasts until `next`.
  [[nodiscard]] std::string_view line() const { return line_; }
  [[nodiscard]] std::int64_t line_number() const { return line_number_; }
  [[nodiscard]] const std::string& name() const { return file_.name(); }
  [[nodiscard]] double progress() const { return file_.progress(); }

  // "file:line", to start a message with.
  [[nodiscard]] std::string where() const { return fmt::format("{}:{}", name(), line_number_); }

 private:
  explicit LineReader(TextFile file) : file_(std::move(file)), buffer_(2 * kMaxLineBytes) {}
  void skip_lf_after_cr();
  void refill();
  absl::Status give_up(absl::Status error);

  TextFile file_;
  absl::Status damage_;  // Met beyond what has been read.
  std::vector<char> buffer_;
  std::size_t begin_ = 0;  // The unread part of the buffer.
  std::size_t end_ = 0;
  bool drained_ = false;
  bool after_cr_ = false;
  char last_end_ = '\n';
  std::string_view line_;
  std::int64_t line_number_ = 0;
};

// Without spaces and tabs at either end.
inline std::string_view trimmed(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

}  // namespace navd

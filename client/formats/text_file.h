// Reads a text file, plain or gzip, as UTF-8 whichever Unicode encoding it was saved in.
#pragma once

#include "client/formats/input_file.h"

namespace navd {

class TextFile {
 public:
  // UTF-16 and UTF-32 are told by a byte-order mark, or else by where the zero bytes are. Other bytes pass unchanged.
  static absl::StatusOr<TextFile> open(const std::filesystem::path& path);

  // As InputFile::read, without the byte-order mark. `buffer` must have room for four bytes.
  absl::StatusOr<std::size_t> read(std::span<char> buffer);

  [[nodiscard]] const std::string& name() const { return file_.name(); }
  [[nodiscard]] double progress() const { return file_.progress(); }

 private:
  struct Close {
    void operator()(void* converter) const;
  };

  explicit TextFile(InputFile file) : file_(std::move(file)) {}
  absl::StatusOr<bool> hold_more(std::size_t bytes);
  absl::Status find_encoding();

  InputFile file_;
  bool started_ = false;
  const char* encoding_ = "UTF-8";
  std::unique_ptr<void, Close> converter_;
  std::string held_;  // Read, but not yet passed on.
};

}  // namespace navd

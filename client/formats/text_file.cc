#include "client/formats/text_file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

namespace navd {
namespace {

using namespace std::string_view_literals;

struct MarkedEncoding {
  std::string_view mark;
  const char* name;
};

// UTF-32LE comes first, since its mark starts with that of UTF-16LE.
constexpr std::array<MarkedEncoding, 5> kMarkedEncodings = {{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                             {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                             {"\xFF\xFE", "UTF-16LE"},
                                                             {"\xFE\xFF", "UTF-16BE"},
                                                             {"\xEF\xBB\xBF", "UTF-8"}}};

// Text in UTF-16 that is mostly ASCII has a zero in every second byte.
const char* unmarked_encoding(std::string_view start) {
  std::array<std::size_t, 2> zeros = {};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == 0 ? 1 : 0;
  const auto only_at = [&](int side) { return zeros[1 - side] == 0 && 3 * zeros[side] > start.size(); };
  return only_at(1) ? "UTF-16LE" : only_at(0) ? "UTF-16BE" : "UTF-8";
}

}  // namespace

void TextFile::Close::operator()(void* converter) const { iconv_close(converter); }

absl::StatusOr<TextFile> TextFile::open(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(InputFile file, InputFile::open(path));
  return TextFile(std::move(file));
}

absl::StatusOr<bool> TextFile::hold_more(std::size_t bytes) {
  const std::size_t size = held_.size();
  held_.resize(size + bytes);
  const absl::StatusOr<std::size_t> added = file_.read(std::span(held_).subspan(size));
  held_.resize(size + added.value_or(0));
  NAVD_RETURN_IF_ERROR(added.status());
  return *added > 0;
}

absl::Status TextFile::find_encoding() {
  NAVD_RETURN_IF_ERROR(hold_more(256).status());
  const auto marked = std::ranges::find_if(kMarkedEncodings,
                                           [&](const MarkedEncoding& known) { return held_.starts_with(known.mark); });
  encoding_ = marked == kMarkedEncodings.end() ? unmarked_encoding(held_) : marked->name;
  if (marked != kMarkedEncodings.end()) held_.erase(0, marked->mark.size());
  if (encoding_ == "UTF-8"sv) return absl::OkStatus();
  iconv_t converter = iconv_open("UTF-8", encoding_);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return absl::DataLossError(fmt::format("{}: this system can't convert {}; save it as UTF-8", name(), encoding_));
  }
  converter_.reset(converter);
  return absl::OkStatus();
}

absl::StatusOr<std::size_t> TextFile::read(std::span<char> buffer) {
  if (!std::exchange(started_, true)) NAVD_RETURN_IF_ERROR(find_encoding());
  if (!converter_) {
    if (held_.empty()) return file_.read(buffer);
    const std::size_t count = held_.copy(buffer.data(), buffer.size());
    held_.erase(0, count);
    return count;
  }
  while (true) {
    char* from = held_.data();
    std::size_t unread = held_.size();
    char* to = buffer.data();
    std::size_t room = buffer.size();
    const bool failed = iconv(converter_.get(), &from, &unread, &to, &room) == static_cast<std::size_t>(-1);
    const bool illegal = failed && errno == EILSEQ;
    held_.erase(0, held_.size() - unread);
    if (room < buffer.size()) return buffer.size() - room;
    NAVD_ASSIGN_OR_RETURN(const bool more, illegal ? false : hold_more(1 << 15));
    if (more) continue;
    if (held_.empty()) return 0;
    return absl::DataLossError(fmt::format("{}: the {} text is damaged or cut short", name(), encoding_));
  }
}

}  // namespace navd

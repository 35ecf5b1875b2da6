#include "client/formats/import/ulog_file.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "client/formats/escaping.h"
#include "client/formats/numbers.h"

namespace navd {
namespace {

constexpr std::size_t kUlogHeaderBytes = 16;
constexpr std::size_t kUlogMessageHeadBytes = 3;
constexpr std::size_t kLongestUlogMessage = 0xFFFF;
constexpr std::string_view kUlogSynchronisation = "\x2F\x73\x13\x20\x25\x0C\xBB\x12";

template <typename T>
T ulog_value(std::string_view bytes) {
  static_assert(std::endian::native == std::endian::little);
  T value{};
  bytes.copy(reinterpret_cast<char*>(&value), sizeof value);
  return value;
}

template <typename T>
constexpr UlogLayout::Field ulog_field() {
  return {.item_bytes = sizeof(T),
          .read = [](const char* bytes) { return static_cast<double>(ulog_value<T>({bytes, sizeof(T)})); }};
}

constexpr std::pair<std::string_view, UlogLayout::Field> kUlogTypes[] = {
    {"int8_t", ulog_field<std::int8_t>()},   {"uint8_t", ulog_field<std::uint8_t>()},
    {"int16_t", ulog_field<std::int16_t>()}, {"uint16_t", ulog_field<std::uint16_t>()},
    {"int32_t", ulog_field<std::int32_t>()}, {"uint32_t", ulog_field<std::uint32_t>()},
    {"int64_t", ulog_field<std::int64_t>()}, {"uint64_t", ulog_field<std::uint64_t>()},
    {"float", ulog_field<float>()},          {"double", ulog_field<double>()},
    {"bool", ulog_field<std::uint8_t>()},    {"char", ulog_field<std::uint8_t>()}};

UlogLayout::Field basic_field(std::string_view type) {
  const auto* found = std::ranges::find_if(kUlogTypes, [&](const auto& known) { return known.first == type; });
  return found == std::end(kUlogTypes) ? UlogLayout::Field() : found->second;
}

// Takes what comes before `mark` off the text, and the mark too.
std::string_view take_until(std::string_view& text, char mark) {
  const std::string_view part = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  return part;
}

}  // namespace

double UlogRecord::number(std::string_view field, std::size_t index) const {
  const auto found = layout->fields.find(field);
  if (found == layout->fields.end() || found->second.read == nullptr || index >= found->second.count) return NAN;
  return found->second.read(data.data() + found->second.offset + index * found->second.item_bytes);
}

absl::StatusOr<UlogFile> UlogFile::open(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(InputFile input, InputFile::open(path));
  UlogFile file(std::move(input));
  const std::string_view header = file.peek(kUlogHeaderBytes);
  if (header.size() < kUlogHeaderBytes || !header.starts_with(kUlogMagic)) {
    return invalid("{} doesn't start as a ULog does", path.string());
  }
  file.advance(kUlogHeaderBytes);
  return file;
}

std::string_view UlogFile::peek(std::size_t count) {
  while (!drained_ && buffer_.size() - used_ < count) {
    buffer_.erase(0, std::exchange(used_, 0));
    const std::size_t held = buffer_.size();
    buffer_.resize(held + kLongestUlogMessage);
    const absl::StatusOr<std::size_t> added = file_.read(std::span(buffer_).subspan(held));
    buffer_.resize(held + added.value_or(0));
    drained_ = added.value_or(0) == 0;
    damage_ = added.status();
  }
  return std::string_view(buffer_).substr(used_, count);
}

void UlogFile::advance(std::size_t count) {
  used_ += count;
  position_ += count;
}

void UlogFile::find_synchronisation() {
  const std::size_t size = kUlogSynchronisation.size();
  while (peek(size).size() == size && peek(size) != kUlogSynchronisation) advance(1);
  advance(peek(size).size());
}

absl::StatusOr<bool> UlogFile::next(UlogRecord& record) {
  while (true) {
    message_at_ = position_;
    const std::string_view head = peek(kUlogMessageHeadBytes);
    const std::size_t size =
        kUlogMessageHeadBytes + (head.size() < kUlogMessageHeadBytes ? 0 : ulog_value<std::uint16_t>(head));
    const std::string_view message = peek(size);
    const auto cut = std::ranges::find_if(
        appended_at_, [&](std::uint64_t at) { return at > position_ && at < position_ + message.size(); });
    if (cut != appended_at_.end()) {
      advance(*cut - position_);
      continue;
    }
    // A log that ends within a message is usual: the power was cut.
    if (message.size() < size && message.find(kUlogSynchronisation) == std::string_view::npos) {
      NAVD_RETURN_IF_ERROR(std::exchange(damage_, {}));
      return false;
    }
    const absl::StatusOr<bool> is_record = message.size() < size
                                               ? invalid("it runs past the end of the file")
                                               : use(message[2], message.substr(kUlogMessageHeadBytes), record);
    if (is_record.ok()) {
      advance(size);
      if (*is_record) return true;
    } else if (absl::IsInvalidArgument(is_record.status())) {
      find_synchronisation();
      return invalid("{}: skipped {} bytes from a damaged message: {}", where(), position_ - message_at_,
                     message_of(is_record.status()));
    } else {
      drained_ = true;
      used_ = buffer_.size();
      return prefixed(where() + ": ", is_record.status());
    }
  }
}

absl::StatusOr<bool> UlogFile::use(char type, std::string_view body, UlogRecord& record) {
  if (type < 'A' || type > 'Z' || body.size() < 2) return invalid("it is of no known type");
  if (type == 'D') {
    const auto found = subscriptions_.find(ulog_value<std::uint16_t>(body));
    if (found == subscriptions_.end()) return invalid("it is of no known topic");
    record = found->second;
    record.data = body.substr(2);
    if (record.data.size() >= record.layout->logged_bytes && record.data.size() <= record.layout->bytes) return true;
    return invalid("its length doesn't fit {}", excerpt(record.layout->topic));
  }
  if (type == 'A' && body.size() > 3) {
    NAVD_ASSIGN_OR_RETURN(const UlogLayout* layout, layout_of(body.substr(3), 1));
    subscriptions_[ulog_value<std::uint16_t>(body.substr(1))] = {layout, ulog_value<std::uint8_t>(body)};
  } else if (type == 'B' && position_ == kUlogHeaderBytes) {
    NAVD_RETURN_IF_ERROR(read_flags(body));
  } else if (type == 'F' || type == 'P') {
    NAVD_RETURN_IF_ERROR(read_definition(type, body));
  } else if (type == 'O') {
    dropped_s_ += 1e-3 * ulog_value<std::uint16_t>(body);
  }
  return false;
}

absl::Status UlogFile::read_flags(std::string_view body) {
  if (body.size() < 40) return invalid("its flags are cut short");
  const auto incompatible = ulog_value<std::uint64_t>(body.data() + 8);
  if (incompatible > 1) return absl::UnimplementedError("the log uses a later version of ULog that can't be read");
  for (std::size_t at = 16; at < 40 && incompatible == 1; at += 8) {
    appended_at_.push_back(ulog_value<std::uint64_t>(body.data() + at));
  }
  return absl::OkStatus();
}

absl::Status UlogFile::read_definition(char type, std::string_view body) {
  if (type == 'F') {
    definition_bytes_ += body.size();
    const std::string_view topic = take_until(body, ':');
    formats_.emplace(topic, body);
  } else {
    const std::size_t key_bytes = ulog_value<std::uint8_t>(body);
    std::string_view name = body.substr(1, key_bytes);
    const UlogLayout::Field field = basic_field(take_until(name, ' '));
    if (body.size() < 1 + key_bytes + field.item_bytes) return invalid("its parameter is cut short");
    if (field.read != nullptr && parameters_.emplace(name, field.read(body.data() + 1 + key_bytes)).second) {
      definition_bytes_ += body.size();
    }
  }
  if (definition_bytes_ <= kMaxUlogDefinitionBytes) return absl::OkStatus();
  return absl::OutOfRangeError(fmt::format("formats and parameters take more than {} bytes", kMaxUlogDefinitionBytes));
}

absl::StatusOr<const UlogLayout*> UlogFile::layout_of(std::string_view topic, int depth) {
  if (const auto known = layouts_.find(topic); known != layouts_.end()) return &known->second;
  if (depth > kMaxUlogNesting) {
    return absl::OutOfRangeError(fmt::format("{} is nested deeper than {} levels", excerpt(topic), kMaxUlogNesting));
  }
  const auto format = formats_.find(topic);
  if (format == formats_.end()) return absl::FailedPreconditionError("the log doesn't define " + excerpt(topic));
  UlogLayout layout{.topic = std::string(topic)};
  for (std::string_view rest = format->second; !rest.empty();) {
    std::string_view name = take_until(rest, ';');
    std::string_view bounds = take_until(name, ' ');
    const std::string_view type = take_until(bounds, '[');
    UlogLayout::Field field = basic_field(type);
    if (field.read == nullptr) {
      NAVD_ASSIGN_OR_RETURN(const UlogLayout* nested, layout_of(type, depth + 1));
      field.item_bytes = nested->bytes;
    }
    const double count = bounds.empty() ? 1 : parse_number(take_until(bounds, ']')).value_or(-1);
    field.count = static_cast<std::size_t>(std::clamp<double>(count, 0, kLongestUlogMessage + 1));
    field.offset = layout.bytes;
    layout.bytes += field.count * field.item_bytes;
    if (count < 0 || layout.bytes > kLongestUlogMessage) {
      return absl::OutOfRangeError(excerpt(topic) + " has no length that a message can hold");
    }
    if (name.starts_with("_padding")) continue;
    layout.logged_bytes = layout.bytes;
    layout.fields.emplace(name, field);
  }
  return &layouts_.emplace(topic, std::move(layout)).first->second;
}

std::optional<double> UlogFile::parameter(std::string_view name) const {
  const auto found = parameters_.find(name);
  return found == parameters_.end() || !std::isfinite(found->second) ? std::nullopt : std::optional(found->second);
}

}  // namespace navd

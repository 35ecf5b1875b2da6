#include <absl/strings/escaping.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <map>
#include <string>
#include <utility>

#include "core/checkpoint/codec.h"
#include "core/checkpoint/encoding.h"

namespace navd {
namespace {

constexpr std::size_t kMostShapes = 1024;
constexpr std::size_t kLongestShape = 4096;
constexpr int kDeepestSkipped = 32;
// Loading may allocate this much, and so many times the size of its input. Real checkpoints need about twice theirs.
constexpr std::size_t kFreeBytes = 1 << 20;
constexpr std::size_t kMostGrowth = 32;

// Each function returns false after an error, which `status` then holds.
class StoredReader {
 public:
  StoredReader(std::string_view bytes, const Config& config)
      : bytes_(bytes), config_(config), allowance_(kFreeBytes + kMostGrowth * bytes.size()) {}

  bool read_all(const StoredType& type, void* value) {
    return read_head() && read(type, value) && (at_ == bytes_.size() || damaged("there are bytes after its end"));
  }

  [[nodiscard]] absl::Status status() const {
    const bool newer = code_ == absl::StatusCode::kFailedPrecondition;
    return {code_, fmt::format("the checkpoint is {}: {}{}{}", newer ? "from a later release" : "damaged", path_,
                               path_.empty() ? "" : ": ", problem_)};
  }

 private:
  static constexpr int kRetired = -1;

  struct Shape {
    std::vector<std::string_view> names;
    const StoredType* type = nullptr;  // That `members` was worked out for.
    std::vector<int> members;          // For each name.
  };

  bool fail(absl::StatusCode code, std::string problem) {
    code_ = code;
    problem_ = std::move(problem);
    return false;
  }
  bool damaged(const char* problem) { return fail(absl::StatusCode::kDataLoss, problem); }
  bool unknown(const std::string& what) { return fail(absl::StatusCode::kFailedPrecondition, what + " is unknown"); }

  bool spend(std::size_t bytes) {
    if (bytes > allowance_) return damaged("it asks for too much memory");
    allowance_ -= bytes;
    return true;
  }

  bool take(std::uint64_t count, std::size_t each, std::string_view& out) {
    if (count > (bytes_.size() - at_) / each) return damaged("it is cut short");
    out = bytes_.substr(at_, count * each);
    at_ += out.size();
    return true;
  }

  bool varint(std::uint64_t& out) {
    out = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      if (at_ == bytes_.size()) return damaged("it is cut short");
      const auto byte = static_cast<std::uint8_t>(bytes_[at_++]);
      out |= static_cast<std::uint64_t>(byte & 0x7f) << shift;
      if (byte < 0x80) return true;
    }
    return damaged("a number is too long");
  }

  bool accept(StoredTag tag) {
    const bool found = at_ < bytes_.size() && bytes_[at_] == static_cast<char>(tag);
    at_ += found ? 1 : 0;
    return found;
  }
  bool expect(StoredTag tag) {
    return accept(tag) || damaged(at_ == bytes_.size() ? "it is cut short" : "it holds another kind of value");
  }
  bool expect(StoredTag tag, std::uint64_t& number) { return expect(tag) && varint(number); }

  bool read_head() {
    if (!bytes_.starts_with(kCheckpointMagic)) return damaged("it doesn't start as a checkpoint does");
    at_ = kCheckpointMagic.size();
    std::uint64_t number = 0;
    if (!varint(number)) return false;
    if (number != kCheckpointVersion) return unknown(fmt::format("version {}", number));
    if (!varint(number)) return false;
    if (number > kMostShapes) return damaged("it has too many shapes");
    shapes_.resize(number);
    for (Shape& shape : shapes_) {
      std::string_view names;
      if (!varint(number) || !take(number, 1, names)) return false;
      if (names.size() > kLongestShape) return damaged("a shape is too long");
      shape.names = stored_names(names);
    }
    bytes_.remove_prefix(std::exchange(at_, 0));
    return true;
  }

  bool read(const StoredType& type, void* value) {
    using Kind = StoredType::Kind;
    switch (type.kind) {
      case Kind::kInteger:
      case Kind::kEnum:
        return read_integer(type, value);
      case Kind::kReal:
        return read_real(type, value);
      case Kind::kText:
        return read_text(*static_cast<std::string*>(value));
      case Kind::kSequence:
        return read_sequence(type, value);
      case Kind::kRecord:
        return read_record(type, value);
      case Kind::kOptional:
        return read_optional(type, value);
      case Kind::kShared:
        return read_shared(type, value);
      case Kind::kChoice:
        return read_choice(type, value);
    }
    return false;
  }

  // A shared pointer in a list or a choice is never null.
  bool read_element(const StoredType& type, void* value) {
    return read(type, value) &&
           (type.kind != StoredType::Kind::kShared || type.content(value) != nullptr || damaged("a part is missing"));
  }

  bool read_integer(const StoredType& type, void* value) {
    std::uint64_t zigzag = 0;
    if (!expect(StoredTag::kInteger, zigzag)) return false;
    const auto number = static_cast<std::int64_t>(zigzag >> 1 ^ (0 - (zigzag & 1)));
    if (type.kind == StoredType::Kind::kEnum && number > type.most) return unknown(fmt::format("value {}", number));
    if (number < type.least || number > type.most) return damaged("the number is out of range");
    std::memcpy(value, &number, type.bytes);
    return true;
  }

  bool read_real(const StoredType& type, void* value) {
    double number = 0;
    if (!accept(StoredTag::kZero)) {
      std::string_view raw;
      if (!expect(StoredTag::kReal) || !take(1, sizeof number, raw)) return false;
      std::memcpy(&number, raw.data(), sizeof number);
    }
    if (type.bytes == sizeof number) {
      *static_cast<double*>(value) = number;
    } else {
      *static_cast<float*>(value) = static_cast<float>(number);
    }
    return true;
  }

  bool read_text(std::string& value) {
    std::uint64_t count = 0;
    std::string_view text;
    if (!expect(StoredTag::kText, count) || !take(count, 1, text) || !spend(count)) return false;
    value = text;
    return true;
  }

  bool read_sequence(const StoredType& type, void* value) {
    const StoredType& element = type.parts[0]();
    const bool packed = element.kind == StoredType::Kind::kReal && element.bytes == sizeof(double);
    std::uint64_t count = 0;
    if (!expect(packed ? StoredTag::kReals : StoredTag::kList, count)) return false;
    if (count > bytes_.size() - at_) return damaged("it is cut short");
    if (std::cmp_less(count, type.least)) return damaged("it has too few elements");
    if (std::cmp_greater(count, type.most)) return unknown(fmt::format("element {}", type.most));
    std::string_view raw;
    if (!spend(count * element.bytes) || (packed && !take(count, sizeof(double), raw))) return false;
    char* first = static_cast<char*>(type.prepare(value, count, config_));
    if (packed) {
      std::ranges::copy(raw, first);
      return true;
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (!read_element(element, first + i * element.bytes)) return false;
    }
    return true;
  }

  Shape* read_shape() {
    std::uint64_t index = 0;
    const bool found = varint(index) && (index < shapes_.size() || damaged("it has no such shape"));
    return found ? &shapes_[index] : nullptr;
  }

  bool match(const StoredType& type, Shape& shape) {
    if (shape.type != nullptr) return shape.type == &type || damaged("it has the shape of another class");
    const std::vector<std::string_view> names = stored_names(type.names);
    for (const std::string_view name : shape.names) {
      const auto member = std::ranges::find(names, name);
      if (member == names.end() && std::ranges::count(stored_names(type.retired_names), name) == 0) {
        return unknown(fmt::format("member \"{}\"", absl::CHexEscape(std::string(name.substr(0, 60)))));
      }
      if (std::ranges::count(shape.names, name) > 1) return damaged("it names a member twice");
      shape.members.push_back(member == names.end() ? kRetired : static_cast<int>(member - names.begin()));
    }
    shape.type = &type;
    return true;
  }

  bool read_record(const StoredType& type, void* value) {
    Shape* shape = expect(StoredTag::kRecord) ? read_shape() : nullptr;
    if (shape == nullptr || !match(type, *shape)) return false;
    std::array<void*, StoredType::kMostMembers> members;
    type.members(value, members.data());
    for (std::size_t i = 0; i < shape->members.size(); ++i) {
      const int member = shape->members[i];
      if (member == kRetired ? skip(0) : read(type.parts[member](), members[member])) continue;
      path_ = fmt::format("{}{}{}", shape->names[i], path_.empty() ? "" : ".", path_);
      return false;
    }
    if (type.check != nullptr) type.check(value, check_);
    return check_.problem() == nullptr || damaged(check_.problem());
  }

  bool read_optional(const StoredType& type, void* value) {
    const bool present = !accept(StoredTag::kAbsent);
    if (present && !spend(type.parts[0]().bytes)) return false;
    void* content = type.prepare(value, present ? 1 : 0, config_);
    if (present != (content != nullptr)) return damaged("it doesn't suit the configuration");
    return !present || read(type.parts[0](), content);
  }

  bool read_shared(const StoredType& type, void* value) {
    if (accept(StoredTag::kAbsent)) {
      type.share(value, nullptr);
      return true;
    }
    const std::size_t start = at_;
    if (!accept(StoredTag::kReference)) return read_first_shared(type, value);
    std::uint64_t offset = 0;
    if (!varint(offset)) return false;
    if (offset >= start) return damaged("it refers to what comes later");
    if (const auto earlier = shared_.find({offset, &type}); earlier != shared_.end()) {
      type.share(value, earlier->second);
      return true;
    }
    // It was written within a retired member.
    const std::size_t next = std::exchange(at_, offset);
    return read_first_shared(type, value) && spend(std::exchange(at_, next) - offset);
  }

  bool read_first_shared(const StoredType& type, void* value) {
    const std::size_t start = at_;
    if (!expect(StoredTag::kShared) || !spend(type.parts[0]().bytes)) return false;
    const std::shared_ptr<void> made = type.make_shared(config_);
    if (!read(type.parts[0](), made.get())) return false;
    type.share(value, made);
    shared_[{start, &type}] = made;
    return true;
  }

  bool read_choice(const StoredType& type, void* value) {
    std::uint64_t index = 0;
    if (!expect(StoredTag::kChoice, index)) return false;
    if (index >= type.parts.size()) return unknown(fmt::format("alternative {}", index));
    return read_element(type.parts[index](), type.prepare(value, index, config_));
  }

  bool skip(int depth) {
    if (depth > kDeepestSkipped) return damaged("it is nested too deeply");
    std::uint64_t number = 0;
    std::string_view raw;
    if (accept(StoredTag::kAbsent) || accept(StoredTag::kZero)) return true;
    if (accept(StoredTag::kInteger) || accept(StoredTag::kReference)) return varint(number);
    if (accept(StoredTag::kReal)) return take(1, sizeof(double), raw);
    if (accept(StoredTag::kText)) return varint(number) && take(number, 1, raw);
    if (accept(StoredTag::kReals)) return varint(number) && take(number, sizeof(double), raw);
    if (accept(StoredTag::kShared)) return skip(depth + 1);
    if (accept(StoredTag::kChoice)) return varint(number) && skip(depth + 1);
    if (accept(StoredTag::kRecord)) {
      const Shape* shape = read_shape();
      if (shape == nullptr) return false;
      number = shape->names.size();
    } else if (!expect(StoredTag::kList, number)) {
      return false;
    }
    for (; number > 0; --number) {
      if (!skip(depth + 1)) return false;
    }
    return true;
  }

  std::string_view bytes_;
  std::size_t at_ = 0;
  const Config& config_;
  std::size_t allowance_;
  std::vector<Shape> shapes_;
  std::map<std::pair<std::size_t, const StoredType*>, std::shared_ptr<void>> shared_;  // By offset.
  StoredCheck check_;
  absl::StatusCode code_ = absl::StatusCode::kDataLoss;
  std::string problem_;
  std::string path_;
};

}  // namespace

absl::Status load_stored(const StoredType& type, std::string_view bytes, const Config& config, void* value) {
  StoredReader reader(bytes, config);
  return reader.read_all(type, value) ? absl::OkStatus() : reader.status();
}

}  // namespace navd

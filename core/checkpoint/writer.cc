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

void put_varint(std::uint64_t value, std::string& out) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

class StoredWriter {
 public:
  void write(const StoredType& type, const void* value) {
    using Kind = StoredType::Kind;
    switch (type.kind) {
      case Kind::kInteger:
      case Kind::kEnum:
        return write_integer(type, value);
      case Kind::kReal:
        return write_real(type.bytes == sizeof(double) ? *static_cast<const double*>(value)
                                                       : *static_cast<const float*>(value));
      case Kind::kText:
        put(StoredTag::kText, static_cast<const std::string*>(value)->size());
        body_ += *static_cast<const std::string*>(value);
        return;
      case Kind::kSequence:
        return write_sequence(type.parts[0](), static_cast<const char*>(type.content(value)), type.count(value));
      case Kind::kRecord:
        return write_record(type, value);
      case Kind::kChoice:
        put(StoredTag::kChoice, type.count(value));
        return write(type.parts[type.count(value)](), type.content(value));
      case Kind::kOptional:
      case Kind::kShared:
        return write_pointer(type, type.content(value));
    }
  }

  [[nodiscard]] std::string finish() const {
    std::string out(kCheckpointMagic);
    put_varint(kCheckpointVersion, out);
    put_varint(shapes_.size(), out);
    for (const StoredType* shape : shapes_) {
      std::string names;
      for (const std::string_view name : stored_names(shape->names)) names.append(name).push_back(',');
      put_varint(names.size(), out);
      out += names;
    }
    return out + body_;
  }

 private:
  void put(StoredTag tag) { body_.push_back(static_cast<char>(tag)); }
  void put(StoredTag tag, std::uint64_t number) {
    put(tag);
    put_varint(number, body_);
  }

  void write_integer(const StoredType& type, const void* value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, value, type.bytes);
    const std::size_t spare = 64 - 8 * type.bytes;
    const auto number = type.least < 0 ? static_cast<std::int64_t>(bits << spare) >> spare : std::int64_t(bits);
    put(StoredTag::kInteger, static_cast<std::uint64_t>(number) << 1 ^ static_cast<std::uint64_t>(number >> 63));
  }

  void write_real(double value) {
    if (std::bit_cast<std::uint64_t>(value) == 0) return put(StoredTag::kZero);
    put(StoredTag::kReal);
    body_.append(std::bit_cast<std::array<char, sizeof value>>(value).data(), sizeof value);
  }

  void write_sequence(const StoredType& element, const char* first, std::size_t count) {
    const bool packed = element.kind == StoredType::Kind::kReal && element.bytes == sizeof(double);
    put(packed ? StoredTag::kReals : StoredTag::kList, count);
    if (packed) {
      body_ += std::string_view(first, count * sizeof(double));
    } else {
      for (std::size_t i = 0; i < count; ++i) write(element, first + i * element.bytes);
    }
  }

  void write_record(const StoredType& type, const void* value) {
    const std::size_t shape = std::ranges::find(shapes_, &type) - shapes_.begin();
    if (shape == shapes_.size()) shapes_.push_back(&type);
    put(StoredTag::kRecord, shape);
    std::array<void*, StoredType::kMostMembers> members;
    type.members(const_cast<void*>(value), members.data());
    for (std::size_t i = 0; i < type.parts.size(); ++i) write(type.parts[i](), members[i]);
  }

  void write_pointer(const StoredType& type, const void* content) {
    if (content == nullptr) return put(StoredTag::kAbsent);
    if (type.kind == StoredType::Kind::kShared) {
      const auto [earlier, is_new] = shared_.try_emplace(content, body_.size());
      if (!is_new) return put(StoredTag::kReference, earlier->second);
      put(StoredTag::kShared);
    }
    write(type.parts[0](), content);
  }

  std::string body_;
  std::vector<const StoredType*> shapes_;
  std::map<const void*, std::size_t> shared_;  // Where each was written.
};

}  // namespace

std::vector<std::string_view> stored_names(std::string_view list) {
  std::vector<std::string_view> names;
  while (!list.empty()) {
    std::string_view name = list.substr(0, list.find_first_of(", "));
    list.remove_prefix(std::min(name.size() + 1, list.size()));
    if (name.ends_with('_')) name.remove_suffix(1);
    if (!name.empty()) names.push_back(name);
  }
  return names;
}

std::string save_stored(const StoredType& type, const void* value) {
  StoredWriter writer;
  writer.write(type, value);
  return writer.finish();
}

}  // namespace navd

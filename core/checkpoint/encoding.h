// The bytes of a checkpoint, as the writer and the reader share them. After the magic and the version come the shapes,
// each a text of member names, and then one value. A value is a tag and what the tag calls for. Counts are varints.
#pragma once

#include <bit>
#include <cstdint>
#include <string_view>
#include <vector>

namespace navd {

static_assert(std::endian::native == std::endian::little, "numbers are copied as they lie in memory");

inline constexpr std::string_view kCheckpointMagic = "navd";
inline constexpr std::uint64_t kCheckpointVersion = 1;

enum class StoredTag : std::uint8_t {
  kAbsent,
  kInteger,    // A zigzag varint.
  kZero,       // The real +0.
  kReal,       // Eight bytes.
  kText,       // A count, and the bytes.
  kReals,      // A count, and eight bytes for each.
  kList,       // A count, and the values.
  kRecord,     // The index of a shape, and a value for each of its names.
  kChoice,     // The index of an alternative, and its value.
  kShared,     // A value that may be referred to.
  kReference,  // The offset of an earlier kShared from the first value.
};

// The names in a list such as "a_, b", without their trailing underscores.
std::vector<std::string_view> stored_names(std::string_view list);

}  // namespace navd

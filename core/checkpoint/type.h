// A description of a C++ type that is enough to save and load it. One writer and one reader follow these, so a stored
// class costs the compiler a table and not a codec of its own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "core/base/stored.h"

namespace navd {

struct Config;

struct StoredType {
  static constexpr std::size_t kMostMembers = 64;
  using Getter = const StoredType& (*)();

  enum class Kind {
    kInteger,  // Also bool.
    kEnum,
    kReal,
    kText,
    kSequence,
    kRecord,
    kOptional,
    kShared,
    kChoice,
  };

  Kind kind = Kind::kInteger;
  std::size_t bytes = 0;
  // A record's members, a choice's alternatives, or the one type that the others hold.
  std::span<const Getter> parts;

  // Of an integer or an enum; or, of a sequence, its length.
  std::int64_t least = 0;
  std::int64_t most = 0;

  const char* names = "";
  const char* retired_names = "";
  void (*members)(void* record, void** addresses) = nullptr;
  void (*check)(const void* record, StoredCheck& check) = nullptr;

  // The length of a sequence, or the index of a choice.
  std::size_t (*count)(const void* holder) = nullptr;
  // What it holds, or the first of them. Null for nothing.
  const void* (*content)(const void* holder) = nullptr;
  // Makes it hold `count` blank values, or that alternative, and returns the first. Null if it can't be changed so.
  void* (*prepare)(void* holder, std::size_t count, const Config& config) = nullptr;

  std::shared_ptr<void> (*make_shared)(const Config& config) = nullptr;
  void (*share)(void* holder, const std::shared_ptr<void>& value) = nullptr;
};

// Defined in describe.h.
template <typename T>
const StoredType& stored_type();

}  // namespace navd

// How a class says what a checkpoint holds of it. Every data member of a class that a session holds is named in one of
// the first two lists. docs/checkpoints.md gives the rules that keep old checkpoints readable.
#pragma once

#include <algorithm>
#include <cstdint>

namespace navd {

struct StoredAccess;

// Handed to a class's `void check_stored(StoredCheck&) const`, if it has one, once its members are loaded. That checks
// what later use relies on and the types don't ensure: sizes, indices, and which optional parts go together.
class StoredCheck {
 public:
  // Returns whether all is well so far, so that a check can stop before it relies on an earlier one.
  bool require(bool holds, const char* otherwise) {
    if (!holds && problem_ == nullptr) problem_ = otherwise;
    return problem_ == nullptr;
  }

  // An aid names the filter states that it uses, and what holds both it and the filter then calls `states_fit`.
  void states(int first, int count = 1) {
    require(first >= 0, "a state index is negative");
    states_used_ = std::max(states_used_, std::int64_t{first} + count);
  }
  void optional_states(int first, int count = 1) {
    if (first != -1) states(first, count);
  }
  void states_fit(int filter_size) {
    require(states_used_ <= filter_size, "an aid uses a state that the filter doesn't have");
    states_used_ = 0;
  }

  [[nodiscard]] const char* problem() const { return problem_; }

 private:
  const char* problem_ = nullptr;
  std::int64_t states_used_ = 0;
};

}  // namespace navd

// The members that are stored, each under its name without the trailing underscore.
#define NAVD_STORED(...)                                    \
  friend struct ::navd::StoredAccess;                       \
  static constexpr const char* kStoredNames = #__VA_ARGS__; \
  template <typename Visit>                                 \
  auto stored_members(Visit visit) {                        \
    return visit(__VA_ARGS__);                              \
  }                                                         \
  static_assert(true)

// The members that a constructor makes from the configuration, and caches that change no result.
#define NAVD_NOT_STORED(...) static_assert(true)

// Members that an earlier release stored, and that loading passes over.
#define NAVD_RETIRED(...) static constexpr const char* kRetiredNames = #__VA_ARGS__

// Makes the StoredType of a class from its NAVD_STORED list. This is heavy: only the files that name the root of a
// checkpoint include it.
#pragma once

#include <array>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "core/base/boxed.h"
#include "core/checkpoint/type.h"
#include "core/geo/rotation.h"

namespace navd {

// The value that loading starts from. navigator.cc specialises it for each class that has no default constructor.
template <typename T>
T blank([[maybe_unused]] const Config& config) {
  return T();
}

template <typename... Parts>
struct StoredParts {
  static constexpr std::array<StoredType::Getter, sizeof...(Parts)> kGetters = {&stored_type<Parts>...};
};

struct StoredAccess {
  struct ListTypes {
    template <typename... Members>
    StoredParts<Members...> operator()(Members&...) const {
      static_assert(sizeof...(Members) <= StoredType::kMostMembers);
      return {};
    }
  };
  struct ListAddresses {
    template <typename... Members>
    void operator()(Members&... members) {
      ((*next++ = &members), ...);
    }
    void** next;
  };

  template <typename T>
  static constexpr StoredType record() {
    static_assert(requires { T::kStoredNames; }, "a session holds this type, so it needs a NAVD_STORED list");
    StoredType type{StoredType::Kind::kRecord, sizeof(T),
                    decltype(std::declval<T&>().stored_members(ListTypes()))::kGetters};
    type.names = T::kStoredNames;
    type.members = &addresses<T>;
    if constexpr (requires { T::kRetiredNames; }) type.retired_names = T::kRetiredNames;
    if constexpr (requires { &T::check_stored; }) type.check = &check<T>;
    return type;
  }

  template <typename T>
  static void addresses(void* record, void** out) {
    static_cast<T*>(record)->stored_members(ListAddresses{out});
  }
  template <typename T>
  static void check(const void* record, StoredCheck& check) {
    static_cast<const T*>(record)->check_stored(check);
  }
};

namespace describing {

using Kind = StoredType::Kind;

// The compiler spells a value that has no enumerator as a cast.
template <auto kValue>
constexpr bool is_named() {
  const std::string_view signature = __PRETTY_FUNCTION__;
  return signature[signature.find("kValue = ") + 9] != '(';
}

template <typename Enum, int kCount = 0>
constexpr int count_enumerators() {
  if constexpr (is_named<static_cast<Enum>(kCount)>()) {
    return count_enumerators<Enum, kCount + 1>();
  } else {
    return kCount;
  }
}

template <typename T>
constexpr StoredType describe(T*) {
  if constexpr (std::is_enum_v<T>) {
    static_assert(count_enumerators<T>() > 0, "a stored enum counts from zero");
    return {Kind::kEnum, sizeof(T), {}, 0, count_enumerators<T>() - 1};
  } else if constexpr (std::is_same_v<T, std::int64_t>) {
    // These are times, and the difference of two must not overflow.
    return {Kind::kInteger, sizeof(T), {}, -(std::int64_t{1} << 60), std::int64_t{3} << 61};
  } else if constexpr (std::is_integral_v<T>) {
    using Wide = std::conditional_t<sizeof(T) == 8, std::int64_t, T>;
    return {Kind::kInteger, sizeof(T), {}, std::numeric_limits<Wide>::min(), std::numeric_limits<Wide>::max()};
  } else if constexpr (std::is_same_v<T, double> || std::is_same_v<T, float>) {
    return {Kind::kReal, sizeof(T)};
  } else {
    return StoredAccess::record<T>();
  }
}

constexpr StoredType describe(std::string*) { return {Kind::kText, sizeof(std::string)}; }

template <typename Holder, typename T, std::size_t kLength>
constexpr StoredType fixed_sequence(std::int64_t least) {
  static_assert(sizeof(Holder) == kLength * sizeof(T), "only matrices of a fixed size are stored");
  StoredType type{Kind::kSequence, sizeof(Holder), StoredParts<T>::kGetters, least, kLength};
  type.count = [](const void*) { return kLength; };
  type.content = [](const void* holder) { return holder; };
  type.prepare = [](void* holder, std::size_t, const Config&) { return holder; };
  return type;
}

// An array may have grown since it was stored.
template <typename T, std::size_t kLength>
constexpr StoredType describe(std::array<T, kLength>*) {
  return fixed_sequence<std::array<T, kLength>, T, kLength>(0);
}

template <typename T, int kRows, int kColumns, int kOptions>
constexpr StoredType describe(Eigen::Matrix<T, kRows, kColumns, kOptions, kRows, kColumns>*) {
  return fixed_sequence<Eigen::Matrix<T, kRows, kColumns, kOptions>, T, kRows * kColumns>(kRows * kColumns);
}

constexpr StoredType describe(Quat*) { return fixed_sequence<Quat, double, 4>(4); }

template <typename T>
constexpr StoredType describe(std::vector<T>*) {
  using Holder = std::vector<T>;
  StoredType type{Kind::kSequence, sizeof(Holder), StoredParts<T>::kGetters, 0, std::numeric_limits<int>::max()};
  type.count = [](const void* holder) { return static_cast<const Holder*>(holder)->size(); };
  type.content = [](const void* holder) -> const void* { return static_cast<const Holder*>(holder)->data(); };
  type.prepare = [](void* holder, std::size_t count, const Config& config) -> void* {
    return (*static_cast<Holder*>(holder) = count == 0 ? Holder() : Holder(count, blank<T>(config))).data();
  };
  return type;
}

template <typename Holder, typename T>
constexpr StoredType pointer_like(Kind kind) {
  StoredType type{kind, sizeof(Holder), StoredParts<T>::kGetters};
  type.content = [](const void* holder) -> const void* {
    const Holder& pointer = *static_cast<const Holder*>(holder);
    return pointer ? &*pointer : nullptr;
  };
  return type;
}

template <typename T>
constexpr StoredType describe(std::optional<T>*) {
  StoredType type = pointer_like<std::optional<T>, T>(Kind::kOptional);
  type.prepare = [](void* holder, std::size_t count, const Config& config) -> void* {
    auto& value = *static_cast<std::optional<T>*>(holder);
    if (count == 0) value.reset();
    if (count != 0 && !value) value.emplace(blank<T>(config));
    return value ? &*value : nullptr;
  };
  return type;
}

template <typename T>
constexpr StoredType describe(Boxed<T>*) {
  StoredType type = pointer_like<Boxed<T>, T>(Kind::kOptional);
  type.prepare = [](void* holder, std::size_t count, const Config& config) -> void* {
    auto& value = *static_cast<Boxed<T>*>(holder);
    if (count == 0) value = {};
    if (count != 0 && !value) value.ensure(blank<T>(config));
    return value.operator->();
  };
  return type;
}

// The configuration decides whether it is there.
template <typename T>
constexpr StoredType describe(std::unique_ptr<T>*) {
  StoredType type = pointer_like<std::unique_ptr<T>, T>(Kind::kOptional);
  type.prepare = [](void* holder, std::size_t, const Config&) -> void* {
    return static_cast<std::unique_ptr<T>*>(holder)->get();
  };
  return type;
}

template <typename T>
constexpr StoredType describe(std::shared_ptr<const T>*) {
  StoredType type = pointer_like<std::shared_ptr<const T>, T>(Kind::kShared);
  type.make_shared = [](const Config& config) -> std::shared_ptr<void> {
    return std::make_shared<T>(blank<T>(config));
  };
  type.share = [](void* holder, const std::shared_ptr<void>& value) {
    *static_cast<std::shared_ptr<const T>*>(holder) = std::static_pointer_cast<const T>(value);
  };
  return type;
}

template <typename... Ts>
constexpr StoredType describe(std::variant<Ts...>*) {
  using Holder = std::variant<Ts...>;
  StoredType type{Kind::kChoice, sizeof(Holder), StoredParts<Ts...>::kGetters};
  type.count = [](const void* holder) { return static_cast<const Holder*>(holder)->index(); };
  type.content = [](const void* holder) {
    return std::visit([](const auto& value) -> const void* { return &value; }, *static_cast<const Holder*>(holder));
  };
  type.prepare = [](void* holder, std::size_t index, const Config& config) {
    void* made = nullptr;
    std::size_t i = 0;
    ((made = i++ == index ? &static_cast<Holder*>(holder)->template emplace<Ts>(blank<Ts>(config)) : made), ...);
    return made;
  };
  return type;
}

}  // namespace describing

template <typename T>
const StoredType& stored_type() {
  static constexpr StoredType kType = describing::describe(static_cast<T*>(nullptr));
  return kType;
}

}  // namespace navd

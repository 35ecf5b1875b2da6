// An optional value that lives on the heap, so that it costs one pointer while absent. Copies are deep.
#pragma once

#include <memory>
#include <utility>

namespace navd {

template <typename T>
class Boxed {
 public:
  Boxed() = default;
  Boxed(const Boxed& other) { *this = other; }
  Boxed(Boxed&&) noexcept = default;
  Boxed& operator=(Boxed&&) noexcept = default;
  ~Boxed() = default;

  // Uses the storage that it has, so that taking a snapshot doesn't allocate.
  Boxed& operator=(const Boxed& other) {
    if (this == &other) return *this;
    if (!other) {
      value_.reset();
    } else if (value_) {
      *value_ = *other;
    } else {
      value_ = std::make_unique<T>(*other);
    }
    return *this;
  }

  // Makes the value from the arguments if it is absent.
  template <typename... Args>
  T& ensure(Args&&... args) {
    if (!value_) value_ = std::make_unique<T>(std::forward<Args>(args)...);
    return *value_;
  }

  explicit operator bool() const { return value_ != nullptr; }
  const T& operator*() const { return *value_; }
  T& operator*() { return *value_; }
  const T* operator->() const { return value_.get(); }
  T* operator->() { return value_.get(); }

 private:
  std::unique_ptr<T> value_;
};

}  // namespace navd

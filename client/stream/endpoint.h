// Where bytes come from or go to: a serial port, a pipe, a file or a TCP address.
#pragma once

#include <string>
#include <utility>

#include "core/base/status.h"
#include "proto/address.h"

namespace navd {

// Closes its file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_;
};

struct Endpoint {
  enum class Kind {
    kDevice,    // A serial port or a named pipe. It may come and go.
    kPipe,      // A standard stream or a shell's pipe. Its end is final.
    kFile,      // The same, but it can wait for any time.
    kTcp,       // A server to call.
    kListener,  // An address at which others call.
  };
  enum class Direction { kIn, kOut };

  // Reads PATH, PATH@BAUD, "-", tcp://HOST:PORT or listen://HOST:PORT. An error starts with `flag`.
  static absl::StatusOr<Endpoint> parse(const std::string& flag, const std::string& text, Direction direction);

  // It blocks only for a TCP address, and for some seconds at most.
  [[nodiscard]] absl::StatusOr<Descriptor> open() const;

  [[nodiscard]] bool ends() const { return kind == Kind::kPipe || kind == Kind::kFile; }

  std::string name;  // For messages.
  Kind kind = Kind::kDevice;
  Direction direction = Direction::kIn;
  std::string path;  // Empty for a standard stream.
  int baud = 0;      // Zero leaves the port's own.
  Address address;
};

// The system's words for errno.
absl::Status system_error();

}  // namespace navd

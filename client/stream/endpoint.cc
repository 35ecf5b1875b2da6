#include "client/stream/endpoint.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <termios.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <optional>
#include <system_error>

#include "client/formats/numbers.h"

namespace navd {
namespace {

constexpr std::pair<int, speed_t> kBauds[] = {
    {1200, B1200},       {2400, B2400},       {4800, B4800},       {9600, B9600},
    {19200, B19200},     {38400, B38400},     {57600, B57600},     {115200, B115200},
    {230400, B230400},   {460800, B460800},   {500000, B500000},   {921600, B921600},
    {1000000, B1000000}, {1500000, B1500000}, {2000000, B2000000}, {3000000, B3000000}};

std::optional<speed_t> speed_code(double baud) {
  for (const auto& [rate, code] : kBauds) {
    if (rate == baud) return code;
  }
  return std::nullopt;
}

// Eight bits, no parity and no flow control, and bytes as they are.
absl::Status set_up_serial(int port, const Endpoint& endpoint) {
  termios settings = {};
  if (tcgetattr(port, &settings) != 0) return system_error();
  cfmakeraw(&settings);
  settings.c_iflag &= ~static_cast<tcflag_t>(IXOFF);
  settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~static_cast<tcflag_t>(CRTSCTS | CSTOPB);
  if (endpoint.baud != 0) cfsetspeed(&settings, *speed_code(endpoint.baud));
  return tcsetattr(port, TCSANOW, &settings) == 0 ? absl::OkStatus() : system_error();
}

absl::StatusOr<Descriptor> open_socket(const addrinfo& address, bool listens) {
  Descriptor socket(::socket(address.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (!socket) return system_error();
  const int on = 1;
  const timeval patience = {.tv_sec = 3};
  setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  setsockopt(socket.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  const unsigned unanswered_ms = 10'000;
  setsockopt(socket.get(), IPPROTO_TCP, TCP_USER_TIMEOUT, &unanswered_ms, sizeof unanswered_ms);
  const bool done = listens
                        ? bind(socket.get(), address.ai_addr, address.ai_addrlen) == 0 && listen(socket.get(), 16) == 0
                        : connect(socket.get(), address.ai_addr, address.ai_addrlen) == 0;
  if (!done) return errno == EINPROGRESS ? absl::UnavailableError("it doesn't answer") : system_error();
  fcntl(socket.get(), F_SETFL, O_NONBLOCK);
  return socket;
}

absl::StatusOr<Descriptor> open_tcp(const Address& address, bool listens) {
  const std::string host =
      address.host.starts_with('[') ? address.host.substr(1, address.host.size() - 2) : address.host;
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int error = getaddrinfo(host.c_str(), std::to_string(address.port).c_str(), &hints, &found);
  if (error != 0) return absl::UnavailableError(gai_strerror(error));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  absl::StatusOr<Descriptor> socket;
  for (; found != nullptr && !socket.ok(); found = found->ai_next) socket = open_socket(*found, listens);
  return socket;
}

absl::StatusOr<Endpoint::Kind> kind_at(const Endpoint& endpoint) {
  using Kind = Endpoint::Kind;
  const bool reads = endpoint.direction == Endpoint::Direction::kIn;
  struct stat file = {};
  if (endpoint.path.empty()) {
    return fstat(reads ? STDIN_FILENO : STDOUT_FILENO, &file) == 0 && S_ISREG(file.st_mode) ? Kind::kFile : Kind::kPipe;
  }
  if (stat(endpoint.path.c_str(), &file) != 0) {
    return reads || endpoint.baud != 0 || endpoint.path.starts_with("/dev/") ? Kind::kDevice : Kind::kFile;
  }
  if (S_ISDIR(file.st_mode)) return invalid("{} is a folder", endpoint.path);
  if (S_ISREG(file.st_mode)) return Kind::kFile;
  struct statfs system = {};
  return statfs(endpoint.path.c_str(), &system) == 0 && system.f_type == PIPEFS_MAGIC ? Kind::kPipe : Kind::kDevice;
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

absl::Status system_error() { return absl::UnavailableError(std::generic_category().message(errno)); }

absl::StatusOr<Endpoint> Endpoint::parse(const std::string& flag, const std::string& text, Direction direction) {
  const bool reads = direction == Direction::kIn;
  Endpoint endpoint{.name = text, .direction = direction};
  if (text.empty()) return invalid("{}: is empty", flag);
  if (const std::size_t mark = text.find("://"); mark != std::string::npos) {
    const std::string scheme = text.substr(0, mark);
    if (scheme != "tcp" && (reads || scheme != "listen")) {
      return invalid("{}: '{}' is not a path or tcp://HOST:PORT{}", flag, text, reads ? "" : " or listen://HOST:PORT");
    }
    endpoint.kind = scheme == "tcp" ? Kind::kTcp : Kind::kListener;
    NAVD_ASSIGN_OR_RETURN(endpoint.address, parse_address(flag, text.substr(mark + 3)));
    return endpoint;
  }
  if (text == "-") {
    endpoint.name = reads ? "the standard input" : "the standard output";
  } else if (const std::size_t at = text.rfind('@'); at != std::string::npos && parse_number(text.substr(at + 1))) {
    const double baud = *parse_number(text.substr(at + 1));
    if (!speed_code(baud)) return invalid("{}: {} is not a standard baud rate, such as 9600 or 115200", flag, baud);
    if (at == 0) return invalid("{}: '{}' has no path", flag, text);
    endpoint.baud = static_cast<int>(baud);
    endpoint.name = endpoint.path = text.substr(0, at);
  } else {
    endpoint.path = text;
  }
  const absl::StatusOr<Kind> kind = kind_at(endpoint);
  NAVD_RETURN_IF_ERROR(prefixed(flag + ": ", kind.status()));
  endpoint.kind = *kind;
  return endpoint;
}

absl::StatusOr<Descriptor> Endpoint::open() const {
  if (kind == Kind::kTcp || kind == Kind::kListener) return open_tcp(address, kind == Kind::kListener);
  const bool reads = direction == Direction::kIn;
  const int access = reads ? O_RDONLY : kind == Kind::kFile ? O_WRONLY | O_CREAT | O_TRUNC : O_WRONLY;
  Descriptor file(path.empty() ? fcntl(reads ? STDIN_FILENO : STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                               : ::open(path.c_str(), access | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0666));
  if (!file) return errno == ENXIO && !reads ? absl::UnavailableError("nothing reads it") : system_error();
  if (kind != Kind::kDevice) return file;
  // It would be read again from its start each time that it ended.
  if (struct stat info = {}; fstat(file.get(), &info) == 0 && S_ISREG(info.st_mode)) {
    return absl::UnavailableError("it is a plain file now, and wasn't at the start");
  }
  if (isatty(file.get()) != 0) NAVD_RETURN_IF_ERROR(set_up_serial(file.get(), *this));
  return file;
}

}  // namespace navd

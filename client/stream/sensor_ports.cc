#include "client/stream/sensor_ports.h"

#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace navd {
namespace {

// Few enough that neither sensor gets far ahead of the other when both have a backlog.
constexpr std::size_t kBytesAtOnce = 256;
constexpr TimeNs kClocksApartNs = 2 * kSecondNs;

TimeNs steady_ns() { return std::chrono::nanoseconds(StreamClock::now().time_since_epoch()).count(); }

// Its sender talks whether or not anyone listens.
bool is_wire(const Port& port) {
  const Endpoint::Kind kind = port.endpoint().kind;
  return kind == Endpoint::Kind::kTcp || (kind == Endpoint::Kind::kDevice && isatty(port.descriptor()) != 0);
}

}  // namespace

SensorPorts::SensorPorts(Endpoint imu, std::optional<Endpoint> gnss, std::chrono::duration<double> silence,
                         SensorDecoder& decoder, StreamLog& log)
    : silence_(silence), decoder_(decoder), log_(log) {
  inlets_.emplace_back(true, std::move(imu), log);
  if (gnss) inlets_.emplace_back(false, *std::move(gnss), log);
}

absl::Status SensorPorts::start() {
  for (Inlet& inlet : inlets_) {
    NAVD_RETURN_IF_ERROR(inlet.port.start());
    inlet.heard_at = StreamClock::now();
  }
  return absl::OkStatus();
}

// A log of the receiver's keeps pace with the IMU, whatever feeds that.
bool SensorPorts::must_wait(const Inlet& inlet) const {
  return !inlet.is_imu && inlet.port.endpoint().kind == Endpoint::Kind::kFile && decoder_.gnss_ns() > decoder_.imu_ns();
}

absl::Status SensorPorts::step() {
  std::array<pollfd, 2> wanted = {{{.fd = -1}, {.fd = -1}}};
  for (std::size_t i = 0; i < inlets_.size(); ++i) {
    if (inlets_[i].port.tend()) inlets_[i].heard_at = StreamClock::now();
    if (!must_wait(inlets_[i])) wanted[i] = {.fd = inlets_[i].port.descriptor(), .events = POLLIN};
  }
  if (poll(wanted.data(), wanted.size(), 50) < 0) return errno == EINTR ? absl::OkStatus() : system_error();

  // The one that is behind goes first. A receiver without a fix is always behind, but a real one isn't always ready.
  const bool gnss_first = wanted[1].revents != 0 && (wanted[0].revents == 0 || decoder_.gnss_ns() <= decoder_.imu_ns());
  if (gnss_first || wanted[0].revents != 0) read(inlets_[gnss_first ? 1 : 0]);

  for (std::size_t i = 0; i < inlets_.size(); ++i) {
    Inlet& inlet = inlets_[i];
    if (wanted[i].fd < 0 || wanted[i].revents != 0 || StreamClock::now() - inlet.heard_at < silence_) continue;
    const std::string why = fmt::format("silent for {} s", silence_.count());
    // Closing a pipe would end its writer.
    if (is_wire(inlet.port)) {
      lose(inlet, why);
    } else {
      inlet.port.say(why);
    }
  }
  if (decoder_.clock() == ImuClock::kDevice && inlets_.front().port.endpoint().kind == Endpoint::Kind::kFile) {
    return invalid("--imu: a device's own clock is placed by when its lines arrive, so they can't come from a file");
  }
  return absl::OkStatus();
}

void SensorPorts::read(Inlet& inlet) {
  std::array<char, kBytesAtOnce> bytes = {};
  const ssize_t size = ::read(inlet.port.descriptor(), bytes.data(), bytes.size());
  const Endpoint& endpoint = inlet.port.endpoint();
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) return;
  if (size < 0) return lose(inlet, message_of(system_error()));
  if (size == 0) {
    // A file's last line is whole without a line end. That of a writer that died may not be.
    if (endpoint.kind == Endpoint::Kind::kFile) decode(inlet, "\n");
    return lose(inlet, endpoint.ends() ? "ended" : "closed at the other end");
  }
  const StreamClock::time_point now = StreamClock::now();
  if (!inlet.heard) inlet.mid_line = is_wire(inlet.port);
  if (!std::exchange(inlet.heard, true) || now - inlet.heard_at >= silence_) inlet.port.say("receiving");
  inlet.heard_at = now;

  const auto inputs = [this] { return decoder_.counts().imu_samples + decoder_.counts().gnss_epochs; };
  const std::uint64_t before = inputs();
  decode(inlet, {bytes.data(), static_cast<std::size_t>(size)});
  if (inlet.barren_bytes == 0) inlet.barren_since = now;
  inlet.barren_bytes = inputs() > before ? 0 : inlet.barren_bytes + size;
  if (inlet.barren_bytes > 0 && now - inlet.barren_since > silence_) explain_barren(inlet);
  compare_clocks();
}

void SensorPorts::decode(Inlet& inlet, std::string_view bytes) {
  using Text = SensorDecoder::Text;
  const TimeNs arrival_ns = steady_ns();
  inlet.splitter.add(bytes);
  while (const std::optional<Splitter::Piece> piece = inlet.splitter.next()) {
    const bool mid_line = std::exchange(inlet.mid_line, false);
    const Text text = !inlet.is_imu ? Text::kNoise : mid_line ? Text::kImuFragment : Text::kImu;
    if (const absl::Status status = decoder_.add(*piece, text, arrival_ns); !status.ok()) {
      const std::string line = piece->kind == Splitter::Piece::Kind::kLine && inlet.is_imu
                                   ? fmt::format("skipped '{}': ", piece->bytes.substr(0, 24))
                                   : "skipped ";
      log_.say("bad " + inlet.port.label(), fmt::format("{}: {}{}", inlet.port.label(), line, message_of(status)));
    }
  }
}

void SensorPorts::lose(Inlet& inlet, const std::string& why) {
  if (&inlet == &inlets_.back()) {
    if (const absl::Status status = decoder_.end_gnss(steady_ns()); !status.ok()) inlet.port.say(message_of(status));
  }
  inlet.port.lose(why);
  inlet.splitter = {};
  inlet.heard = false;
  inlet.barren_bytes = 0;
}

void SensorPorts::explain_barren(Inlet& inlet) {
  std::string why = "check the baud rate and --imu-columns";
  if (!inlet.is_imu) {
    const absl::Status lack = decoder_.end_gnss(steady_ns());
    why = lack.ok() ? "the receiver has no fix, or the baud rate or its messages are wrong" : message_of(lack);
  } else if (decoder_.counts().imu_untimed > 0 && decoder_.counts().imu_samples == 0) {
    why = "its clock can't be placed until the receiver has a fix";
  }
  log_.say_change("barren " + inlet.port.label(),
                  fmt::format("{}: bytes come, but nothing to send: {}", inlet.port.label(), why));
  inlet.barren_bytes = 0;
}

// Sensors that are both live have the same time, give or take their delays.
void SensorPorts::compare_clocks() {
  const StreamClock::time_point now = StreamClock::now();
  if (std::exchange(compared_ns_, decoder_.gnss_ns()) == decoder_.gnss_ns() || !decoder_.imu_ns()) return;
  const TimeNs apart_ns = *decoder_.gnss_ns() - *decoder_.imu_ns();
  if (std::abs(apart_ns) < kClocksApartNs || now - inlets_.front().heard_at > std::chrono::seconds(1)) {
    apart_since_.reset();
  } else if (!apart_since_) {
    apart_since_ = now;
  } else if (now - *apart_since_ > silence_) {
    apart_since_.reset();
    log_.say(
        "clocks",
        fmt::format("the IMU's clock is {:.1f} s {} the receiver's: name its time column for the clock that it keeps",
                    std::abs(to_seconds(apart_ns)), apart_ns > 0 ? "behind" : "ahead of"));
  }
}

}  // namespace navd

#include "client/stream/port.h"

namespace navd {
namespace {

constexpr std::chrono::milliseconds kReopenPause(250);

}  // namespace

absl::Status Port::start() {
  if (!endpoint_.ends() && endpoint_.kind != Endpoint::Kind::kListener) {
    tend();
    return absl::OkStatus();
  }
  absl::StatusOr<Descriptor> opened = endpoint_.open();
  NAVD_RETURN_IF_ERROR(prefixed(label_ + ": ", opened.status()));
  descriptor_ = *std::move(opened);
  return absl::OkStatus();
}

bool Port::tend() {
  if (descriptor_ || endpoint_.ends() || StreamClock::now() < next_try_) return false;
  if (!opening_.valid()) {
    const std::launch how = endpoint_.kind == Endpoint::Kind::kTcp ? std::launch::async : std::launch::deferred;
    opening_ = std::async(how, [this] { return endpoint_.open(); });
  }
  if (opening_.wait_for(std::chrono::seconds(0)) == std::future_status::timeout) return false;
  absl::StatusOr<Descriptor> opened = opening_.get();
  if (!opened.ok()) {
    lose(message_of(opened.status()));
    return false;
  }
  descriptor_ = *std::move(opened);
  return true;
}

void Port::lose(const std::string& why) {
  descriptor_ = Descriptor();
  next_try_ = StreamClock::now() + kReopenPause;
  say(endpoint_.ends() ? why : why + "; trying again");
}

}  // namespace navd

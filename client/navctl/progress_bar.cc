#include "client/navctl/progress_bar.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

namespace navd {

ProgressBar::ProgressBar(std::string label) : label_(std::move(label)), on_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressBar::show(double fraction) {
  if (!on_terminal_ || std::chrono::steady_clock::now() < next_draw_) return;
  next_draw_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  constexpr int kWidth = 40;
  fraction = std::clamp(fraction, 0.0, 1.0);
  const std::string done(static_cast<std::size_t>(fraction * kWidth), '#');
  fmt::print(stderr, "\r{} [{:.<{}}] {:3.0f}%", label_, done, kWidth, 100 * fraction);
  drawn_ = true;
}

void ProgressBar::clear() {
  if (drawn_) fmt::print(stderr, "\r\x1b[K");
  drawn_ = false;
}

}  // namespace navd

// A progress bar on the standard error, where that is a terminal.
#pragma once

#include <chrono>
#include <string>

namespace navd {

class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ~ProgressBar() { clear(); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  // From 0 to 1. It draws at most ten times a second.
  void show(double fraction);

  // Takes the bar off the screen, so that something else can be printed.
  void clear();

 private:
  std::string label_;
  bool on_terminal_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace navd

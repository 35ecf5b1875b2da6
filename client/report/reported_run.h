// A session in this process that tells a RunLog of its states, and of its health at intervals.
#pragma once

#include <functional>
#include <memory>

#include "client/report/run_log.h"
#include "proto/session/session.h"

namespace navd {

class ReportedRun {
 public:
  using Listener = std::function<void(const v1::NavigateResponse&)>;

  static absl::StatusOr<ReportedRun> create(const v1::VehicleConfig& config, RunLog& log, Listener listener);

  void add(const Input& input);
  void finish();

 private:
  ReportedRun(std::unique_ptr<Session> session, RunLog& log, Listener listener)
      : session_(std::move(session)), log_(&log), listener_(std::move(listener)) {}
  void process();
  void check_health();

  std::unique_ptr<Session> session_;
  RunLog* log_;
  Listener listener_;
  v1::Batch batch_;
  v1::NavigateResponse response_;
  int batched_ = 0;
  double checked_s_ = 0;
};

}  // namespace navd

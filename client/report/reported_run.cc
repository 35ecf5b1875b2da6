#include "client/report/reported_run.h"

#include "proto/convert/input.h"

namespace navd {
namespace {

// Between states this close, even 1 g bends the track by only half a millimetre.
constexpr double kReportRateHz = 50;
constexpr int kReportBatchSize = 20;
// Health costs far more than a state, so a long run is looked at less often.
constexpr double kShortestCheckS = 2;
constexpr double kLongestCheckS = 20;

}  // namespace

absl::StatusOr<ReportedRun> ReportedRun::create(const v1::VehicleConfig& config, RunLog& log, Listener listener) {
  NAVD_ASSIGN_OR_RETURN(std::unique_ptr<Session> session, Session::create(config, kReportRateHz));
  return ReportedRun(std::move(session), log, std::move(listener));
}

void ReportedRun::add(const Input& input) {
  append(input, &batch_);
  if (++batched_ < kReportBatchSize) return;
  process();
  if (log_->duration_s >= checked_s_ + std::clamp(checked_s_ / 300, kShortestCheckS, kLongestCheckS)) check_health();
}

void ReportedRun::finish() {
  process();
  check_health();
}

void ReportedRun::process() {
  session_->process(batch_, &response_);
  listener_(response_);
  log_->add(response_);
  batch_.Clear();
  response_.Clear();
  batched_ = 0;
}

void ReportedRun::check_health() {
  v1::Vehicle vehicle;
  session_->report(false, &vehicle);
  log_->add(vehicle);
  checked_s_ = log_->duration_s;
}

}  // namespace navd

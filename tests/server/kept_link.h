// A vehicle's stream without gRPC: it keeps all that it is sent.
#pragma once

#include <condition_variable>
#include <mutex>

#include "server/fleet/fleet.h"
#include "tests/support/traffic.h"

namespace navd::testing {

struct KeptLink : VehicleLink {
  std::shared_ptr<Vehicle> vehicle;

  // While other threads send, read these only within `wait`.
  v1::NavigateResponse heard;  // All responses, merged.
  int messages = 0;
  bool held = false;
  bool ended = false;
  absl::Status closed;

  void send(const std::string& response) override {
    change([&] { messages += heard.MergeFromString(response) ? 1 : 0; });
  }
  void close(const absl::Status& why) override {
    change([&] {
      ended = true;
      closed = why;
    });
  }
  void hold(bool now_held) override {
    change([&] { held = now_held; });
  }

  // False if a minute passes first.
  bool wait(const std::function<bool()>& holds) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, std::chrono::minutes(1), holds);
  }

  // `request` may bring the fields that go with a batch.
  void feed(const v1::Batch& batch, v1::NavigateRequest request = {}) const {
    *request.mutable_batch() = batch;
    vehicle->process(*this, request, request.SerializeAsString());
  }
  void feed(const std::vector<v1::Batch>& batches, std::size_t from, std::size_t to,
            const v1::NavigateRequest& request = {}) const {
    for (std::size_t i = from; i < to; ++i) feed(batches[i], request);
  }
  [[nodiscard]] v1::Vehicle report() const { return *vehicle->view(Detail::kFull).value().report; }

 private:
  void change(const std::function<void()>& how) {
    const std::lock_guard lock(mutex_);
    how();
    changed_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable changed_;
};

inline absl::StatusOr<std::shared_ptr<KeptLink>> join_fleet(Fleet& fleet, const v1::Hello& hello,
                                                            v1::NavigateRequest request = {}) {
  auto link = std::make_shared<KeptLink>();
  *request.mutable_hello() = hello;
  NAVD_ASSIGN_OR_RETURN(link->vehicle, fleet.connect(request, link));
  return link;
}

template <typename Request>
Request about(const std::string& vehicle_id) {
  Request request;
  request.set_vehicle_id(vehicle_id);
  return request;
}

}  // namespace navd::testing

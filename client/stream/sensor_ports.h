// Reads the IMU's and the receiver's ports in one thread, and feeds a decoder in the order of the sensors' own times.
#pragma once

#include <deque>

#include "client/stream/port.h"
#include "client/stream/sensor_decoder.h"

namespace navd {

class SensorPorts {
 public:
  // A device or a TCP link that is silent for `silence` is opened anew.
  SensorPorts(Endpoint imu, std::optional<Endpoint> gnss, std::chrono::duration<double> silence, SensorDecoder& decoder,
              StreamLog& log);

  absl::Status start();

  // Reads a little, or waits a little for it.
  absl::Status step();

  // The IMU's pipe or file has ended.
  [[nodiscard]] bool ended() const { return inlets_.front().port.ended(); }

 private:
  struct Inlet {
    Inlet(bool imu, Endpoint endpoint, StreamLog& log)
        : is_imu(imu), port(imu ? "IMU" : "GNSS", std::move(endpoint), log) {}

    const bool is_imu;
    Port port;
    Splitter splitter;
    bool heard = false;  // Since it was opened.
    bool mid_line = false;
    StreamClock::time_point heard_at;
    // Bytes that have brought no input, and since when.
    std::size_t barren_bytes = 0;
    StreamClock::time_point barren_since;
  };

  [[nodiscard]] bool must_wait(const Inlet& inlet) const;
  void read(Inlet& inlet);
  void decode(Inlet& inlet, std::string_view bytes);
  void lose(Inlet& inlet, const std::string& why);
  void explain_barren(Inlet& inlet);
  void compare_clocks();

  const std::chrono::duration<double> silence_;
  SensorDecoder& decoder_;
  StreamLog& log_;
  std::deque<Inlet> inlets_;  // The IMU's first.
  std::optional<TimeNs> compared_ns_;
  std::optional<StreamClock::time_point> apart_since_;
};

}  // namespace navd

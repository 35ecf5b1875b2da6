#include "client/stream/live_stream.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <thread>

#include "client/stream/sensor_ports.h"
#include "client/stream/solution_relay.h"
#include "core/base/units.h"

namespace navd {
namespace {

using Seconds = std::chrono::duration<double>;

bool is_same_file(const Endpoint& a, const Endpoint& b) {
  std::error_code ignored;
  return a.name == b.name || std::filesystem::equivalent(a.path, b.path, ignored);
}

class LiveStream {
 public:
  LiveStream(const LiveOptions& options, const std::atomic<bool>& stop)
      : options_(options),
        stop_(stop),
        log_(options.print),
        relay_(Seconds(options.max_age_s), options.geoid_separation_m) {}

  ~LiveStream() { close_client(); }

  absl::Status run() {
    NAVD_ASSIGN_OR_RETURN(const Endpoint imu, Endpoint::parse("--imu", options_.imu, Endpoint::Direction::kIn));
    std::optional<Endpoint> gnss;
    if (!options_.gnss.empty()) {
      NAVD_ASSIGN_OR_RETURN(gnss, Endpoint::parse("--gnss", options_.gnss, Endpoint::Direction::kIn));
      if (is_same_file(imu, *gnss)) gnss.reset();
    }
    NAVD_ASSIGN_OR_RETURN(DecoderOptions decoding, decoder_options());
    decoding.gnss_from_log = gnss && gnss->kind == Endpoint::Kind::kFile;
    SensorDecoder decoder(std::move(decoding));
    SensorPorts ports(imu, gnss, Seconds(options_.silence_s), decoder, log_);
    NAVD_RETURN_IF_ERROR(add_outlets(imu, gnss.value_or(imu)));
    NAVD_RETURN_IF_ERROR(ports.start());
    for (NmeaOutlet& outlet : relay_.outlets()) NAVD_RETURN_IF_ERROR(outlet.start());
    NAVD_ASSIGN_OR_RETURN(client_, VehicleClient::open(client_options()));

    while (!stop_ && !ports.ended() && failure_.ok()) {
      const ClientCounts counts = client_->counts();
      if (counts.dropped_batches > std::exchange(dropped_batches_, counts.dropped_batches)) {
        log_.say("full", "the buffer is full, so the oldest input is being dropped");
      }
      // What can wait isn't dropped.
      if (imu.ends() && counts.buffered_bytes > options_.client.buffer_bytes / 2) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        if (const absl::Status status = client_->sync({}); !absl::IsDeadlineExceeded(status)) failure_.Update(status);
      } else {
        failure_.Update(ports.step());
      }
    }
    if (failure_.ok()) failure_ = deliver_the_rest();
    const ClientCounts counts = client_->counts();
    close_client();
    summarise(decoder.counts(), counts);
    for (const NmeaOutlet& outlet : relay_.outlets()) failure_.Update(outlet.failure());
    if (ports.ended() && decoder.counts().imu_samples == 0) failure_.Update(invalid("{} gave no IMU sample", imu.name));
    return failure_;
  }

 private:
  absl::StatusOr<DecoderOptions> decoder_options() {
    const absl::StatusOr<ImuColumns> columns =
        ImuColumns::parse(options_.imu_columns.empty() ? kDefaultImuColumns : options_.imu_columns);
    NAVD_RETURN_IF_ERROR(prefixed("--imu-columns: ", columns.status()));
    const v1::VehicleConfig& config = options_.client.config;
    DecoderOptions decoding{*columns, options_.geoid_separation_m, config.has_raw_gnss()};
    if (config.has_dual_antenna()) decoding.heading_sigma_rad = options_.heading_sigma_deg * kDegree;
    decoding.on_input = [this](const Input& input) {
      if (const auto* sample = std::get_if<ImuSample>(&input)) relay_.note_imu(sample->time_ns);
      failure_.Update(client_->add(input));
    };
    decoding.on_fix = [this](TimeNs time_ns, const ReceiverStatus& status) { relay_.note_fix(time_ns, status); };
    return decoding;
  }

  absl::Status add_outlets(const Endpoint& imu, const Endpoint& gnss) {
    for (const std::string& text : options_.nmea_out) {
      NAVD_ASSIGN_OR_RETURN(Endpoint out, Endpoint::parse("--nmea-out", text, Endpoint::Direction::kOut));
      // The solution may go back down a sensor's wire, but not over its log.
      if (out.kind == Endpoint::Kind::kFile && (is_same_file(out, imu) || is_same_file(out, gnss))) {
        return invalid("--nmea-out: {} is also an input", out.name);
      }
      const bool lossless = out.kind == Endpoint::Kind::kFile || (out.ends() && imu.ends());
      relay_.outlets().emplace_back(std::move(out), lossless, log_);
    }
    return absl::OkStatus();
  }

  ClientOptions client_options() {
    ClientOptions client = options_.client;
    if (relay_.outlets().empty()) client.state_rate_hz = 1;  // Only to tell the stage.
    client.on_link = [this](const absl::Status& status) {
      log_.say_change("link", status.ok() ? "linked to navd" : message_of(status));
    };
    client.on_notice = [this](const v1::Notice& notice) { log_.say("notice", "navd refused: " + notice.message()); };
    client.on_reset = [this](const v1::Reset& reset) { log_.say("reset", "reset: " + reset.reason()); };
    client.on_state = [this](const v1::State& state) {
      std::string stage = absl::AsciiStrToLower(v1::Stage_Name(state.stage()));
      std::ranges::replace(stage, '_', ' ');
      log_.say_change("stage", stage.replace(0, std::strlen("stage"), "stage:"));
      relay_.relay(state);
    };
    return client;
  }

  // Waits for as long as navd makes progress.
  absl::Status deliver_the_rest() {
    const auto patience = std::chrono::duration_cast<std::chrono::milliseconds>(Seconds(options_.drain_s));
    for (std::uint64_t acknowledged = client_->counts().acknowledged;;) {
      absl::Status status = client_->sync(patience);
      if (status.ok()) return client_->finish(patience);
      if (!absl::IsDeadlineExceeded(status)) return status;
      const ClientCounts counts = client_->counts();
      if (std::exchange(acknowledged, counts.acknowledged) == counts.acknowledged) {
        return prefixed(fmt::format("{} bytes of input weren't delivered: ", counts.buffered_bytes), status);
      }
    }
  }

  void close_client() {
    for (NmeaOutlet& outlet : relay_.outlets()) outlet.close();
    client_.reset();
  }

  void summarise(const DecoderCounts& read, const ClientCounts& sent) {
    std::string text = fmt::format("read {} IMU samples and {} GNSS epochs", read.imu_samples, read.gnss_epochs);
    const auto add = [&](std::uint64_t count, const char* what) {
      if (count > 0) text += fmt::format("; {}: {}", what, count);
    };
    add(read.headings, "headings");
    add(read.unreadable, "unreadable");
    add(read.imu_untimed, "samples before the time was known");
    add(sent.dropped_batches, "batches dropped");
    add(sent.links, "links");
    options_.print(text);
    for (const NmeaOutlet& outlet : relay_.outlets()) options_.print(outlet.summary());
  }

  const LiveOptions& options_;
  const std::atomic<bool>& stop_;
  StreamLog log_;
  SolutionRelay relay_;
  absl::Status failure_;
  std::uint64_t dropped_batches_ = 0;
  std::unique_ptr<VehicleClient> client_;
};

}  // namespace

absl::Status run_live_stream(const LiveOptions& options, const std::atomic<bool>& stop) {
  return LiveStream(options, stop).run();
}

}  // namespace navd

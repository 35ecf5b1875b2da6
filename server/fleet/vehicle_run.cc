#include "server/fleet/vehicle_run.h"

#include <zlib.h>

#include <cstring>

#include "proto/convert/input.h"
#include "proto/session/hello.h"

namespace navd {
namespace {

// Far more than the client library has in flight. When the whole server keeps too much, each vehicle gets less.
constexpr std::size_t kMostKeptBytes = 8 << 20;
constexpr std::size_t kMostKeptBytesInAll = 256 << 20;
constexpr std::size_t kScarceKeptBytes = 32 << 10;

constexpr std::uint32_t kMarks = 1'000'000'000;  // Leaves room to count on.

// The start of a checkpoint, in every format. The checksum covers the format too, so that damage can't pose as news.
struct CheckpointHeader {
  std::uint32_t checksum;
  std::uint32_t format;
};

std::uint32_t crc_of(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::uint32_t checksum_of(std::string_view checkpoint) {
  return crc_of(checkpoint.substr(sizeof(CheckpointHeader::checksum)));
}

absl::Status check_format(std::uint32_t format) {
  if (format <= kStorageFormat) return absl::OkStatus();
  return absl::FailedPreconditionError(fmt::format(
      "a newer navd stored this vehicle in format {}, and this one knows format {}", format, kStorageFormat));
}

absl::StatusOr<Config> stored_config(const v1::Hello& hello) {
  absl::StatusOr<Config> config = check_hello(hello);
  if (!config.ok()) return absl::DataLossError("its hello is refused: " + message_of(config.status()));
  return config;
}

void add_samples(const v1::ImuSamples& run, int from, int to, v1::Batch* out) {
  if (from == to) return;
  v1::ImuSamples* part = out->add_inputs()->mutable_imu();
  const auto copy = [&](const auto& all, auto* some, int width) {
    if (!all.empty()) some->Add(all.begin() + from * width, all.begin() + to * width);
  };
  copy(run.time_ns(), part->mutable_time_ns(), 1);
  copy(run.gyro_rad_s(), part->mutable_gyro_rad_s(), 3);
  copy(run.accel_m_s2(), part->mutable_accel_m_s2(), 3);
  copy(run.dtheta_rad(), part->mutable_dtheta_rad(), 3);
  copy(run.dvel_m_s(), part->mutable_dvel_m_s(), 3);
}

}  // namespace

VehicleRun::VehicleRun(v1::Hello hello, const Config& config, std::unique_ptr<Session> session, FleetTotals& totals)
    : totals_(totals),
      hello_(std::move(hello)),
      late_window_s_(config.filter.late_window_s),
      mark_(crc_of(hello_.run_id() + hello_.config().SerializeAsString()) % kMarks),
      session_(std::move(session)) {}

VehicleRun::~VehicleRun() { totals_.kept_answer_bytes -= kept_bytes_; }

absl::StatusOr<std::unique_ptr<VehicleRun>> VehicleRun::start(const v1::Hello& hello, FleetTotals& totals) {
  NAVD_ASSIGN_OR_RETURN(const Config config, stored_config(hello));
  auto session = std::make_unique<Session>(config, state_rate_of(hello));
  return std::unique_ptr<VehicleRun>(new VehicleRun(hello, config, std::move(session), totals));
}

absl::StatusOr<std::unique_ptr<VehicleRun>> VehicleRun::load(std::string_view checkpoint, JournalPosition position,
                                                             FleetTotals& totals) {
  CheckpointHeader header{};
  if (checkpoint.size() < sizeof(header)) return absl::DataLossError("it is cut short");
  std::memcpy(&header, checkpoint.data(), sizeof(header));
  if (header.checksum != checksum_of(checkpoint)) return absl::DataLossError("its checksum is wrong");
  NAVD_RETURN_IF_ERROR(check_format(header.format));
  checkpoint.remove_prefix(sizeof(header));
  v1::Checkpoint stored;
  if (!stored.ParseFromArray(checkpoint.data(), static_cast<int>(checkpoint.size())) || stored.position() != position ||
      stored.last_sequence() < static_cast<std::uint64_t>(stored.kept_answers_size())) {
    return absl::DataLossError("it is not a checkpoint of this position");
  }
  NAVD_ASSIGN_OR_RETURN(const Config config, stored_config(stored.hello()));
  NAVD_ASSIGN_OR_RETURN(std::unique_ptr<Session> session, Session::load(config, stored.session()));
  std::unique_ptr<VehicleRun> run(new VehicleRun(stored.hello(), config, std::move(session), totals));
  run->last_sequence_ = stored.last_sequence() - stored.kept_answers_size();
  for (std::string& bytes : *stored.mutable_kept_answers()) run->keep({++run->last_sequence_, std::move(bytes)});
  return run;
}

std::string VehicleRun::save(JournalPosition position) const {
  v1::Checkpoint stored;
  stored.set_position(position);
  *stored.mutable_hello() = hello_;
  stored.set_last_sequence(last_sequence_);
  stored.set_session(session_->save());
  for (const Answer& kept : kept_) stored.add_kept_answers(kept.bytes);
  CheckpointHeader header{0, kStorageFormat};
  std::string bytes(reinterpret_cast<const char*>(&header), sizeof(header));
  stored.AppendToString(&bytes);
  header.checksum = checksum_of(bytes);
  std::memcpy(bytes.data(), &header, sizeof(header));
  return bytes;
}

bool VehicleRun::resumes_with(const v1::Hello& hello) const {
  return hello.run_id() == hello_.run_id() && hello.config().SerializeAsString() == hello_.config().SerializeAsString();
}

bool VehicleRun::change_hello(const v1::Hello& hello) {
  const bool other_rate = state_rate_of(hello) != state_rate_of(hello_);
  if (!other_rate && hello.label() == hello_.label()) return false;
  if (other_rate) session_->set_state_rate(state_rate_of(hello));
  hello_ = hello;
  return true;
}

std::string VehicleRun::use(const v1::NavigateRequest& request, MasterPort* port, v1::NavigateResponse* out) {
  session_->process(request.batch(), out, port);
  return answer(request, out);
}

std::string VehicleRun::answer(const v1::NavigateRequest& request, v1::NavigateResponse* response) {
  const std::uint64_t arrived = request.has_answered_sequence() ? request.answered_sequence() : last_sequence_;
  const std::size_t room = totals_.kept_answer_bytes < kMostKeptBytesInAll ? kMostKeptBytes : kScarceKeptBytes;
  for (; !kept_.empty() && (kept_.front().sequence <= arrived || kept_bytes_ > room); kept_.pop_front()) {
    const std::size_t size = sizeof(Answer) + kept_.front().bytes.size();
    kept_bytes_ -= size;
    totals_.kept_answer_bytes -= size;
  }
  response->set_sequence(++last_sequence_);
  google::protobuf::RepeatedPtrField<v1::GimbalCommand> commands;
  commands.Swap(response->mutable_gimbal_commands());
  std::string bytes = response->SerializeAsString();
  commands.Swap(response->mutable_gimbal_commands());
  if (request.has_answered_sequence()) keep({last_sequence_, bytes});
  return bytes;
}

void VehicleRun::keep(Answer answer) {
  const std::size_t size = sizeof(Answer) + answer.bytes.size();
  kept_bytes_ += size;
  totals_.kept_answer_bytes += size;
  kept_.push_back(std::move(answer));
}

absl::Status VehicleRun::repeat(const v1::JournalEntry& entry) {
  v1::NavigateResponse response;
  if (entry.has_request()) {
    NAVD_ASSIGN_OR_RETURN(const v1::NavigateRequest request, request_of(entry));
    if (request.batch().sequence() != last_sequence_ + 1) return absl::DataLossError("a batch is out of order");
    session_->process(request.batch(), &response);
    *response.mutable_taken_master() = entry.taken_master();
    answer(request, &response);
  } else if (entry.has_reset()) {
    session_->restart(entry.reset().reason(), &response).IgnoreError();
  } else if (entry.has_gimbal()) {
    v1::GimbalReport report;
    session_->command_gimbal(entry.gimbal(), &report, &response).IgnoreError();
  } else if (entry.has_hello_changed()) {
    NAVD_RETURN_IF_ERROR(stored_config(entry.hello()).status());
    change_hello(entry.hello());
  } else {
    return absl::DataLossError("an entry is of no known kind");
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::NavigateRequest> request_of(const v1::JournalEntry& entry) {
  v1::NavigateRequest request;
  if (!request.ParseFromString(entry.request())) return absl::DataLossError("a batch is damaged");
  if (entry.taken_master().empty()) return request;
  v1::Batch whole;
  whole.set_sequence(request.batch().sequence());
  auto taken = entry.taken_master().begin();
  for (v1::Input& input : *request.mutable_batch()->mutable_inputs()) {
    const v1::ImuSamples& run = input.imu();
    const int samples = input.has_imu() && check_shape(run).ok() ? run.time_ns_size() : 0;
    int copied = 0;
    for (int i = 0; i < samples; ++i) {
      for (; taken != entry.taken_master().end() && taken->before_time_ns() == run.time_ns(i); ++taken) {
        add_samples(run, std::exchange(copied, i), i, &whole);
        *whole.add_inputs()->mutable_master() = taken->solution();
      }
    }
    if (copied > 0) {
      add_samples(run, copied, samples, &whole);
    } else {
      *whole.add_inputs() = std::move(input);
    }
  }
  *request.mutable_batch() = std::move(whole);
  return request;
}

absl::StatusOr<v1::JournalEntry> parse_entry(const std::string& bytes) {
  v1::JournalEntry entry;
  if (!entry.ParseFromString(bytes)) return absl::DataLossError("an entry is damaged");
  NAVD_RETURN_IF_ERROR(check_format(entry.start_in_format()));
  return entry;
}

}  // namespace navd

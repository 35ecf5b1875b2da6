// navctl export and backup: what a server has stored.
#include <deque>

#include "client/formats/recording.h"
#include "client/formats/vehicle_file.h"
#include "client/library/fleet_client.h"
#include "client/navctl/command.h"
#include "proto/convert/input.h"

namespace navd {
namespace {

struct ExportOptions {
  Connection server;
  std::string vehicle;
  std::string out;
  bool replace = false;
};

// A recording holds one alignment, so a new session or a reset begins another. The newest ends up in the folder itself,
// and those before it in earlier/1, earlier/2...
class Exporter {
 public:
  explicit Exporter(const ExportOptions& options) : folder_(options.out), replace_(options.replace) {}

  absl::Status add(const v1::StoredInput& item) {
    if (!item.has_batch()) {
      next_config_ = (item.has_start() ? item.start() : item.cut()).config();
      navigation_data_.clear();
      next_is_cut_ = item.has_cut();
      if (item.has_cut()) forget_initial_state();
      part_due_ = true;
    }
    for (const v1::Input& input : item.batch().inputs()) NAVD_RETURN_IF_ERROR(add(input));
    return absl::OkStatus();
  }

  absl::Status finish() {
    if (!writer_) return absl::NotFoundError("the server has stored no measurements of this vehicle");
    NAVD_RETURN_IF_ERROR(writer_->close());
    fmt::print("Wrote {} measurements to {}\n", written_, folder_.string());
    if (parts_ > 1) {
      fmt::print("The input before the last start or reset is in {} more under {}\n",
                 parts_ == 2 ? "one recording" : fmt::format("{} recordings", parts_ - 1), earlier().string());
    }
    if (refused_ > 0) fmt::print("Left out {} that the server refused as invalid\n", refused_);
    if (is_cut_) warn("retention or damage has taken the start of this session, so a replay aligns afresh");
    if (converted_) warn("the IMU sent both rates and increments; a recording holds the kind that came first");
    return absl::OkStatus();
  }

 private:
  // Several hours of all systems.
  static constexpr std::size_t kMostNavigationData = 1000;

  static void warn(const char* text) { fmt::print(stderr, "navctl: warning: {}\n", text); }

  [[nodiscard]] std::filesystem::path earlier() const { return folder_ / "earlier"; }

  // As a session does at a reset: only a place that holds at all times is still of use.
  void forget_initial_state() {
    const v1::InitialConfig& initial = next_config_.initial();
    if (initial.has_time_gps_s() || !initial.rpy_deg().empty() || !initial.velocity_ned_m_s().empty()) {
      next_config_.clear_initial();
    }
  }

  absl::Status add(const v1::Input& input) {
    if (input.has_restart()) {
      forget_initial_state();
      next_is_cut_ = false;
      part_due_ = true;
    } else if (input.has_imu() && check_shape(input.imu()).ok()) {
      for (int i = 0; i < input.imu().time_ns_size(); ++i) NAVD_RETURN_IF_ERROR(write(imu_sample(input.imu(), i)));
    } else if (!input.gnss_fix().no_fix()) {
      return write(input.has_imu() ? check_shape(input.imu()) : from_proto(input));
    }
    return absl::OkStatus();
  }

  absl::Status write(const absl::StatusOr<Input>& input) {
    if (!input.ok()) {
      ++refused_;
      return absl::OkStatus();
    }
    if (std::exchange(part_due_, false)) NAVD_RETURN_IF_ERROR(begin_part());
    if (std::holds_alternative<GnssNavigationData>(*input)) {
      if (navigation_data_.size() == kMostNavigationData) navigation_data_.pop_front();
      navigation_data_.push_back(*input);
    }
    ++written_;
    const ImuSample* sample = std::get_if<ImuSample>(&*input);
    return sample != nullptr ? writer_->write(of_first_kind(*sample)) : writer_->write(*input);
  }

  ImuSample of_first_kind(ImuSample sample) {
    if (last_sample_ && sample.kind != last_sample_->kind) {
      // A stamp that doesn't rise is refused in a replay too, whatever its values.
      const double interval_s =
          sample.time_ns > last_sample_->time_ns ? to_seconds(sample.time_ns - last_sample_->time_ns) : 1;
      const double scale = sample.kind == ImuSample::Kind::kRates ? interval_s : 1 / interval_s;
      sample.gyro *= scale;
      sample.accel *= scale;
      sample.kind = last_sample_->kind;
      converted_ = true;
    }
    return last_sample_.emplace(sample);
  }

  absl::Status begin_part() {
    NAVD_RETURN_IF_ERROR(writer_ ? move_part_aside() : clear_earlier_parts());
    absl::StatusOr<RecordingWriter> writer = RecordingWriter::create(folder_, replace_);
    if (absl::IsAlreadyExists(writer.status())) return needs_replace(message_of(writer.status()));
    NAVD_ASSIGN_OR_RETURN(writer_, std::move(writer));
    ++parts_;
    written_ = 0;
    last_sample_.reset();
    is_cut_ = next_is_cut_;
    // Ephemerides outlast a reset.
    for (const Input& data : navigation_data_) NAVD_RETURN_IF_ERROR(writer_->write(data));
    return write_vehicle_file(next_config_, folder_ / "vehicle.yaml");
  }

  static absl::Status needs_replace(const std::string& cause) {
    return invalid("{}; give --replace to write over it", cause);
  }

  // Only the files of recordings go.
  [[nodiscard]] absl::Status clear_earlier_parts() const {
    std::error_code ignored;
    for (int part = 1; std::filesystem::exists(earlier() / std::to_string(part), ignored); ++part) {
      if (!replace_) return needs_replace(earlier().string() + " is already there");
      NAVD_RETURN_IF_ERROR(RecordingWriter::create(earlier() / std::to_string(part), true).status());
      std::filesystem::remove(earlier() / std::to_string(part), ignored);
    }
    return absl::OkStatus();
  }

  absl::Status move_part_aside() {
    NAVD_RETURN_IF_ERROR(writer_->close());
    const std::filesystem::path aside = earlier() / std::to_string(parts_);
    std::error_code error;
    std::filesystem::create_directories(aside, error);
    for (std::filesystem::directory_iterator file(folder_); !error && file != end(file); ++file) {
      const std::string name = file->path().filename();
      if (belongs_to_recording(name)) std::filesystem::rename(file->path(), aside / name, error);
    }
    return error ? invalid("cannot move a recording to {}: {}", aside.string(), error.message()) : absl::OkStatus();
  }

  const std::filesystem::path folder_;
  const bool replace_;
  // A part begins at its first measurement.
  bool part_due_ = true;
  v1::VehicleConfig next_config_;
  bool next_is_cut_ = false;
  std::deque<Input> navigation_data_;

  std::optional<RecordingWriter> writer_;
  std::optional<ImuSample> last_sample_;
  bool converted_ = false;
  bool is_cut_ = false;
  int parts_ = 0;
  std::int64_t written_ = 0;
  std::int64_t refused_ = 0;
};

absl::Status export_vehicle(const ExportOptions& options) {
  NAVD_ASSIGN_OR_RETURN(const FleetClient client, FleetClient::open(options.server));
  Exporter exporter(options);
  v1::ExportInputRequest request;
  request.set_vehicle_id(options.vehicle);
  do {
    NAVD_ASSIGN_OR_RETURN(const v1::ExportInputResponse page, client.export_input(request));
    for (const v1::StoredInput& item : page.items()) NAVD_RETURN_IF_ERROR(exporter.add(item));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return exporter.finish();
}

void define_export(Command& command) {
  auto options = std::make_shared<ExportOptions>();
  command.option("id", &options->vehicle, "The vehicle").required().value_name("ID");
  command.option("--out", &options->out, "The folder to write the recording into").required().value_name("FOLDER");
  command.option("--replace", &options->replace, "Write over a recording that is there");
  add_connection_options(command, &options->server);
  command.footer("Example:\n  navctl export car-7 --out drive && navctl replay drive --out nav.csv");
  command.on_run([options] { return export_vehicle(*options); });
}

void define_backup(Command& command) {
  auto server = std::make_shared<Connection>();
  add_connection_options(command, server.get());
  command.footer("It prints where the copy is, on the server. To restore it, start navd with the copy as --data-dir.");
  command.on_run([server] {
    NAVD_ASSIGN_OR_RETURN(const FleetClient client, FleetClient::open(*server));
    NAVD_ASSIGN_OR_RETURN(const std::string path, client.back_up());
    fmt::print("{}\n", path);
    return absl::OkStatus();
  });
}

const CommandEntry kExport("export", "Write a vehicle's stored input as a recording", define_export);
const CommandEntry kBackup("backup", "Make a consistent copy of a running server's data folder", define_backup);

}  // namespace
}  // namespace navd

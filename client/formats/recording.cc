#include "client/formats/recording.h"

#include <algorithm>

namespace navd {
namespace {

namespace fs = std::filesystem;

bool names_a_part(std::string_view name) {
  return std::ranges::any_of(RecordingPart::all(), [&](const RecordingPart* part) { return name == part->name; });
}

// A sensor's name with .txt may be a table too, or anything else.
bool may_be_input(const std::string& file) {
  if (file.ends_with(".txt")) return names_a_part(table_name_of(fs::path(file).replace_extension(".csv").string()));
  const std::string table = table_name_of(file);
  return !table.empty() && !table.starts_with("truth");
}

}  // namespace

bool belongs_to_recording(std::string_view name) {
  if (const std::string table = table_name_of(name); table == "truth" || names_a_part(table)) return true;
  if (name.ends_with(".gz")) name.remove_suffix(3);
  return name == "vehicle.yaml" || name == "rover.obs" || name == "rover.nav" || name == "rover.ubx";
}

absl::Status RecordingFolder::check_output(const fs::path& out) const {
  std::error_code ignored;
  const fs::path file = fs::weakly_canonical(fs::absolute(out, ignored), ignored);
  if (fs::equivalent(file.parent_path(), path, ignored) && belongs_to_recording(file.filename().string())) {
    return invalid("{} is part of the recording; write to another file", out.string());
  }
  return absl::OkStatus();
}

absl::StatusOr<RecordingReader> RecordingReader::open(const RecordingFolder& folder) {
  if (std::error_code ignored; !fs::is_directory(folder.path, ignored)) {
    return invalid("{} is not a folder; a recording is a folder with imu.csv", folder.path.string());
  }
  if (folder.table("imu").empty()) {
    return absl::NotFoundError(folder.path.string() + ": the recording has no imu.csv or imu.csv.gz");
  }
  RecordingReader recording;
  for (const RecordingPart* part : RecordingPart::all()) {
    NAVD_ASSIGN_OR_RETURN(std::unique_ptr<InputReader> reader, part->open_reader(folder));
    if (!reader) continue;
    recording.files_.push_back(reader->file());
    recording.streams_.emplace_back().reader = std::move(reader);
  }
  for (const std::string& name : folder.files()) {
    if (may_be_input(name) && std::ranges::count(recording.files_, (folder.path / name).string()) == 0) {
      recording.other_tables_.push_back(name);
    }
  }
  return recording;
}

// A row is due at the earliest time among it and the next few, so that one stamp far in the future doesn't hold back
// the rest of its file. Stamps that go back don't count, lest they pull the rows before them forward.
absl::Status RecordingReader::Stream::look_ahead() {
  while (!ended && held < ring.size()) {
    NAVD_ASSIGN_OR_RETURN(const bool more, reader->next(ahead(held)));
    ended = !more;
    if (more) ++held;
  }
  due_known = true;
  if (held == 0 || ahead(0).time_ns <= due_ns) return absl::OkStatus();
  TimeNs earliest_ns = ahead(0).time_ns;
  for (std::size_t i = 1; i < held; ++i) {
    if (ahead(i).time_ns > due_ns) earliest_ns = std::min(earliest_ns, ahead(i).time_ns);
  }
  due_ns = earliest_ns;
  return absl::OkStatus();
}

absl::StatusOr<bool> RecordingReader::next(Item& item) {
  Stream* first = nullptr;
  for (Stream& stream : streams_) {
    if (!stream.due_known) NAVD_RETURN_IF_ERROR(stream.look_ahead());
    if (stream.held > 0 && (first == nullptr || stream.due_ns < first->due_ns)) first = &stream;
  }
  if (first == nullptr) return false;
  static_cast<TimedInput&>(item) = std::move(first->ahead(0));
  item.file = static_cast<int>(first - streams_.data());
  ++first->taken;
  --first->held;
  first->due_known = false;
  return true;
}

absl::StatusOr<RecordingWriter> RecordingWriter::create(const fs::path& folder, bool replace) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) return invalid("cannot make the folder {}: {}", folder.string(), error.message());
  for (const std::string& name : RecordingFolder{folder}.files()) {
    if (!belongs_to_recording(name)) continue;
    if (!replace) return absl::AlreadyExistsError((folder / name).string() + " is already there");
    if (!fs::remove(folder / name, error)) {
      return invalid("cannot remove {}: {}", (folder / name).string(), error.message());
    }
  }
  RecordingWriter writer;
  for (const RecordingPart* part : RecordingPart::all()) {
    if (part->make_writer != nullptr) writer.writers_.push_back(part->make_writer(folder));
  }
  return writer;
}

absl::Status RecordingWriter::write(const Input& input) {
  for (const auto& writer : writers_) NAVD_RETURN_IF_ERROR(writer->write(input));
  return absl::OkStatus();
}

absl::Status RecordingWriter::close() {
  absl::Status status;
  for (const auto& writer : writers_) status.Update(writer->close());
  return status;
}

}  // namespace navd

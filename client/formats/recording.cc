#include "client/formats/recording.h"

#include <algorithm>

namespace navd {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLookAhead = 8;

std::vector<std::string> names_in(const fs::path& folder) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

std::string_view stem_of(std::string_view name) { return name.substr(0, name.find('.')); }

}  // namespace

bool belongs_to_recording(std::string_view name) {
  if (name.ends_with(".gz")) name.remove_suffix(3);
  for (const char* fixed : {"vehicle.yaml", "truth.csv", "rover.obs", "rover.nav", "rover.ubx"}) {
    if (name == fixed) return true;
  }
  return std::ranges::any_of(RecordingPart::all(),
                             [&](const RecordingPart* part) { return name == std::string(part->name) + ".csv"; });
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
  for (const std::string& name : names_in(folder.path)) {
    const bool is_table = name.ends_with(".csv") || name.ends_with(".csv.gz");
    if (is_table && stem_of(name) != "truth" &&
        std::ranges::count(recording.files_, (folder.path / name).string()) == 0) {
      recording.other_tables_.push_back(name);
    }
  }
  return recording;
}

// A row is due at the earliest time among it and the next few, so that one stamp far in the future doesn't hold back
// the rest of its file. Stamps that go back don't count, lest they pull the rows before them forward.
absl::Status RecordingReader::Stream::look_ahead() {
  while (!ended && ahead.size() < kLookAhead) {
    TimedInput item;
    NAVD_ASSIGN_OR_RETURN(const bool more, reader->next(item));
    ended = !more;
    if (more) ahead.push_back(std::move(item));
  }
  due_known = true;
  if (ahead.empty() || ahead.front().time_ns <= due_ns) return absl::OkStatus();
  TimeNs earliest_ns = ahead.front().time_ns;
  for (const TimedInput& item : ahead) {
    if (item.time_ns > due_ns) earliest_ns = std::min(earliest_ns, item.time_ns);
  }
  due_ns = earliest_ns;
  return absl::OkStatus();
}

absl::StatusOr<bool> RecordingReader::next(Item& item) {
  Stream* first = nullptr;
  for (Stream& stream : streams_) {
    if (!stream.due_known) NAVD_RETURN_IF_ERROR(stream.look_ahead());
    if (!stream.ahead.empty() && (first == nullptr || stream.due_ns < first->due_ns)) first = &stream;
  }
  if (first == nullptr) return false;
  item = {std::move(first->ahead.front()), static_cast<int>(first - streams_.data())};
  first->ahead.pop_front();
  first->due_known = false;
  return true;
}

absl::StatusOr<RecordingWriter> RecordingWriter::create(const fs::path& folder, bool replace) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) return invalid("cannot make the folder {}: {}", folder.string(), error.message());
  for (const std::string& name : names_in(folder)) {
    if (!belongs_to_recording(name)) continue;
    if (!replace) return absl::AlreadyExistsError((folder / name).string() + " is already there");
    if (!fs::remove(folder / name, error))
      return invalid("cannot remove {}: {}", (folder / name).string(), error.message());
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

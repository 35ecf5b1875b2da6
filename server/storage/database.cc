#include "server/storage/database.h"

#include <rocksdb/db.h>
#include <rocksdb/utilities/checkpoint.h>
#include <rocksdb/utilities/debug.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <mutex>

#include "server/base/log.h"

namespace navd {
namespace {

absl::Status from_rocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsNotFound()) return absl::NotFoundError(status.ToString());
  return status.IsCorruption() ? absl::DataLossError(status.ToString()) : absl::UnavailableError(status.ToString());
}

// RocksDB's own log file would lie on the disk that fails, and after a failed write to it an assertion ends the
// process.
class RocksLog final : public rocksdb::Logger {
 public:
  RocksLog() : Logger(rocksdb::WARN_LEVEL) {}

  using Logger::Logv;
  void LogHeader(const char* /*format*/, va_list /*arguments*/) override {}
  void Logv(const char* format, va_list arguments) override {
    std::array<char, 500> text{};
    std::vsnprintf(text.data(), text.size(), format, arguments);
    // RocksDB opens with what precedes a torn or damaged record of its log, and tells of the rest only here.
    const bool cut = std::string_view(text.data()).find(".log: dropping ") != std::string_view::npos;
    log_event(cut ? LogLevel::kWarning : LogLevel::kDebug, cut ? "storage_log_cut" : "rocksdb",
              {{"message", text.data()}});
  }
};

// Where its list of files is missing, RocksDB would start afresh and delete these.
bool holds_data(const std::filesystem::path& folder) {
  std::error_code missing;
  return std::ranges::any_of(std::filesystem::directory_iterator(folder, missing), [](const auto& file) {
    const std::filesystem::path kind = file.path().extension();
    return kind == ".sst" || kind == ".blob" || kind == ".log";
  });
}

// Each opening begins a log, and RocksDB keeps them until a write succeeds. A full disk would collect two a second.
void remove_empty_logs(const std::filesystem::path& folder) {
  std::error_code ignored;
  for (const auto& file : std::filesystem::directory_iterator(folder, ignored)) {
    if (file.path().extension() == ".log" && file.file_size(ignored) == 0) std::filesystem::remove(file, ignored);
  }
}

rocksdb::DBOptions database_options(bool may_create) {
  rocksdb::DBOptions options;
  options.create_if_missing = may_create;
  options.create_missing_column_families = true;
  options.max_total_wal_size = 64 << 20;  // Bounds the time to open after a crash.
  options.max_open_files = 256;
  options.max_manifest_file_size = 16 << 20;
  options.info_log = std::make_shared<RocksLog>();
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  return options;
}

// Values go into blob files, which are written once. Compaction then moves only keys.
std::vector<rocksdb::ColumnFamilyDescriptor> table_options() {
  rocksdb::ColumnFamilyOptions index;
  index.compression = rocksdb::kNoCompression;  // Sensor noise doesn't compress.
  index.write_buffer_size = 8 << 20;
  rocksdb::ColumnFamilyOptions checkpoints = index;
  checkpoints.enable_blob_files = true;
  checkpoints.min_blob_size = 128;
  rocksdb::ColumnFamilyOptions journal = checkpoints;
  journal.write_buffer_size = 16 << 20;
  journal.compaction_style = rocksdb::kCompactionStyleUniversal;
  checkpoints.enable_blob_garbage_collection = true;
  return {{rocksdb::kDefaultColumnFamilyName, index}, {"journal", journal}, {"checkpoints", checkpoints}};
}

// Compaction copies the values that it keeps, so one that is damaged would fail it, and all writes with it, for good.
// The table's compactions are off until this has run.
rocksdb::Status drop_damaged(rocksdb::DB& rocks, rocksdb::ColumnFamilyHandle* table) {
  std::vector<rocksdb::KeyVersion> keys;
  rocksdb::Status status = rocksdb::GetAllKeyVersions(&rocks, table, {}, {}, SIZE_MAX, &keys);
  for (const rocksdb::KeyVersion& key : keys) {
    std::string value;
    if (status.ok() && rocks.Get({}, table, key.user_key, &value).IsCorruption()) {
      status = rocks.Delete({}, table, key.user_key);
    }
  }
  if (status.ok()) status = rocks.Flush({}, table);
  return status.ok() ? rocks.EnableAutoCompaction({table}) : status;
}

}  // namespace

Database::Database(std::filesystem::path path)
    : path_(std::move(path)), opened_(absl::UnavailableError("the database isn't open")) {}

Database::~Database() { close(); }

void Database::close() {
  for (rocksdb::ColumnFamilyHandle* table : tables_) rocks_->DestroyColumnFamilyHandle(table).PermitUncheckedError();
  tables_.clear();
  rocks_.reset();
}

absl::Status Database::open() {
  const std::unique_lock lock(mutex_);
  close();
  rocksdb::DB* opened = nullptr;
  const bool again = std::exchange(tried_, true);
  if (again) remove_empty_logs(path_);
  const bool may_create = !again && !holds_data(path_);
  const bool mend = met_damage_.exchange(false);
  std::vector<rocksdb::ColumnFamilyDescriptor> tables = table_options();
  tables[static_cast<int>(Table::kCheckpoints)].options.disable_auto_compactions = mend;
  rocksdb::Status status = rocksdb::DB::Open(database_options(may_create), path_, tables, &tables_, &opened);
  rocks_.reset(opened);
  if (status.ok() && mend) status = drop_damaged(*rocks_, handle(Table::kCheckpoints));
  // Never DATA_LOSS, from which a reader would conclude that its own record is damaged.
  opened_ = status.ok() ? absl::OkStatus() : absl::UnavailableError(status.ToString());
  return opened_;
}

absl::Status Database::write(const std::vector<Change>& changes) {
  const std::shared_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(opened_);
  std::size_t bytes = 0;
  for (const Change& change : changes) bytes += change.key.size() + change.value.size() + 16;
  rocksdb::WriteBatch batch(bytes + 16);
  for (const auto& [kind, table, key, value] : changes) {
    NAVD_RETURN_IF_ERROR(from_rocks(kind == Change::Kind::kPut     ? batch.Put(handle(table), key, value)
                                    : kind == Change::Kind::kErase ? batch.Delete(handle(table), key)
                                                                   : batch.DeleteRange(handle(table), key, value)));
  }
  rocksdb::WriteOptions options;
  options.sync = true;
  const rocksdb::Status written = rocks_->Write(options, &batch);
  if (written.IsCorruption()) met_damage_ = true;
  return from_rocks(written);
}

absl::StatusOr<std::string> Database::get(Table table, const std::string& key) const {
  const std::shared_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(opened_);
  std::string value;
  NAVD_RETURN_IF_ERROR(from_rocks(rocks_->Get({}, handle(table), key, &value)));
  return value;
}

absl::Status Database::scan(Table table, const std::string& from, const std::string& to,
                            const std::function<bool(std::string_view key, std::string_view value)>& visit) const {
  const std::shared_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(opened_);
  const rocksdb::Slice end(to);
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = &end;
  const std::unique_ptr<rocksdb::Iterator> row(rocks_->NewIterator(options, handle(table)));
  row->Seek(from);
  while (row->Valid() && visit(row->key().ToStringView(), row->value().ToStringView())) row->Next();
  return from_rocks(row->status());
}

absl::Status Database::reclaim(double share) {
  const std::shared_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(opened_);
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  options.canceled = &stopping_;
  // What an idle vehicle still needs would otherwise keep whole old files alive.
  options.blob_garbage_collection_policy = rocksdb::BlobGarbageCollectionPolicy::kForce;
  options.blob_garbage_collection_age_cutoff = std::min(1.0, 1.5 * share);
  const rocksdb::Status compacted = rocks_->CompactRange(options, handle(Table::kJournal), nullptr, nullptr);
  return stopping_ ? absl::OkStatus() : from_rocks(compacted);
}

absl::Status Database::copy_to(const std::filesystem::path& path) {
  const std::shared_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(opened_);
  rocksdb::Checkpoint* made = nullptr;
  NAVD_RETURN_IF_ERROR(from_rocks(rocksdb::Checkpoint::Create(rocks_.get(), &made)));
  return from_rocks(std::unique_ptr<rocksdb::Checkpoint>(made)->CreateCheckpoint(path));
}

}  // namespace navd

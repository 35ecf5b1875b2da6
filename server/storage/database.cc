#include "server/storage/database.h"

#include <rocksdb/db.h>
#include <rocksdb/utilities/checkpoint.h>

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
    log_event(LogLevel::kDebug, "rocksdb", {{"message", text.data()}});
  }
};

rocksdb::DBOptions database_options() {
  rocksdb::DBOptions options;
  options.create_if_missing = true;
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
  const rocksdb::Status status = rocksdb::DB::Open(database_options(), path_, table_options(), &tables_, &opened);
  rocks_.reset(opened);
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
  return from_rocks(rocks_->Write(options, &batch));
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
  return from_rocks(rocks_->CompactRange(options, handle(Table::kJournal), nullptr, nullptr));
}

absl::Status Database::copy_to(const std::filesystem::path& path) {
  const std::shared_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(opened_);
  rocksdb::Checkpoint* made = nullptr;
  NAVD_RETURN_IF_ERROR(from_rocks(rocksdb::Checkpoint::Create(rocks_.get(), &made)));
  return from_rocks(std::unique_ptr<rocksdb::Checkpoint>(made)->CreateCheckpoint(path));
}

}  // namespace navd

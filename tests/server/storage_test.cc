// The contract of a store, and what only the one on RocksDB does.
#include "server/base/log.h"
#include "server/storage/database.h"
#include "server/storage/rocks_store.h"
#include "tests/server/memory_store.h"
#include "tests/server/store_suite.h"
#include "tests/support/paths.h"

namespace navd::testing {
namespace {

using namespace std::chrono_literals;

StoreKind::Site rocks_site() {
  return [folder = std::make_shared<ScratchFolder>()] { return open_rocks_store(folder->path(), {}).value(); };
}

StoreKind::Site memory_site() {
  return [disk = std::make_shared<MemoryDisk>()] { return std::make_unique<MemoryStore>(*disk); };
}

INSTANTIATE_TEST_SUITE_P(Local, StoreContract,
                         ::testing::Values(StoreKind{"rocksdb", rocks_site}, StoreKind{"memory", memory_site}));

class RocksFolder : public ::testing::Test {
 protected:
  std::map<std::string, std::string> files() const {
    std::map<std::string, std::string> all;
    for (const auto& file : std::filesystem::recursive_directory_iterator(folder.path())) {
      all[file.path()] = file.is_regular_file() ? read_file(file.path()) : "";
    }
    return all;
  }

  std::uintmax_t blob_bytes() const {
    std::uintmax_t bytes = 0;
    for (const auto& file : std::filesystem::directory_iterator(folder.path() / "db")) {
      std::error_code gone;
      const std::uintmax_t size = file.file_size(gone);
      if (!gone && file.path().extension() == ".blob") bytes += size;
    }
    return bytes;
  }

  // Each has ten entries of 10 kB.
  static void write_segments(Store& store, const std::string& id, int count) {
    const HeardClaim claim(store, id);
    for (int i = 1; i <= 10 * count; ++i) {
      claim.journal->append(std::string(10'000, 'e'));
      if (i % 10 == 0) claim.journal->checkpoint(fmt::format("state {:1000}", i), "");
    }
    ASSERT_TRUE(store.flush().ok());
  }

  // In the one file of this kind that has the text.
  void flip_a_bit(const std::string& extension, const std::string& text) const {
    int flipped = 0;
    for (auto& [path, bytes] : files()) {
      const std::size_t found = path.ends_with(extension) ? bytes.find(text) : std::string::npos;
      if (found == std::string::npos) continue;
      bytes[found] ^= 1;
      folder.write(std::filesystem::relative(path, folder.path()), bytes);
      ++flipped;
    }
    ASSERT_EQ(flipped, 1);
  }

  // Opening also moves the contents of RocksDB's log into files.
  [[nodiscard]] std::string log_of_opening(const Retention& retention = {.bytes = 10'000'000}) const {
    set_log_level(LogLevel::kWarning);
    ::testing::internal::CaptureStderr();
    const absl::Status opened = open_rocks_store(folder.path(), retention).status();
    std::string log = ::testing::internal::GetCapturedStderr();
    EXPECT_EQ(message_of(opened), "");
    return log;
  }

  static bool comes_true(const std::function<bool()>& holds) {
    for (int tries = 0; tries < 6000 && !holds(); ++tries) std::this_thread::sleep_for(10ms);
    return holds();
  }

  const ScratchFolder folder;
};

TEST_F(RocksFolder, ANewerFormatIsRefusedUntouched) {
  write_segments(*open_rocks_store(folder.path(), {}).value(), "a", 1);
  std::filesystem::remove(folder.path() / "navd.lock");
  for (const auto& [text, cause] : {std::pair{"navd storage format 2\n", "a newer navd wrote it in format 2"},
                                    std::pair{"something else", "FORMAT:1: is not"}}) {
    folder.write("FORMAT", text);
    const auto before = files();
    EXPECT_THAT(message_of(open_rocks_store(folder.path(), {}).status()), ::testing::HasSubstr(cause));
    EXPECT_TRUE(files() == before);
  }
  std::filesystem::remove(folder.path() / "FORMAT");
  EXPECT_THAT(message_of(open_rocks_store(folder.path(), {}).status()), ::testing::HasSubstr("no FORMAT file"));
}

TEST_F(RocksFolder, OneCommitServesManyEntries) {
  const std::unique_ptr<Store> store = open_rocks_store(folder.path(), {}).value();
  write_segments(*store, "a", 20);
  EXPECT_LT(store->counts().commits, 100);
  EXPECT_GE(store->counts().written_bytes, 2'000'000);
}

TEST_F(RocksFolder, RetentionBySizeTakesTheOldestAndFreesTheDisk) {
  std::unique_ptr<Store> store = open_rocks_store(folder.path(), {}).value();
  write_segments(*store, "old", 30);
  write_segments(*store, "new", 30);
  store.reset();
  store = open_rocks_store(folder.path(), {}).value();
  ASSERT_GT(blob_bytes(), 6'000'000);
  store.reset();

  store = open_rocks_store(folder.path(), {.bytes = 2'000'000}, 10ms).value();
  EXPECT_TRUE(comes_true([&] { return blob_bytes() < 2'000'000; })) << blob_bytes();
  EXPECT_LE(store->counts().bytes, 2'000'000);
  EXPECT_EQ(store->read("old", 1, 1).value().first, 281);  // What its older checkpoint needs.
  EXPECT_EQ(store->read("new", 1, 1).value().first, 151);
  EXPECT_THAT(HeardClaim(*store, "old").checkpoints, ::testing::ElementsAre(300, 290));
}

TEST_F(RocksFolder, RetentionByAgeSparesWhatRecoveryNeeds) {
  const std::unique_ptr<Store> store = open_rocks_store(folder.path(), {.age = 50ms}, 10ms).value();
  write_segments(*store, "a", 5);
  EXPECT_TRUE(comes_true([&] { return store->read("a", 1, 1).value().first == 31; }));
  EXPECT_EQ(entries_of(*store, "a").size(), 20);
}

TEST_F(RocksFolder, ABitFlipOnTheDiskIsDataLossAndNoWorse) {
  write_segments(*open_rocks_store(folder.path(), {}).value(), "a", 2);
  EXPECT_EQ(log_of_opening(), "");
  flip_a_bit(".blob", fmt::format("state {:1000}", 20));
  const std::unique_ptr<Store> store = open_rocks_store(folder.path(), {}).value();
  EXPECT_TRUE(absl::IsDataLoss(store->read_checkpoint("a", 20).status()));
  EXPECT_TRUE(store->read_checkpoint("a", 10).ok());
  write_segments(*store, "a", 1);
}

TEST_F(RocksFolder, AnIdleVehiclesDamagedCheckpointDoesNotStopTheOthersForGood) {
  write_segments(*open_rocks_store(folder.path(), {}).value(), "idle", 2);
  EXPECT_EQ(log_of_opening(), "");
  flip_a_bit(".blob", fmt::format("state {:1000}", 20));
  // Each backup makes a file, and so leads up to a compaction that meets the damage.
  const std::unique_ptr<Store> store = open_rocks_store(folder.path(), {}).value();
  const HeardClaim busy(*store, "busy");
  const HeardClaim other(*store, "other");
  for (JournalPosition round = 1; !absl::IsNotFound(store->read_checkpoint("idle", 20).status()); ++round) {
    ASSERT_LT(round, 30);
    for (const HeardClaim* claim : {&busy, &other}) {
      claim->journal->append("entry");
      claim->journal->checkpoint(std::string(1000, 's'), "");
    }
    ASSERT_TRUE(other.news->reaches(round));
    store->back_up().IgnoreError();
  }
  ASSERT_TRUE(comes_true([&] { return store->flush().ok(); }));
  const std::uint64_t failures = store->counts().failed_writes;
  for (int round = 0; round < 5; ++round) {
    write_segments(*store, "other", 1);
    EXPECT_EQ(message_of(store->back_up().status()), "");
  }
  EXPECT_EQ(store->counts().failed_writes, failures);
  EXPECT_TRUE(store->read_checkpoint("idle", 10).ok());
}

TEST_F(RocksFolder, DamageToTheNewestWritesIsLogged) {
  {
    const std::unique_ptr<Store> store = open_rocks_store(folder.path(), {}).value();
    const HeardClaim claim(*store, "a");
    for (const char* entry : {"sound", "damaged"}) {
      claim.journal->append(entry);
      ASSERT_TRUE(store->flush().ok());
    }
  }
  flip_a_bit(".log", "damaged");
  EXPECT_THAT(log_of_opening(), ::testing::HasSubstr("event=storage_log_cut"));
  EXPECT_THAT(entries_of(*open_rocks_store(folder.path(), {}).value(), "a"), ::testing::ElementsAre("sound"));
}

TEST_F(RocksFolder, AnIncompleteCopyIsRefusedAndKept) {
  write_segments(*open_rocks_store(folder.path(), {}).value(), "a", 1);
  EXPECT_EQ(log_of_opening(), "");
  std::filesystem::remove(folder.path() / "db" / "CURRENT");
  const auto before = files();
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_THAT(message_of(open_rocks_store(folder.path(), {}).status()), ::testing::HasSubstr("CURRENT"));
  }
  EXPECT_TRUE(files() == before);
}

TEST_F(RocksFolder, OpeningAgainAndAgainLeavesNoPileOfFiles) {
  Database database(folder.path());
  ASSERT_TRUE(database.open().ok());
  ASSERT_TRUE(database.write({{Database::Change::Kind::kPut, Database::Table::kJournal, "key", "value"}}).ok());
  const auto files_after = [&](int openings) {
    for (int i = 0; i < openings; ++i) EXPECT_EQ(message_of(database.open()), "");
    return files().size();
  };
  const std::size_t at_first = files_after(2);
  EXPECT_LE(files_after(4), at_first);
  EXPECT_EQ(database.get(Database::Table::kJournal, "key").value(), "value");
}

TEST_F(RocksFolder, WarnsOfADiskThatWouldFillBeforeRetentionSetsIn) {
  EXPECT_THAT(log_of_opening({.bytes = std::filesystem::space(folder.path()).capacity}),
              ::testing::HasSubstr("event=disk_too_small"));
}

}  // namespace
}  // namespace navd::testing

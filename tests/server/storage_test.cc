// The contract of a store, and what only the one on RocksDB does.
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
  ASSERT_TRUE(open_rocks_store(folder.path(), {}).ok());  // Moves the log's contents into files.
  int flipped = 0;
  for (auto& [path, bytes] : files()) {
    const std::size_t found =
        path.ends_with(".blob") ? bytes.find(fmt::format("state {:1000}", 20)) : std::string::npos;
    if (found == std::string::npos) continue;
    bytes[found] ^= 1;
    folder.write(std::filesystem::relative(path, folder.path()), bytes);
    ++flipped;
  }
  ASSERT_EQ(flipped, 1);
  const std::unique_ptr<Store> store = open_rocks_store(folder.path(), {}).value();
  EXPECT_TRUE(absl::IsDataLoss(store->read_checkpoint("a", 20).status()));
  EXPECT_TRUE(store->read_checkpoint("a", 10).ok());
  write_segments(*store, "a", 1);
}

}  // namespace
}  // namespace navd::testing

// Reads PX4's ULog format a message at a time. The log describes its own messages, so fields are found by name.
#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "client/formats/input_file.h"

namespace navd {

inline constexpr std::string_view kUlogMagic = "ULog\x01\x12\x35";
inline constexpr int kMaxUlogNesting = 8;
inline constexpr std::size_t kMaxUlogDefinitionBytes = 1 << 20;

struct UlogLayout {
  struct Field {
    std::size_t offset = 0;
    std::size_t count = 1;
    std::size_t item_bytes = 0;
    double (*read)(const char* bytes) = nullptr;  // Null for a nested message.
  };

  std::string topic;
  std::map<std::string, Field, std::less<>> fields;
  std::size_t bytes = 0;
  std::size_t logged_bytes = 0;  // Padding at the end is left out.
};

// It lasts until the next one is read.
struct UlogRecord {
  const UlogLayout* layout = nullptr;
  int instance = 0;  // Among sensors of one kind.
  std::string_view data;

  [[nodiscard]] bool has(std::string_view field) const { return layout->fields.contains(field); }
  // NaN where there is no such field.
  [[nodiscard]] double number(std::string_view field, std::size_t index = 0) const;
};

class UlogFile {
 public:
  static absl::StatusOr<UlogFile> open(const std::filesystem::path& path);

  // Fills `record`, and is false at the end. After damage (kInvalidArgument) it goes on from the next mark of
  // synchronisation. Any other error ends the file.
  absl::StatusOr<bool> next(UlogRecord& record);

  // Its first value, if that has been read.
  [[nodiscard]] std::optional<double> parameter(std::string_view name) const;
  // By the logger, for want of time.
  [[nodiscard]] double dropped_s() const { return dropped_s_; }
  [[nodiscard]] std::string where() const { return fmt::format("{}: byte {}", file_.name(), message_at_); }

 private:
  explicit UlogFile(InputFile file) : file_(std::move(file)) {}

  // Fewer at the end of the file.
  std::string_view peek(std::size_t count);
  void advance(std::size_t count);
  void find_synchronisation();
  absl::StatusOr<bool> use(char type, std::string_view body, UlogRecord& record);
  absl::Status read_flags(std::string_view body);
  absl::Status read_definition(char type, std::string_view body);
  absl::StatusOr<const UlogLayout*> layout_of(std::string_view topic, int depth);

  InputFile file_;
  std::string buffer_;
  std::size_t used_ = 0;
  std::uint64_t position_ = 0;
  std::uint64_t message_at_ = 0;
  bool drained_ = false;
  absl::Status damage_;
  std::vector<std::uint64_t> appended_at_;  // Where messages were added after the log had ended, perhaps within one.
  std::size_t definition_bytes_ = 0;
  std::map<std::string, std::string, std::less<>> formats_;
  std::map<std::string, UlogLayout, std::less<>> layouts_;
  std::map<std::string, double, std::less<>> parameters_;
  std::map<int, UlogRecord> subscriptions_;
  double dropped_s_ = 0;
};

}  // namespace navd

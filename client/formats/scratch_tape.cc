#include "client/formats/scratch_tape.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace navd {
namespace {

constexpr Tape::Place kTapeBlock = 1 << 15;  // In numbers.

absl::Status tape_error(const char* verb, const std::filesystem::path& folder) {
  return absl::UnavailableError(fmt::format("can't {} the smoother's scratch file in {}: {}", verb, folder.string(),
                                            std::generic_category().message(errno)));
}

// Repeats `pread` or `pwrite` until all is moved.
template <typename Move>
bool move_all(Move move, int descriptor, std::span<double> numbers, Tape::Place first) {
  auto offset = static_cast<off_t>(first * sizeof(double));
  for (std::span<std::byte> rest = std::as_writable_bytes(numbers); !rest.empty();) {
    const ssize_t moved = move(descriptor, rest.data(), rest.size(), offset);
    if (moved < 0 && errno == EINTR) continue;
    if (moved == 0) errno = EIO;
    if (moved <= 0) return false;
    rest = rest.subspan(moved);
    offset += moved;
  }
  return true;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ScratchTape>> ScratchTape::create(const std::filesystem::path& folder) {
  std::string name = folder / ".navctl-smooth-XXXXXX";
  const int descriptor = mkstemp(name.data());
  if (descriptor < 0) return tape_error("make", folder);
  unlink(name.c_str());
  return std::make_unique<ScratchTape>(descriptor, folder);
}

ScratchTape::~ScratchTape() { close(descriptor_); }

void ScratchTape::fail(const char* verb) { status_.Update(tape_error(verb, folder_)); }

void ScratchTape::flush() {
  if (status_.ok() && !move_all(pwrite, descriptor_, unwritten_, written_)) fail("write");
  written_ += std::ssize(unwritten_);
  unwritten_.clear();
}

Tape::Place ScratchTape::append(std::span<const double> numbers) {
  const Place first = written_ + std::ssize(unwritten_);
  unwritten_.insert(unwritten_.end(), numbers.begin(), numbers.end());
  if (std::ssize(unwritten_) >= kTapeBlock) flush();
  return first;
}

bool ScratchTape::read(Place first, std::span<double> numbers) {
  const Place end = first + std::ssize(numbers);
  if (end > written_) flush();
  if (!status_.ok() || first < 0 || end > written_) return false;
  if (first < cached_from_ || end > cached_from_ + std::ssize(cached_)) {
    // A record's head is read before the rest of it, so a little of what follows is taken too.
    cached_from_ = std::max<Place>(first - kTapeBlock, 0);
    cached_.resize(std::min(end + kTapeBlock / 8, written_) - cached_from_);
    if (!move_all(pread, descriptor_, cached_, cached_from_)) fail("read");
  }
  std::copy_n(cached_.begin() + (first - cached_from_), numbers.size(), numbers.begin());
  return status_.ok();
}

}  // namespace navd

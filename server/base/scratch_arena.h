// Room on the stack for the messages of one batch, which would otherwise take dozens of allocations. Larger ones spill
// onto the heap.
#pragma once

#include <google/protobuf/arena.h>

#include <array>

namespace navd {

class ScratchArena {
 public:
  ScratchArena() : arena_(block_.data(), block_.size()) {}

  // It lasts as long as the arena.
  template <typename Message>
  Message& make() {
    return *google::protobuf::Arena::CreateMessage<Message>(&arena_);
  }

 private:
  alignas(8) std::array<char, 4096> block_;
  google::protobuf::Arena arena_;
};

}  // namespace navd

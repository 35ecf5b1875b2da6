// Saves a value as bytes that name its members, and loads it again, exactly, in this release or any later one.
#pragma once

#include <string>
#include <string_view>

#include "core/base/status.h"
#include "core/checkpoint/type.h"

namespace navd {

std::string save_stored(const StoredType& type, const void* value);

// Loads into a value that was just made from `config`, which must outlive it. A member that the bytes lack keeps its
// value. Any bytes are safe: DATA_LOSS says that they are damaged, and FAILED_PRECONDITION that they hold something
// which only a later release knows. After an error the value is only fit to be destroyed.
absl::Status load_stored(const StoredType& type, std::string_view bytes, const Config& config, void* value);

}  // namespace navd

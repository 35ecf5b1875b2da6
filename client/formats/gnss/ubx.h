// Reads u-blox logs: fixes (NAV-PVT), raw observations (RXM-RAWX) and navigation messages (RXM-SFRBX).
#pragma once

#include <string_view>

#include "client/formats/gnss/gnss_file.h"

namespace navd {

// Whether a whole frame with a good checksum is among the bytes.
bool holds_ubx_frame(std::string_view bytes);

absl::StatusOr<std::unique_ptr<GnssFile>> open_ubx(const std::filesystem::path& path);

}  // namespace navd

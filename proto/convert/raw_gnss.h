// Raw GNSS between the wire and the core.
#pragma once

#include "core/base/status.h"
#include "core/gnss/observation.h"
#include "core/gnss/report.h"
#include "core/gnss/settings.h"
#include "navd/v1/raw_gnss.pb.h"

namespace navd {

absl::StatusOr<RawGnssEpoch> from_proto(const v1::RawGnssEpoch& message);
absl::StatusOr<GnssNavigationData> from_proto(const v1::GnssNavigationData& message);
absl::StatusOr<RawGnssSettings> from_proto(const v1::RawGnssConfig& message);

void to_proto(const RawGnssEpoch& epoch, v1::RawGnssEpoch* out);
void to_proto(const GnssNavigationData& data, v1::GnssNavigationData* out);
void to_proto(const RawGnssSettings& settings, v1::RawGnssConfig* out);
void to_proto(const GnssReport& report, v1::GnssReport* out);

}  // namespace navd

// Health on the wire. It only travels outwards.
#pragma once

#include "core/observability/health.h"
#include "navd/v1/health.pb.h"

namespace navd {

void to_proto(const Health& health, v1::Health* out);
void to_proto(const Observability& observability, v1::Observability* out);

}  // namespace navd

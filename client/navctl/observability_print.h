// What `navctl observability` prints.
#pragma once

#include <span>
#include <string>

#include "client/navctl/observability_segments.h"
#include "core/observability/published_ranks.h"

namespace navd {

// A line for each segment, with the degrees of its states.
std::string segment_table(std::span<const SegmentReport> segments);
// What is unseen at a segment's end, and what health then says. Segments count from 1.
std::string segment_details(const SegmentReport& segment, std::size_t number);
std::string segments_json(std::span<const SegmentReport> segments);

std::string rank_table(std::span<const RankCase> cases, bool with_pivots);
std::string ranks_json(std::span<const RankCase> cases);

}  // namespace navd

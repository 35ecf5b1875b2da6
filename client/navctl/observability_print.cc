#include "client/navctl/observability_print.h"

#include <absl/strings/str_join.h>
#include <fmt/format.h>

#include <algorithm>

#include "client/navctl/json.h"
#include "proto/convert/health.h"

namespace navd {
namespace {

// States that share a heading in the table, such as the three axes of the gyro bias.
struct StateGroup {
  std::string title;
  std::vector<std::string> axes;
  std::vector<std::string> names;

  // The title takes two lines, with its last word on the second.
  [[nodiscard]] std::string lower() const { return title.substr(title.rfind(' ') + 1); }
  [[nodiscard]] std::string upper() const { return title.substr(0, std::max(title.size() - lower().size(), 1UL) - 1); }
  [[nodiscard]] std::size_t width() const { return std::max({upper().size(), lower().size(), 3 * names.size() - 1}); }
};

// In order of first appearance, since a filter gains states as it meets its sensors.
std::vector<StateGroup> state_groups(std::span<const SegmentReport> segments) {
  std::vector<StateGroup> groups;
  for (const SegmentReport& segment : segments) {
    if (!segment.observability) continue;
    for (const StateObservability& state : segment.observability->states) {
      const std::size_t split = state.name.rfind('_');
      const bool has_axis = split != std::string::npos && state.name.size() - split <= 3;
      std::string title = has_axis ? state.name.substr(0, split) : state.name;
      std::ranges::replace(title, '_', ' ');
      auto group = std::ranges::find(groups, title, &StateGroup::title);
      if (group == groups.end()) group = groups.insert(group, {title});
      if (std::ranges::find(group->names, state.name) != group->names.end()) continue;
      group->names.push_back(state.name);
      group->axes.push_back(fmt::format("{:>2}", has_axis ? state.name.substr(split + 1) : ""));
    }
  }
  return groups;
}

std::string degree_cells(const StateGroup& group, const Observability& observability) {
  std::vector<std::string> cells;
  for (const std::string& name : group.names) {
    const auto state = std::ranges::find(observability.states, name, &StateObservability::name);
    if (state == observability.states.end()) {
      cells.emplace_back("  ");
    } else {
      const int percent = std::min(static_cast<int>(100 * state->degree), 99);
      cells.push_back(percent == 0 ? " ." : fmt::format("{:2}", percent));
    }
  }
  return absl::StrJoin(cells, " ");
}

std::string without_trailing_spaces(std::string line) {
  line.erase(line.find_last_not_of(' ') + 1);
  return line + "\n";
}

std::string observability_json(const Observability& observability) {
  v1::Observability message;
  to_proto(observability, &message);
  return to_json(message);
}

}  // namespace

std::string segment_table(std::span<const SegmentReport> segments) {
  const std::vector<StateGroup> groups = state_groups(segments);
  std::size_t motion_width = 6;
  for (const SegmentReport& segment : segments) motion_width = std::max(motion_width, segment.motion.size());
  const auto lead = [&](auto number, auto end, std::string_view motion, std::string_view rank) {
    return fmt::format("{:>3} {:>7}  {:<{}} {:>5}", number, end, motion, motion_width, rank);
  };

  std::string upper = lead("", "", "", "");
  std::string lower = upper;
  std::string axes = lead("#", "to (s)", "motion", "rank");
  for (const StateGroup& group : groups) {
    upper += fmt::format("  {:<{}}", group.upper(), group.width());
    lower += fmt::format("  {:<{}}", group.lower(), group.width());
    axes += fmt::format("  {:<{}}", absl::StrJoin(group.axes, " "), group.width());
  }
  std::string table = groups.empty() ? "" : without_trailing_spaces(upper) + without_trailing_spaces(lower);
  table += without_trailing_spaces(axes);
  for (std::size_t i = 0; i < segments.size(); ++i) {
    const std::optional<Observability>& seen = segments[i].observability;
    std::string line =
        lead(fmt::format("{}{}", segments[i].restarted ? "*" : "", i + 1), fmt::format("{:.1f}", segments[i].to_s),
             segments[i].motion, seen ? fmt::format("{}/{}", seen->rank, seen->states.size()) : "-");
    for (const StateGroup& group : groups) {
      line += fmt::format("  {:<{}}", seen ? degree_cells(group, *seen) : "", group.width());
    }
    table += without_trailing_spaces(line);
  }
  if (std::ranges::any_of(segments, &SegmentReport::restarted)) {
    table += "* The filter changed its guess at the heading, or started again, and the analysis starts anew with it.\n";
  }
  return table;
}

std::string segment_details(const SegmentReport& segment, std::size_t number) {
  std::string text = fmt::format("At the end of segment {} ({}, {:.1f} to {:.1f} s), health is {}.\n", number,
                                 segment.motion, segment.from_s, segment.to_s, name_of(segment.health.level));
  for (const HealthReason& reason : segment.health.reasons) {
    text +=
        fmt::format("  {:<9} {}\n", reason.level == HealthLevel::kGood ? "note" : name_of(reason.level), reason.text);
  }
  for (const Advice& advice : segment.health.advice) text += fmt::format("  {:<9} {}\n", "advice", advice.text);
  if (!segment.observability) return text;
  for (const UnseenCombination& unseen : segment.observability->unseen) {
    text += fmt::format("  {:<9} {}\n", "unseen", unseen.description);
  }
  return text;
}

std::string segments_json(std::span<const SegmentReport> segments) {
  std::vector<std::string> rows;
  for (const SegmentReport& segment : segments) {
    v1::Health health;
    to_proto(segment.health, &health);
    rows.push_back(fmt::format(R"({{"from_s":{},"to_s":{},"motion":{},"restarted":{},"observability":{},"health":{}}})",
                               segment.from_s, segment.to_s, json_string(segment.motion), segment.restarted,
                               segment.observability ? observability_json(*segment.observability) : "null",
                               to_json(health)));
  }
  return fmt::format("[{}]\n", absl::StrJoin(rows, ",\n"));
}

std::string rank_table(std::span<const RankCase> cases, bool with_pivots) {
  constexpr auto kLine = "{:<26} {:>9} {:>6} {:>12}\n";
  std::string table = fmt::format(kLine, "motion", "published", "exact", "above noise");
  for (const RankCase& one : cases) {
    table += fmt::format(kLine, one.motion, one.published_rank, one.exact_rank, one.observability.rank);
    if (with_pivots) table += fmt::format("  pivots: {:.2g}\n", fmt::join(one.pivots, " "));
  }
  return table;
}

std::string ranks_json(std::span<const RankCase> cases) {
  std::vector<std::string> rows;
  for (const RankCase& one : cases) {
    rows.push_back(
        fmt::format(R"({{"motion":{},"published_rank":{},"exact_rank":{},"pivots":[{}],"observability":{}}})",
                    json_string(one.motion), one.published_rank, one.exact_rank, fmt::join(one.pivots, ","),
                    observability_json(one.observability)));
  }
  return fmt::format("[{}]\n", absl::StrJoin(rows, ",\n"));
}

}  // namespace navd

#include "client/formats/gnss/rinex_columns.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr std::size_t kColumnWidth = 16;
constexpr std::size_t kValueWidth = 14;

struct Code {
  char system;
  const char* pseudorange;
  GnssSignal signal = GnssSignal::kL1;
};

// The best first. RINEX 3.02 calls B1I band 1. Of the last three systems, a range only shows that the satellite is
// there.
constexpr Code kCodes[] = {
    {'G', "C1C"},
    {'G', "C1W"},
    {'G', "C1P"},
    {'G', "C1X"},
    {'G', "C1L"},
    {'E', "C1C"},
    {'E', "C1X"},
    {'E', "C1B"},
    {'J', "C1C"},
    {'J', "C1X"},
    {'J', "C1L"},
    {'C', "C2I", GnssSignal::kB1i},
    {'C', "C2X", GnssSignal::kB1i},
    {'C', "C2Q", GnssSignal::kB1i},
    {'C', "C1I", GnssSignal::kB1i},
    {'C', "C6I", GnssSignal::kB3i},
    {'C', "C6X", GnssSignal::kB3i},
    {'C', "C6Q", GnssSignal::kB3i},
    {' ', "C1"},
    {' ', "P1"},
    {'R', "C1C"},
    {'R', "C1P"},
    {'S', "C1C"},
    {'I', "C5A"},
};

}  // namespace

absl::Status ObservationColumns::read_header_line(std::string_view label, std::string_view line) {
  if (label == (old_style_ ? "# / TYPES OF OBSERV" : "SYS / # / OBS TYPES")) return read_types(line);
  if (label == "SYS / SCALE FACTOR") return read_scales(line);
  return absl::OkStatus();
}

absl::Status ObservationColumns::read_types(std::string_view line) {
  if (!rinex_field(line, 0, 6).empty()) {
    const std::optional<int> count = rinex_integer(rinex_field(line, 1, 5));
    if (!count || *count < 0 || *count > 999)
      return invalid("'{}' is no count of observation types", line.substr(1, 5));
    listing_ = old_style_ ? ' ' : line[0];
    systems_[listing_].declared = *count;
    systems_[listing_].types.clear();
  }
  System& system = systems_[listing_];
  const std::size_t width = old_style_ ? 6 : 4;
  for (std::size_t start = 6; start + width <= 60 && system.types.size() < system.declared; start += width) {
    const std::string_view type = rinex_field(line, start, width);
    if (!type.empty()) system.types.emplace_back(type);
  }
  return absl::OkStatus();
}

absl::Status ObservationColumns::read_scales(std::string_view line) {
  if (line[0] != ' ') {
    const std::optional<int> factor = rinex_integer(rinex_field(line, 1, 5));
    if (!factor || *factor < 1) return invalid("'{}' is no scale factor", line.substr(1, 5));
    listing_ = line[0];
    listed_scale_ = *factor;
    if (rinex_field(line, 10, 48).empty()) systems_[listing_].scales[""] = listed_scale_;
  }
  for (std::size_t start = 10; start + 4 <= 60; start += 4) {
    const std::string_view type = rinex_field(line, start, 4);
    if (!type.empty()) systems_[listing_].scales[std::string(type)] = listed_scale_;
  }
  return absl::OkStatus();
}

ObservationColumns::Column ObservationColumns::System::column(const std::string& type) const {
  const auto found = std::ranges::find(types, type);
  if (found == types.end()) return {};
  const auto scale = scales.find(scales.contains(type) ? type : "");
  return {static_cast<int>(found - types.begin()), scale == scales.end() ? 1 : scale->second};
}

absl::Status ObservationColumns::choose_signals() {
  bool usable = false;
  for (auto& [letter, system] : systems_) {
    if (system.types.size() != system.declared) {
      return invalid("the header declares {} observation types, and lists {}", system.declared, system.types.size());
    }
    system.signals.clear();
    for (const Code& code : kCodes) {
      const Column pseudorange = system.column(code.pseudorange);
      if (code.system != letter || pseudorange.index < 0) continue;
      const std::string band = code.pseudorange + 1;
      system.signals.push_back({code.signal, pseudorange, system.column("D" + band), system.column("S" + band)});
      usable |= std::string_view("GECJ ").find(letter) != std::string_view::npos;
    }
  }
  if (!usable) return invalid("the header lists no pseudorange on GPS or QZSS L1, Galileo E1, or BeiDou B1I or B3I");
  return absl::OkStatus();
}

int ObservationColumns::type_count() const { return static_cast<int>(systems_.at(' ').declared); }

// Blank and zero both mean that nothing was measured.
absl::StatusOr<std::optional<double>> ObservationColumns::value_in(std::string_view values, Column column) {
  if (column.index < 0) return std::nullopt;
  const std::size_t start = column.index * kColumnWidth;
  const std::string_view text = rinex_field(values, start, kValueWidth);
  if (text.empty()) return std::nullopt;
  const std::optional<double> value = rinex_number(text);
  // A value ends at its column's end, with three decimals. One that doesn't has been cut, or has slipped.
  if (!value || values.size() < start + kValueWidth || values[start + kValueWidth - 4] != '.') {
    return invalid("'{}' is no number with three decimals in its column", text);
  }
  return *value == 0 ? std::nullopt : std::optional(*value / column.scale);
}

absl::Status ObservationColumns::read(SatelliteId satellite, std::string_view values,
                                      std::vector<SatelliteObservation>& out) const {
  if (old_style_ && satellite.system == GnssSystem::kBeidou)
    return absl::OkStatus();  // RINEX 2 defines no bands for it.
  const auto system = systems_.find(old_style_ ? ' ' : name_of(satellite)[0]);
  if (system == systems_.end()) return invalid("the header lists no observation types for its system");
  for (const SignalColumns& columns : system->second.signals) {
    NAVD_ASSIGN_OR_RETURN(const std::optional<double> pseudorange_m, value_in(values, columns.pseudorange));
    if (!pseudorange_m) continue;
    SatelliteObservation seen{satellite, columns.signal, *pseudorange_m};
    NAVD_ASSIGN_OR_RETURN(seen.doppler_hz, value_in(values, columns.doppler));
    NAVD_ASSIGN_OR_RETURN(seen.cn0_db_hz, value_in(values, columns.strength));
    if (seen.pseudorange_m < 1 || seen.pseudorange_m > kLongestPseudorangeM) {
      return invalid("{:.3f} m is no pseudorange", seen.pseudorange_m);
    }
    if (std::abs(seen.doppler_hz.value_or(0)) > kLargestDopplerHz)
      return invalid("{} Hz is no Doppler", *seen.doppler_hz);
    // RINEX 2 lets a receiver give strength in units of its own, mostly a scale from 1 to 9.
    const double weakest_db_hz = old_style_ ? 10 : 0;
    if (seen.cn0_db_hz < weakest_db_hz || seen.cn0_db_hz > kStrongestDbHz) seen.cn0_db_hz.reset();
    out.push_back(seen);
  }
  return absl::OkStatus();
}

}  // namespace navd

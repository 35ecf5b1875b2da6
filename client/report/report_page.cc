#include "client/report/report_page.h"

#include <algorithm>
#include <span>
#include <utility>

#include "client/formats/dates.h"
#include "client/formats/escaping.h"
#include "client/formats/numbers.h"
#include "client/report/svg_plot.h"
#include "core/base/units.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

constexpr const char* kPageStart = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 sans-serif; color: #24292f; background: #fff; max-width: 1160px; margin: 0 auto; padding: 16px; }
h1, td, li { overflow-wrap: anywhere; }
h2 { border-bottom: 1px solid #d0d7de; margin-top: 32px; }
table { border-collapse: collapse; margin: 12px 0; }
th, td { padding: 3px 18px 3px 0; border-bottom: 1px solid #e6e8eb; text-align: left; vertical-align: top; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); gap: 8px; }
.plots.three { grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); }
dl { display: flex; flex-wrap: wrap; gap: 8px; }
dl div { background: #f6f8fa; border-radius: 6px; padding: 8px 14px; }
dt { color: #57606a; font-size: 13px; } dd { margin: 0; font-weight: bold; }
.strip { display: flex; height: 22px; }
.strip div { min-width: 1px; }
.key { display: inline-block; width: 11px; height: 11px; margin: 0 5px 0 14px; }
.good { background: #009e73; } .aligning { background: #56b4e9; } .degraded { background: #e69f00; } .bad { background: #b3261e; }
</style>
)";

struct Quantity {
  const char* name;
  const char* unit;
  std::array<const char*, 3> axes;
};

// In the order of NineValues.
constexpr std::array<Quantity, 3> kQuantities = {{{"Position", "m", {"north", "east", "down"}},
                                                  {"Velocity", "m/s", {"north", "east", "down"}},
                                                  {"Attitude", "°", {"tilt north", "tilt east", "heading"}}}};

using HtmlRows = std::vector<std::vector<std::string>>;

std::string element(const char* tag, std::string_view text) {
  return fmt::format("<{0}>{1}</{0}>\n", tag, escape_markup(text));
}

// A heading that starts with '>' makes a column of numbers.
std::string html_table(const std::vector<std::string_view>& headings, const HtmlRows& rows) {
  if (rows.empty()) return "";
  const auto cell = [&](const char* tag, std::size_t column, std::string_view text) {
    return fmt::format("<{0}{1}>{2}</{0}>", tag, headings[column].starts_with('>') ? R"( class="number")" : "",
                       escape_markup(text));
  };
  std::string html = "<table><tr>";
  for (std::size_t i = 0; i < headings.size(); ++i) {
    html += cell("th", i, headings[i].substr(headings[i].starts_with('>')));
  }
  for (const std::vector<std::string>& row : rows) {
    html += "</tr>\n<tr>";
    for (std::size_t i = 0; i < row.size(); ++i) html += cell("td", i, row[i]);
  }
  return html + "</tr></table>\n";
}

std::string plot_grid(const std::vector<Plot>& plots, const char* kind = "plots") {
  std::string html = fmt::format(R"(<div class="{}">)", kind);
  for (const Plot& plot : plots) html += svg_of(plot);
  return html + "</div>\n";
}

Plot time_plot(const RunLog& run, std::string title, const char* unit, std::span<const Series> series,
               std::array<const char*, 3> names = {"", "", ""}) {
  Plot plot{
      std::move(title), {"time (s)", false, {0, run.duration_s}}, {unit == std::string_view("°") ? "degrees" : unit}};
  for (std::size_t i = 0; i < series.size(); ++i) plot.lines.push_back({names[i], kPlotColours[i], series[i].points()});
  return plot;
}

// An angle that wraps gets no line across the plot.
Plot angle_plot(Plot plot) {
  for (PlotLine& line : plot.lines) {
    for (const PlotPoint& point : std::exchange(line.points, {})) {
      if (!line.points.empty() && std::abs(point.y - line.points.back().y) > 180) line.points.push_back({point.x, NAN});
      line.points.push_back(point);
    }
  }
  return plot;
}

std::string summary_section(const RunLog& run) {
  std::string html = "<dl>";
  const auto add = [&](const char* name, const std::string& value) {
    html += "<div>" + element("dt", name) + element("dd", value) + "</div>";
  };
  if (run.start_ns) add("Start", format_utc(*run.start_ns));
  add("Duration", fmt::format("{:.1f} s", run.duration_s));
  if (run.origin) add("Distance", fmt::format("{:.2f} km", run.distance_m / 1000));
  add("Aligned", run.aligned_s ? fmt::format("after {:.1f} s", *run.aligned_s) : "never");
  if (run.truth && run.truth->horizontal.count > 0) {
    add("Horizontal error", fmt::format("{:g} m RMS, {:g} m at most", rounded_to_digits(run.truth->horizontal.rms(), 3),
                                        rounded_to_digits(run.truth->horizontal.largest, 3)));
  }
  add("Health at the end", short_name(run.last.health().level()));
  return html + "</dl>\n";
}

std::string track_section(const RunLog& run) {
  const std::string heading = element("h2", "Track");
  if (!run.origin) return heading + element("p", "No state has a position.");
  const std::string title =
      fmt::format("From {:.6f}°, {:.6f}°", run.origin->lat_rad / kDegree, run.origin->lon_rad / kDegree);
  Plot map{title, {"east (m)"}, {"north (m)"}, {}, 1120, 520, true};
  const std::vector<PlotPoint> track = run.track.points();
  if (run.truth) map.lines.push_back({"truth", "#f2c29b", run.true_track.points(), LineStyle::kWide});
  map.lines.push_back({"solution", kPlotColours[0], track});
  map.lines.push_back({"start", kPlotColours[2], {track.front()}, LineStyle::kDot});
  map.lines.push_back({"end", "#24292f", {track.back()}, LineStyle::kDot});
  return heading + svg_of(map) +
         plot_grid(
             {time_plot(run, "Height above the ellipsoid", "m", {&run.height_m, 1}),
              time_plot(run, "Speed", "m/s", {&run.speed_m_s, 1}),
              angle_plot(time_plot(run, "Roll and pitch", "°", std::span(run.rpy_deg).first(2), {"roll", "pitch"})),
              angle_plot(time_plot(run, "Yaw", "°", std::span(run.rpy_deg).last(1)))});
}

// Out along the upper bound and back along the lower, for each stretch in which the sigma is known.
PlotLine three_sigma_band(const std::vector<PlotPoint>& sigmas) {
  PlotLine band{"3σ", kPlotGrey, {}, LineStyle::kBand, false};
  for (std::size_t from = 0, to = 0; from < sigmas.size(); from = ++to) {
    for (; to < sigmas.size() && !std::isnan(sigmas[to].y); ++to)
      band.points.push_back({sigmas[to].x, 3 * sigmas[to].y});
    for (std::size_t i = to; i > from; --i) band.points.push_back({sigmas[i - 1].x, -3 * sigmas[i - 1].y});
    band.points.push_back({0, NAN});
  }
  return band;
}

Plot error_plot(const RunLog& run, int index) {
  const Quantity& quantity = kQuantities[index / 3];
  const ErrorTally& tally = run.truth->tallies[index];
  Plot plot = time_plot(run, fmt::format("{}, {}", quantity.name, quantity.axes[index % 3]), quantity.unit,
                        {&run.truth->series[index], 1});
  plot.width = 400;
  plot.height = 230;
  const std::vector<PlotPoint> sigmas = run.sigmas[index].peaks();
  plot.lines.insert(plot.lines.begin(), three_sigma_band(sigmas));
  // The range is that of the aligned part, with room for the bounds as they end.
  const double last_sigma = sigmas.empty() || std::isnan(sigmas.back().y) ? 0 : sigmas.back().y;
  const double reach = std::max(tally.largest, std::min(4 * last_sigma, 4 * tally.largest));
  plot.y.shows = {-reach, reach};
  plot.lines.back().sets_range = tally.count == 0;
  return plot;
}

std::string error_section(const RunLog& run, const std::string& truth_note) {
  const std::string heading = element("h2", "Errors against the truth");
  if (!run.truth) return heading + element("p", "The recording has no truth.");
  if (run.truth->rows_compared == 0) return heading + element("p", "No row of the truth lies within the run.");
  HtmlRows rows;
  std::vector<Plot> plots;
  for (int i = 0; i < 9; ++i) {
    const Quantity& quantity = kQuantities[i / 3];
    const ErrorTally& tally = run.truth->tallies[i];
    const auto known = [](const PlotPoint& point) { return !std::isnan(point.y); };
    if (std::ranges::any_of(run.truth->series[i].points(), known)) plots.push_back(error_plot(run, i));
    if (tally.count == 0) continue;
    rows.push_back(
        {fmt::format("{}, {} ({})", quantity.name, quantity.axes[i % 3], quantity.unit),
         fmt::format("{:.4g}", tally.rms()), fmt::format("{:.4g}", tally.largest),
         fmt::format("{:.1f}%", 100 * static_cast<double>(tally.within_3_sigma) / static_cast<double>(tally.count)),
         std::to_string(tally.count)});
  }
  return heading +
         element("p",
                 "The solution minus the truth, at the truth's times. The table and the range of the plots go by "
                 "the aligned part. The truth's own error is in these figures, and not in the sigmas. " +
                     truth_note) +
         html_table({"Error", ">RMS", ">Largest", ">Within 3σ", ">Rows"}, rows) + plot_grid(plots, "plots three");
}

std::string sigma_section(const RunLog& run) {
  std::vector<Plot> plots;
  for (std::size_t i = 0; i < kQuantities.size(); ++i) {
    const auto& [name, unit, axes] = kQuantities[i];
    plots.push_back(time_plot(run, fmt::format("{} sigma", name), unit, std::span(run.sigmas).subspan(3 * i, 3), axes));
    plots.back().y.logarithmic = true;
    for (std::size_t axis = 0; axis < 3; ++axis) plots.back().lines[axis].points = run.sigmas[3 * i + axis].peaks();
  }
  plots.push_back(time_plot(run, "Gyro bias", "°/h", run.gyro_bias_deg_h, {"x", "y", "z"}));
  plots.push_back(time_plot(run, "Accelerometer bias", "µg", run.accel_bias_ug, {"x", "y", "z"}));
  HtmlRows rows;
  for (const v1::Calibration& found : run.last.health().calibrations()) {
    rows.push_back(
        {found.name(), fmt::format("{:.4g}", found.value()), fmt::format("{:.2g}", found.sigma()), found.unit()});
  }
  return element("h2", "Sigmas and estimates") + plot_grid(plots) +
         html_table({"Estimated by the end", ">Value", ">Sigma", "Unit"}, rows);
}

std::string health_strip(const RunLog& run) {
  std::string html = R"(<div class="strip">)";
  for (std::size_t i = 0; i < run.health.size(); ++i) {
    const double from_s = run.health[i].from_s;
    const double to_s = i + 1 < run.health.size() ? run.health[i + 1].from_s : run.duration_s;
    html += fmt::format(R"(<div class="{0}" style="flex: {1:.3f}" title="{0} from {2:.0f} to {3:.0f} s"></div>)",
                        short_name(run.health[i].level), 1e3 * (to_s - from_s) / std::max(run.duration_s, 1e-3), from_s,
                        to_s);
  }
  html += "</div>\n<p>From start to end:";
  for (const auto& [level, seconds] : run.seconds_at_level) {
    html += fmt::format(R"(<span class="key {0}"></span>{0} for {1:.0f} s)", short_name(level), seconds);
  }
  return html + "</p>\n";
}

std::string health_section(const RunLog& run) {
  const v1::Health& health = run.last.health();
  HtmlRows findings;
  for (const v1::HealthReason& reason : health.reasons()) {
    findings.push_back({reason.level() == v1::HEALTH_LEVEL_GOOD ? "note" : short_name(reason.level()), reason.text()});
  }
  for (const v1::Advice& advice : health.advice()) findings.push_back({"advice", advice.text()});
  HtmlRows sources;
  for (const v1::SourceStatus& source : run.last.sources()) {
    sources.push_back({source.source(), std::to_string(source.fused()), std::to_string(source.gated()),
                       std::to_string(source.late()), std::to_string(source.invalid()), std::to_string(source.unused()),
                       source.has_recent_nis() ? fmt::format("{:.2f}", source.recent_nis()) : "",
                       source.last_reason()});
  }
  return element("h2", "Health") + health_strip(run) + html_table({"At the end", "Finding"}, findings) +
         html_table(
             {"Source", ">Fused", ">Gated", ">Late", ">Invalid", ">Unused", ">Recent NIS", "Last reason not fused"},
             sources);
}

std::string event_section(const RunLog& run, const std::vector<std::string>& input_notes) {
  HtmlRows events;
  for (const RunEvent& event : run.events) {
    events.push_back({fmt::format("{:.1f}", event.time_s), event.kind, event.text});
  }
  std::string html = element("h2", "Events") + html_table({">Time (s)", "Kind", "Event"}, events);
  if (run.events_left_out > 0) html += element("p", fmt::format("Later events, left out: {}", run.events_left_out));
  if (input_notes.empty()) return html;
  html += element("h2", "Faults in the files") + "<ul>\n";
  for (const std::string& note : input_notes) html += element("li", note);
  return html + "</ul>\n";
}

}  // namespace

std::string report_page(const RunLog& run, const ReportTexts& texts) {
  return kPageStart + element("title", texts.label + ": navd report") + "</head>\n<body>\n" +
         element("h1", texts.label) + summary_section(run) + track_section(run) + error_section(run, texts.truth_note) +
         sigma_section(run) + health_section(run) + event_section(run, texts.input_notes) + "</body>\n</html>\n";
}

}  // namespace navd

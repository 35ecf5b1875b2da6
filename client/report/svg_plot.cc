#include "client/report/svg_plot.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "client/formats/escaping.h"

namespace navd {
namespace {

constexpr double kLeftMargin = 68;
constexpr double kRightMargin = 16;
constexpr double kTopMargin = 30;
constexpr double kBottomMargin = 40;

// One axis, from values to pixels from its start. A logarithmic one works on exponents.
class AxisScale {
 public:
  AxisScale(const PlotAxis& axis, const std::vector<PlotLine>& lines, double PlotPoint::* part, double pixels)
      : logarithmic_(axis.logarithmic), pixels_(pixels) {
    for (const double value : axis.shows) include(value);
    for (const PlotLine& line : lines) {
      for (const PlotPoint& point : line.points) include(line.sets_range && !std::isnan(point.y) ? point.*part : NAN);
    }
    if (low_ > high_) low_ = high_ = 0;
    if (logarithmic_ && span() > 2) {
      widen_to(1.06 * span());
    } else if (logarithmic_) {
      low_ = std::floor(low_);
      high_ = std::max(std::ceil(high_), low_ + 1);
    } else if (high_ - low_ <= 1e-9 * std::max(std::abs(low_), 1e-3)) {
      widen_to(std::max(std::abs(low_), 1.0));
    }
  }

  [[nodiscard]] double span() const { return high_ - low_; }
  [[nodiscard]] double units_per_pixel() const { return span() / pixels_; }
  void widen_to(double wanted_span) {
    const double margin = (wanted_span - span()) / 2;
    low_ -= margin;
    high_ += margin;
  }

  // Not finite for a value that can't be shown.
  [[nodiscard]] double pixel(double value) const { return (along(value) - low_) / units_per_pixel(); }

  [[nodiscard]] std::vector<double> ticks(double pixels_apart) const {
    const double least = pixels_apart * units_per_pixel();
    const double decade = std::pow(10, std::floor(std::log10(least)));
    const double round = decade * (least <= decade ? 1 : least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
    const double step = logarithmic_ ? std::ceil(least) : round;
    std::vector<double> values;
    for (auto count = std::llround(std::ceil(low_ / step)); static_cast<double>(count) * step <= high_; ++count) {
      const double tick = static_cast<double>(count) * step;
      values.push_back(logarithmic_ ? std::pow(10, tick) : tick);
    }
    return values;
  }

  // The multiples of each power of ten, where there is room for them.
  [[nodiscard]] std::vector<double> fine_ticks() const {
    std::vector<double> values;
    if (!logarithmic_ || units_per_pixel() > 1.0 / 60) return values;
    for (auto power = static_cast<int>(std::floor(low_)); power < high_; ++power) {
      for (int times = 2; times < 10; ++times) values.push_back(times * std::pow(10.0, power));
    }
    return values;
  }

 private:
  [[nodiscard]] double along(double value) const { return logarithmic_ ? std::log10(value) : value; }
  void include(double value) {
    if (!std::isfinite(along(value)) || std::abs(value) > 1e100) return;
    low_ = std::min(low_, along(value));
    high_ = std::max(high_, along(value));
  }

  bool logarithmic_;
  double pixels_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
};

std::string svg_text(double x, double y, const char* anchor, std::string_view text, std::string_view more = "") {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor, more,
                     escape_markup(text));
}

std::string svg_path(std::string_view steps, const char* colour, LineStyle style = LineStyle::kThin) {
  if (style == LineStyle::kBand) return fmt::format(R"(<path d="{}" fill="{}" fill-opacity=".3"/>)", steps, colour);
  const double width = style == LineStyle::kDot ? 10 : style == LineStyle::kWide ? 4 : 1.2;
  return fmt::format(
      R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-linecap="round" stroke-linejoin="round"{}/>)",
      steps, colour, width, style == LineStyle::kDashed ? R"( stroke-dasharray="4 3")" : "");
}

std::string steps_of(const PlotLine& line, const AxisScale& across, const AxisScale& up, double height) {
  constexpr double kFarOutside = 1e5;
  std::string steps;
  bool pen_down = false;
  PlotPoint pen;
  for (const PlotPoint& point : line.points) {
    const double x = across.pixel(point.x);
    const double y = std::clamp(height - up.pixel(point.y), -kFarOutside, kFarOutside);
    const bool shown = std::isfinite(x) && std::isfinite(up.pixel(point.y));
    if (shown && pen_down && std::hypot(x - pen.x, y - pen.y) < 0.5) continue;
    pen = {x, y};
    // A step of no length lets a lone point show as a dot.
    if (shown) steps += fmt::format("{}{:.1f} {:.1f}{}", pen_down ? "L" : "M", x, y, pen_down ? "" : "h0");
    pen_down = shown;
  }
  return steps;
}

std::string legend_of(const Plot& plot) {
  std::string svg;
  double right = plot.width - kRightMargin;
  for (const auto& line : std::views::reverse(plot.lines)) {
    if (line.name.empty()) continue;
    right -= 6.5 * static_cast<double>(line.name.size());
    const char* sample = line.style == LineStyle::kBand  ? "m0-5h-16v10h16"
                         : line.style == LineStyle::kDot ? "m-6 0h0"
                                                         : "h-16";
    svg += svg_text(right, 19, "start", line.name) +
           svg_path(fmt::format("M{} 15{}", right - 4, sample), line.colour, line.style);
    right -= 30;
  }
  return svg;
}

std::string content_of(const Plot& plot) {
  const double width = plot.width - kLeftMargin - kRightMargin;
  const double height = plot.height - kTopMargin - kBottomMargin;
  AxisScale across(plot.x, plot.lines, &PlotPoint::x, width);
  AxisScale up(plot.y, plot.lines, &PlotPoint::y, height);
  if (plot.same_scale) {
    const double per_pixel = 1.06 * std::max(across.units_per_pixel(), up.units_per_pixel());
    across.widen_to(per_pixel * width);
    up.widen_to(per_pixel * height);
  } else if (!plot.y.logarithmic) {
    up.widen_to(1.06 * up.span());
  }

  std::string svg = svg_text(kLeftMargin, 19, "start", plot.title, R"( font-weight="bold")") + legend_of(plot);
  std::string fine_grid;
  for (const double tick : across.fine_ticks()) fine_grid += fmt::format("M{:.1f} 0v{}", across.pixel(tick), height);
  for (const double tick : up.fine_ticks()) fine_grid += fmt::format("M0 {:.1f}h{}", height - up.pixel(tick), width);
  std::string grid;
  for (const double tick : across.ticks(60)) {
    grid += fmt::format("M{:.1f} 0v{}", across.pixel(tick), height);
    svg += svg_text(kLeftMargin + across.pixel(tick), kTopMargin + height + 15, "middle", fmt::format("{:.7g}", tick));
  }
  for (const double tick : up.ticks(plot.same_scale ? 60 : 24)) {
    grid += fmt::format("M0 {:.1f}h{}", height - up.pixel(tick), width);
    svg += svg_text(kLeftMargin - 5, kTopMargin + height - up.pixel(tick) + 4, "end", fmt::format("{:.7g}", tick));
  }
  svg += svg_text(kLeftMargin + width / 2, plot.height - 7, "middle", plot.x.label) +
         svg_text(-(kTopMargin + height / 2), 13, "middle", plot.y.label, R"svg( transform="rotate(-90)")svg");
  // An inner svg element clips what it holds.
  svg += fmt::format(R"(<svg x="{}" y="{}" width="{}" height="{}">)", kLeftMargin, kTopMargin, width, height) +
         svg_path(fine_grid, "#f3f4f6") + svg_path(grid, "#dfe2e6");
  for (const PlotLine& line : plot.lines) svg += svg_path(steps_of(line, across, up, height), line.colour, line.style);
  if (!plot.caption.empty()) svg += svg_text(8, height - 8, "start", plot.caption);
  return svg + svg_path(fmt::format("M0 0h{}v{}H0z", width, height), kPlotGrey) + "</svg>";
}

}  // namespace

std::string svg_of(const Plot& plot) { return svg_side_by_side({plot}); }

std::string svg_side_by_side(const std::vector<Plot>& plots) {
  std::string content;
  std::string titles;
  int width = 0;
  int height = 0;
  for (const Plot& plot : plots) {
    content += fmt::format(R"svg(<g transform="translate({})">{}</g>)svg", width, content_of(plot));
    titles += (titles.empty() ? "" : "; ") + plot.title;
    width += plot.width;
    height = std::max(height, plot.height);
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" role="img" aria-label="{}" font-family="sans-serif" )"
      R"(font-size="12" fill="#24292f"><rect width="100%" height="100%" fill="#fff"/>{}</svg>)"
      "\n",
      width, height, escape_markup(titles), content);
}

}  // namespace navd

// Line plots as SVG that needs no script, style sheet or font from elsewhere.
#pragma once

#include <string>
#include <vector>

#include "client/report/series.h"

namespace navd {

// They can be told apart with any kind of colour blindness.
inline constexpr const char* kPlotColours[] = {"#0072b2", "#d55e00", "#009e73"};
inline constexpr const char* kPlotGrey = "#8a8f98";

// A band fills the outline that its points give.
enum class LineStyle { kThin, kDashed, kWide, kDot, kBand };

struct PlotLine {
  std::string name;  // For the legend, if any.
  const char* colour = kPlotColours[0];
  std::vector<PlotPoint> points;
  LineStyle style = LineStyle::kThin;
  bool sets_range = true;  // Otherwise it may leave the plot.
};

struct PlotAxis {
  std::string label;
  bool logarithmic = false;
  std::vector<double> shows;  // Values that the range must include.
};

struct Plot {
  std::string title;
  PlotAxis x;
  PlotAxis y;
  std::vector<PlotLine> lines;
  int width = 560;
  int height = 260;
  bool same_scale = false;  // On both axes, as on a map.
  std::string caption;      // In the lower left corner.
};

// All text is escaped.
std::string svg_of(const Plot& plot);
std::string svg_side_by_side(const std::vector<Plot>& plots);

}  // namespace navd

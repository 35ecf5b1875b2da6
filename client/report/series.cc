#include "client/report/series.h"

#include <cmath>

namespace navd {

void Series::Bin::merge(const Bin& other) {
  if (std::isnan(low.y) || other.low.y < low.y) low = other.low;
  if (std::isnan(high.y) || other.high.y > high.y) high = other.high;
}

void Series::add(double time_s, double value) {
  const Bin single{{time_s, value}, {time_s, value}};
  if (room_in_last_ > 0) {
    --room_in_last_;
    return bins_.back().merge(single);
  }
  if (bins_.size() == kMostBins) {
    for (std::size_t i = 0; i < kMostBins / 2; ++i) {
      bins_[i] = bins_[2 * i];
      bins_[i].merge(bins_[2 * i + 1]);
    }
    bins_.resize(kMostBins / 2);
    bin_size_ *= 2;
  }
  bins_.push_back(single);
  room_in_last_ = bin_size_ - 1;
}

std::vector<PlotPoint> Series::points() const {
  std::vector<PlotPoint> points;
  for (const auto& [low, high] : bins_) {
    points.push_back(low.x < high.x ? low : high);
    if (low.x != high.x) points.push_back(low.x < high.x ? high : low);
  }
  return points;
}

std::vector<PlotPoint> Series::peaks() const {
  std::vector<PlotPoint> points;
  points.reserve(bins_.size());
  for (const Bin& bin : bins_) points.push_back(bin.high);
  return points;
}

void ThinnedPath::add(PlotPoint point) {
  last_ = {point, stroke_};
  if (added_++ % stride_ != 0) return;
  vertices_.push_back(last_);
  if (vertices_.size() < kMostPoints) return;
  for (std::size_t i = 0; i < kMostPoints / 2; ++i) vertices_[i] = vertices_[2 * i];
  vertices_.resize(kMostPoints / 2);
  stride_ *= 2;
}

void ThinnedPath::lift_pen() { ++stroke_; }

std::vector<PlotPoint> ThinnedPath::points() const {
  std::vector<PlotPoint> points;
  for (std::size_t i = 0; i <= vertices_.size() && added_ > 0; ++i) {
    const Vertex& vertex = i < vertices_.size() ? vertices_[i] : last_;
    if (i > 0 && vertex.stroke != vertices_[i - 1].stroke) points.push_back({0, NAN});
    points.push_back(vertex.point);
  }
  return points;
}

}  // namespace navd

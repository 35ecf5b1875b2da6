// Values over time, thinned as they come so that memory stays flat and no peak is lost.
#pragma once

#include <cstdint>
#include <vector>

namespace navd {

// A y that is NaN breaks the line.
struct PlotPoint {
  double x = 0;
  double y = 0;
};

class Series {
 public:
  static constexpr std::size_t kMostBins = 1024;

  // Times must not fall. A value that isn't known is NaN.
  void add(double time_s, double value);

  // The lowest and the highest value of each stretch, in their order.
  [[nodiscard]] std::vector<PlotPoint> points() const;
  // Only the highest. A sigma that saws between fixes would otherwise fill its plot.
  [[nodiscard]] std::vector<PlotPoint> peaks() const;

 private:
  struct Bin {
    PlotPoint low;
    PlotPoint high;

    void merge(const Bin& other);
  };

  std::vector<Bin> bins_;
  std::int64_t bin_size_ = 1;
  std::int64_t room_in_last_ = 0;
};

// A path in the plane, of which an even sample is kept.
class ThinnedPath {
 public:
  static constexpr std::size_t kMostPoints = 4096;

  void add(PlotPoint point);
  void lift_pen();
  [[nodiscard]] std::vector<PlotPoint> points() const;

 private:
  struct Vertex {
    PlotPoint point;
    std::int64_t stroke;
  };

  std::vector<Vertex> vertices_;
  Vertex last_{};
  std::int64_t stroke_ = 0;
  std::int64_t added_ = 0;
  std::int64_t stride_ = 1;
};

}  // namespace navd

#include "client/formats/outputs/track_writers.h"

#include <absl/strings/str_join.h>

#include <cmath>

#include "client/formats/dates.h"
#include "client/formats/escaping.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

struct TrackPoint {
  TimeNs time_ns;
  double lat_deg;
  double lon_deg;
  double height_m;
  double sigma_horizontal_m;
};

struct TrackPiece {
  v1::Stage stage = v1::STAGE_UNSPECIFIED;
  std::uint32_t reset_count = 0;
  std::vector<TrackPoint> points;

  template <typename Show>
  [[nodiscard]] std::string joined(const char* separator, Show show) const {
    return absl::StrJoin(points, separator, [&](std::string* out, const TrackPoint& point) { *out += show(point); });
  }
};

// Where the line between two points meets the antimeridian, on the side of the first.
TrackPoint antimeridian_crossing(const TrackPoint& from, const TrackPoint& to) {
  const double before_deg = 180 - std::abs(from.lon_deg);
  const double part = before_deg / std::max(before_deg + 180 - std::abs(to.lon_deg), 1e-15);
  return {from.time_ns + to_nanoseconds(part * to_seconds(to.time_ns - from.time_ns)),
          std::lerp(from.lat_deg, to.lat_deg, part), std::copysign(180.0, from.lon_deg),
          std::lerp(from.height_m, to.height_m, part), to.sigma_horizontal_m};
}

class TrackWriter : public StateWriter {
 public:
  TrackWriter(OutputFile file, std::string_view opening, const char* ending) : file_(std::move(file)), ending_(ending) {
    file_.write(opening);
  }

  void write(const v1::State& state) final {
    if (!state.has_position() || state.reset_count() != piece_.reset_count) end_piece();
    if (!state.has_position()) return;
    const v1::Geodetic& place = state.position();
    const TrackPoint point{state.time_ns(), place.lat_deg(), place.lon_deg(), place.height_m(),
                           std::hypot(state.position_sigma_ned_m().x(), state.position_sigma_ned_m().y())};
    if (!piece_.points.empty()) {
      TrackPoint shared = piece_.points.back();
      const bool crosses = std::abs(point.lon_deg - shared.lon_deg) > 180;
      if (crosses) {
        shared = piece_.points.emplace_back(antimeridian_crossing(shared, point));
        shared.lon_deg = -shared.lon_deg;
      }
      if (crosses || state.stage() != piece_.stage || piece_.points.size() >= kMostPointsInPiece) {
        end_piece();
        piece_.points.push_back(shared);
      }
    }
    piece_.stage = state.stage();
    piece_.reset_count = state.reset_count();
    piece_.points.push_back(point);
  }

  absl::Status close() final {
    end_piece();
    file_.write(ending_);
    return file_.close();
  }

 private:
  virtual std::string text_of(const TrackPiece& piece) = 0;

  void end_piece() {
    if (!piece_.points.empty()) file_.write(text_of(piece_));
    piece_.points.clear();
  }

  OutputFile file_;
  const char* ending_;
  TrackPiece piece_;
};

class GeoJsonWriter : public TrackWriter {
 public:
  GeoJsonWriter(OutputFile file, std::string_view label)
      : TrackWriter(std::move(file), R"({"type":"FeatureCollection","features":[)", "\n]}\n"),
        label_(json_string(label)) {}

 private:
  std::string text_of(const TrackPiece& piece) override {
    const std::string places = piece.joined(",", [](const TrackPoint& point) {
      return fmt::format("[{:.9f},{:.9f},{:.4f}]", point.lon_deg, point.lat_deg, point.height_m);
    });
    const bool is_line = piece.points.size() > 1;
    return fmt::format(
        R"({}{{"type":"Feature","properties":{{"name":{},"stage":"{}","reset_count":{},"coordTimes":[{}],)"
        R"("sigma_horizontal_m":[{}]}},"geometry":{{"type":"{}","coordinates":{}}}}})",
        std::exchange(separator_, ",\n"), label_, short_name(piece.stage), piece.reset_count,
        piece.joined(",", [](const TrackPoint& point) { return '"' + format_utc(point.time_ns) + '"'; }),
        piece.joined(",", [](const TrackPoint& point) { return fmt::format("{:.4g}", point.sigma_horizontal_m); }),
        is_line ? "LineString" : "Point", is_line ? "[" + places + "]" : places);
  }

  std::string label_;
  const char* separator_ = "\n";
};

constexpr const char* kKmlOpening = R"(<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2">
<Document>
<name>{}</name>
<Style id="aligning"><LineStyle><color>ff009fe6</color><width>3</width></LineStyle></Style>
<Style id="navigating"><LineStyle><color>ffb27200</color><width>3</width></LineStyle></Style>
)";

constexpr const char* kKmlPlacemark = R"(<Placemark>
<name>{0}</name>
<TimeSpan><begin>{1}</begin><end>{2}</end></TimeSpan>
<styleUrl>#{3}</styleUrl>
<{4}><altitudeMode>{5}</altitudeMode><coordinates>
{6}
</coordinates></{4}>
</Placemark>
)";

// KML's heights are above sea level, so without the separation the track is laid on the ground.
class KmlWriter : public TrackWriter {
 public:
  KmlWriter(OutputFile file, const OutputSettings& settings)
      : TrackWriter(std::move(file), fmt::format(kKmlOpening, escape_markup(settings.label)), "</Document>\n</kml>\n"),
        separation_m_(settings.geoid_separation_m) {}

 private:
  std::string text_of(const TrackPiece& piece) override {
    const std::string places = piece.joined("\n", [this](const TrackPoint& point) {
      return fmt::format("{:.9f},{:.9f}{}", point.lon_deg, point.lat_deg,
                         separation_m_ ? fmt::format(",{:.4f}", point.height_m - *separation_m_) : "");
    });
    return fmt::format(
        kKmlPlacemark, short_name(piece.stage), format_utc(piece.points.front().time_ns),
        format_utc(piece.points.back().time_ns), piece.stage == v1::STAGE_NAVIGATING ? "navigating" : "aligning",
        piece.points.size() > 1 ? "LineString" : "Point", separation_m_ ? "absolute" : "clampToGround", places);
  }

  std::optional<double> separation_m_;
};

}  // namespace

std::unique_ptr<StateWriter> make_geojson_writer(OutputFile file, const OutputSettings& settings) {
  return std::make_unique<GeoJsonWriter>(std::move(file), settings.label);
}

std::unique_ptr<StateWriter> make_kml_writer(OutputFile file, const OutputSettings& settings) {
  return std::make_unique<KmlWriter>(std::move(file), settings);
}

}  // namespace navd

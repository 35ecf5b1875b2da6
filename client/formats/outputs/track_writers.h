// A track for maps, in pieces. A piece ends where the stage changes, at a reset, at the antimeridian and when it is
// long.
#pragma once

#include "client/formats/output_file.h"
#include "client/formats/outputs/state_writer.h"

namespace navd {

inline constexpr std::size_t kMostPointsInPiece = 2000;

std::unique_ptr<StateWriter> make_geojson_writer(OutputFile file, const OutputSettings& settings);
std::unique_ptr<StateWriter> make_kml_writer(OutputFile file, const OutputSettings& settings);

}  // namespace navd

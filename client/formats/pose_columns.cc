#include "client/formats/pose_columns.h"

#include "core/base/units.h"

namespace navd {

absl::StatusOr<Columns3> place_columns(const TableReader& table) {
  return table.columns({"lat_deg", "lon_deg", "height_m"});
}

absl::StatusOr<Geodetic> read_place(const TableReader& row, const Columns3& columns) {
  NAVD_ASSIGN_OR_RETURN(const double lat_deg, row.between(columns[0], -90, 90));
  NAVD_ASSIGN_OR_RETURN(const double lon_deg, row.between(columns[1], -180, 360));
  NAVD_ASSIGN_OR_RETURN(const double height_m, row.number(columns[2]));
  return Geodetic{lat_deg * kDegree, (lon_deg > 180 ? lon_deg - 360 : lon_deg) * kDegree, height_m};
}

void write_place(const Geodetic& place, TableWriter& table) {
  table.number(place.lat_rad / kDegree, kLatLonDecimals).number(place.lon_rad / kDegree, kLatLonDecimals);
  table.number(place.height_m, kMetreDecimals);
}

void write_pose(TimeNs time_ns, const Geodetic& place, const Vec3& velocity_ned_m_s, const Mat3& ned_R_body,
                TableWriter& table) {
  write_place(place, table.time(time_ns));
  table.vector(velocity_ned_m_s, kSpeedDecimals).vector(rpy_from_matrix(ned_R_body) / kDegree, kAngleDecimals);
}

}  // namespace navd

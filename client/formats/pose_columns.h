// The columns of position, velocity and attitude that several tables share.
#pragma once

#include "client/formats/table_reader.h"
#include "client/formats/table_writer.h"
#include "core/geo/earth.h"

namespace navd {

inline constexpr const char* kPoseHeader =
    "time_gps_s,lat_deg,lon_deg,height_m,vel_n_m_s,vel_e_m_s,vel_d_m_s,roll_deg,pitch_deg,yaw_deg";

// Enough for 0.01 mm, 0.001 mm/s and 0.0004 seconds of arc.
inline constexpr int kLatLonDecimals = 10;
inline constexpr int kMetreDecimals = 5;
inline constexpr int kSpeedDecimals = 6;
inline constexpr int kAngleDecimals = 7;

absl::StatusOr<Columns3> place_columns(const TableReader& table);
absl::StatusOr<Geodetic> read_place(const TableReader& row, const Columns3& columns);

void write_place(const Geodetic& place, TableWriter& table);

// The cells of kPoseHeader.
void write_pose(TimeNs time_ns, const Geodetic& place, const Vec3& velocity_ned_m_s, const Mat3& ned_R_body,
                TableWriter& table);

}  // namespace navd

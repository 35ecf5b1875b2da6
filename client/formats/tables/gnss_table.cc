// The `gnss` table of a recording: a receiver's own fixes.
#include "client/formats/pose_columns.h"
#include "client/formats/recording_part.h"
#include "core/base/units.h"

namespace navd {
namespace {

// The height is above the ellipsoid, or else above sea level with the separation beside it.
struct FixPlaceColumns {
  Columns3 place;
  std::optional<int> separation;
};

absl::StatusOr<FixPlaceColumns> fix_place_columns(const TableReader& table) {
  const bool above_sea = table.find("height_msl_m").has_value();
  if (above_sea && !table.find("height_m")) {
    NAVD_ASSIGN_OR_RETURN(const Columns3 place, table.columns({"lat_deg", "lon_deg", "height_msl_m"}));
    NAVD_ASSIGN_OR_RETURN(const int separation, table.column("geoid_separation_m"));
    return FixPlaceColumns{place, separation};
  }
  NAVD_ASSIGN_OR_RETURN(const Columns3 place, place_columns(table));
  if (!above_sea && table.find("geoid_separation_m")) {
    return invalid(
        "{}: beside geoid_separation_m, height_m could be above the ellipsoid or above sea level; name it height_msl_m "
        "if it is above sea level, or else remove the separation",
        table.header_place());
  }
  return FixPlaceColumns{place};
}

// The column in which a receiver says whether it has a fix.
struct FixFlag {
  int column;
  double lowest;  // NMEA's quality starts at 1. The type 1 is dead reckoning in UBX, and no fix in MAVLink.

  static absl::StatusOr<std::optional<FixFlag>> find(const TableReader& table) {
    for (const auto& [name, lowest] : {std::pair("fix_quality", 1.0), std::pair("fix_type", 2.0)}) {
      if (!table.find(name)) continue;
      NAVD_ASSIGN_OR_RETURN(const int column, table.column(name));
      return FixFlag{column, lowest};
    }
    return std::nullopt;
  }

  [[nodiscard]] bool denies(const TableReader& row) const {
    if (const absl::StatusOr<double> code = row.number(column); code.ok()) return *code < lowest;
    const std::string word = ColumnName(row.text(column)).stem;
    return word == "no_fix" || word == "nofix" || word == "none" || word == "invalid";
  }
};

// The pairs of axes, in the order of the columns of correlation.
constexpr std::array<std::array<int, 2>, 3> kAxisPairs = {{{0, 1}, {0, 2}, {1, 2}}};

absl::StatusOr<std::optional<Columns3>> correlation_columns(const TableReader& table, const std::string& start) {
  if (!table.find(start + "ne") && !table.find(start + "nd") && !table.find(start + "ed")) return std::nullopt;
  return table.columns({start + "ne", start + "nd", start + "ed"});
}

absl::StatusOr<Mat3> read_covariance(const TableReader& row, const Columns3& sigma_columns,
                                     const std::optional<Columns3>& correlations) {
  Vec3 sigmas;
  for (int axis = 0; axis < 3; ++axis) {
    NAVD_ASSIGN_OR_RETURN(sigmas[axis], row.positive(sigma_columns[axis]));
  }
  Mat3 covariance = sigmas.cwiseAbs2().asDiagonal();
  for (int pair = 0; pair < 3 && correlations && !row.blank(*correlations); ++pair) {
    NAVD_ASSIGN_OR_RETURN(const double correlation, row.between((*correlations)[pair], -1, 1));
    const auto [i, j] = kAxisPairs[pair];
    covariance(i, j) = covariance(j, i) = correlation * sigmas[i] * sigmas[j];
  }
  return covariance;
}

std::optional<Vec3> correlations_of(const Mat3& covariance) {
  if (covariance.isDiagonal(0)) return std::nullopt;
  Vec3 correlations;
  for (int pair = 0; pair < 3; ++pair) {
    const auto [i, j] = kAxisPairs[pair];
    correlations[pair] = covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j));
  }
  return correlations;
}

absl::StatusOr<RowReader> bind_gnss(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const FixPlaceColumns where, fix_place_columns(table));
  NAVD_ASSIGN_OR_RETURN(const std::optional<FixFlag> flag, FixFlag::find(table));
  NAVD_ASSIGN_OR_RETURN(const Columns3 sigmas, table.columns("sigma_{}_m", "ned"));
  NAVD_ASSIGN_OR_RETURN(const std::optional<Columns3> velocity, table.optional_columns("vel_{}_m_s", "ned"));
  NAVD_ASSIGN_OR_RETURN(const std::optional<Columns3> by_axis, table.optional_columns("sigma_vel_{}_m_s", "ned"));
  const std::optional<int> for_all = table.find("sigma_vel_m_s");
  if (velocity && !by_axis && !for_all) return table.missing("sigma_vel_m_s");
  NAVD_ASSIGN_OR_RETURN(const std::optional<Columns3> correlations, correlation_columns(table, "corr_"));
  NAVD_ASSIGN_OR_RETURN(const std::optional<Columns3> velocity_correlations, correlation_columns(table, "corr_vel_"));
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    if (row.blank(where.place) || (flag && flag->denies(row))) {
      return absl::UnavailableError(row.lines().where() + ": no fix");
    }
    GnssFix fix{.time_ns = time_ns};
    NAVD_ASSIGN_OR_RETURN(fix.place, read_place(row, where.place));
    NAVD_ASSIGN_OR_RETURN(const double separation_m, where.separation ? row.between(*where.separation, -150, 150) : 0);
    fix.place.height_m += separation_m;
    NAVD_ASSIGN_OR_RETURN(fix.covariance_ned_m2, read_covariance(row, sigmas, correlations));
    if (!velocity || row.blank(*velocity)) return fix;
    NAVD_ASSIGN_OR_RETURN(fix.velocity_ned_m_s, row.vector(*velocity));
    const bool alike = for_all && (!by_axis || row.blank(*by_axis));
    NAVD_ASSIGN_OR_RETURN(
        fix.velocity_covariance_ned_m2_s2,
        read_covariance(row, alike ? Columns3{*for_all, *for_all, *for_all} : *by_axis, velocity_correlations));
    return fix;
  };
}

std::string gnss_header(const GnssFix& /*first*/) {
  return "time_gps_s,lat_deg,lon_deg,height_m,sigma_n_m,sigma_e_m,sigma_d_m,vel_n_m_s,vel_e_m_s,vel_d_m_s,"
         "sigma_vel_m_s,sigma_vel_n_m_s,sigma_vel_e_m_s,sigma_vel_d_m_s,"
         "corr_ne,corr_nd,corr_ed,corr_vel_ne,corr_vel_nd,corr_vel_ed";
}

void write_gnss(const GnssFix& fix, TableWriter& table) {
  write_place(fix.place, table.time(fix.time_ns));
  table.vector(fix.covariance_ned_m2.diagonal().cwiseSqrt()).vector(fix.velocity_ned_m_s, kSpeedDecimals);
  const Vec3 sigmas_m_s = fix.velocity_covariance_ned_m2_s2.diagonal().cwiseSqrt();
  const bool differ = sigmas_m_s.minCoeff() < sigmas_m_s.maxCoeff();
  table.number(fix.velocity_ned_m_s ? std::optional(sigmas_m_s.maxCoeff()) : std::nullopt);
  table.vector(fix.velocity_ned_m_s && differ ? std::optional(sigmas_m_s) : std::nullopt);
  table.vector(correlations_of(fix.covariance_ned_m2));
  table.vector(fix.velocity_ned_m_s ? correlations_of(fix.velocity_covariance_ned_m2_s2) : std::nullopt).end_row();
}

absl::StatusOr<std::unique_ptr<InputReader>> open_gnss(const RecordingFolder& folder) {
  if (folder.uses_raw_gnss()) return nullptr;
  return open_rows(folder, "gnss", bind_gnss);
}

const RecordingPart kGnssPart("gnss", open_gnss,
                              [](const std::filesystem::path& folder) -> std::unique_ptr<InputWriter> {
                                return std::make_unique<RowWriter<GnssFix>>(folder / "gnss.csv", gnss_header,
                                                                            write_gnss);
                              });

}  // namespace
}  // namespace navd

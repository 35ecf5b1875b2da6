// Imports a PX4 log: its IMU, fixes, magnetometer and barometer. A first pass relates the autopilot's clock to GPS
// time.
#include <algorithm>

#include "client/formats/dates.h"
#include "client/formats/import/boot_clock.h"
#include "client/formats/import/importers.h"
#include "client/formats/import/ulog_file.h"

namespace navd {
namespace {

// The receiver that the autopilot chose, or else the first.
constexpr std::array<std::string_view, 2> kPx4FixTopics = {"vehicle_gps_position", "sensor_gps"};

// Zero for what no clock shows.
TimeNs from_microseconds(double count_us) {
  return count_us > 0 && count_us < 4e15 ? 1000 * std::llround(count_us) : 0;
}

Vec3 px4_vector(const UlogRecord& record, std::string_view field) {
  return {record.number(field, 0), record.number(field, 1), record.number(field, 2)};
}

// When it was measured, on the autopilot's clock.
TimeNs px4_sampled_ns(const UlogRecord& record, double delay_us = 0) {
  const TimeNs stated_ns = delay_us == 0 ? from_microseconds(record.number("timestamp_sample")) : 0;
  return stated_ns > 0 ? stated_ns : from_microseconds(record.number("timestamp") - delay_us);
}

bool has_3d_fix(const UlogRecord& record) { return record.number("fix_type") >= 3 && record.number("fix_type") <= 6; }

double px4_fix_delay_us(const UlogFile& file) { return 1e3 * file.parameter("EKF2_GPS_DELAY").value_or(0); }

// When the receiver's clock showed the time of this record, on the autopilot's clock.
TimeNs px4_utc_seen_ns(const UlogRecord& record, const UlogFile& file) {
  const double relative_us = record.has("timestamp_time_relative") ? record.number("timestamp_time_relative") : 0;
  return px4_sampled_ns(record, px4_fix_delay_us(file) - relative_us);
}

class Px4Log {
 public:
  explicit Px4Log(ImportSink& sink) : sink_(sink) {}

  absl::Status survey(const std::filesystem::path& path) {
    NAVD_ASSIGN_OR_RETURN(UlogFile file, UlogFile::open(path));
    std::array<BootClock, 2> clocks;
    UlogRecord record;
    for (absl::StatusOr<bool> more = file.next(record); more.value_or(true); more = file.next(record)) {
      if (!more.ok() && !absl::IsInvalidArgument(more.status()) && !absl::IsDataLoss(more.status())) {
        return more.status();
      }
      for (std::size_t i = 0; i < clocks.size() && more.ok(); ++i) {
        if (record.layout->topic != kPx4FixTopics[i] || record.instance != 0 || !has_3d_fix(record)) continue;
        if (i == 0 || fix_topic_.empty()) fix_topic_ = kPx4FixTopics[i];
        const std::optional<TimeNs> gps_ns = time_from_unix(from_microseconds(record.number("time_utc_usec")));
        if (gps_ns) clocks[i].add(px4_utc_seen_ns(record, file), *gps_ns);
      }
    }
    clock_ = clocks[clocks[0].empty() ? 1 : 0];
    if (!clock_.empty()) {
      clock_.fit();
      sink_.note(fmt::format("The autopilot's clock is tied to GPS time by the fixes, taken to arrive {:.0f} ms late.",
                             1e-3 * px4_fix_delay_us(file)));
    } else if (sink_.settings().noon_ns) {
      clock_.add(0, *sink_.settings().noon_ns);
      clock_.fit();
      sink_.note("The log has no time from GNSS, so the autopilot is taken to have started at noon.");
    } else {
      return invalid("{}: the log has no time from GNSS; give --date", path.string());
    }
    if (file.dropped_s() > 0) sink_.note(fmt::format("The logger dropped {:.3f} s of messages.", file.dropped_s()));
    describe_vehicle(file);
    return absl::OkStatus();
  }

  absl::Status add(const UlogRecord& record, const UlogFile& file) {
    if (record.instance != 0) return absl::OkStatus();
    const ImportSink::Place place = [&] { return file.where(); };
    const std::string& topic = record.layout->topic;
    if (topic == fix_topic_) return add_fix(record, file, place);
    if (topic == "sensor_combined") {
      // The rates are means over an interval that ends at the stamp. Early logs give its length in seconds.
      const double length = record.number("gyro_integral_dt");
      const TimeNs time_ns =
          clock_.gps_ns(px4_sampled_ns(record) - from_microseconds(length < 1 ? 1e6 * length : length) / 2);
      return sink_.add("imu.csv", time_ns,
                       ImuSample{time_ns, ImuSample::Kind::kRates, px4_vector(record, "gyro_rad"),
                                 px4_vector(record, "accelerometer_m_s2")},
                       place);
    }
    if (topic == "vehicle_air_data") {
      constexpr double kPascalsInAMetre = 12;
      const AirPressure reading{clock_.gps_ns(px4_sampled_ns(record)), record.number("baro_pressure_pa"),
                                kPascalsInAMetre * file.parameter("EKF2_BARO_NOISE").value_or(3.5)};
      return sink_.add("barometer.csv", reading.time_ns, reading, place);
    }
    if (topic != "vehicle_magnetometer") return absl::OkStatus();
    // Zero is what the parameter holds until the autopilot has looked the declination up.
    const double declination_deg = file.parameter("EKF2_MAG_DECL").value_or(0);
    if (declination_deg == 0) {
      sink_.note("The magnetometer is left out, since the log gives no declination.");
      return absl::OkStatus();
    }
    constexpr double kGaussT = 1e-4;
    sink_.vehicle().mutable_magnetometer()->set_declination_deg(std::round(100 * declination_deg) / 100);
    const MagneticField reading{clock_.gps_ns(px4_sampled_ns(record)), kGaussT * px4_vector(record, "magnetometer_ga"),
                                kGaussT * file.parameter("EKF2_MAG_NOISE").value_or(0.05)};
    return sink_.add("magnetometer.csv", reading.time_ns, reading, place);
  }

 private:
  void describe_vehicle(const UlogFile& file) {
    constexpr double kRover = 10;
    constexpr double kBoat = 11;
    const double type = file.parameter("MAV_TYPE").value_or(0);
    sink_.vehicle().set_platform(type == kRover  ? v1::PLATFORM_LAND
                                 : type == kBoat ? v1::PLATFORM_SEA
                                                 : v1::PLATFORM_AIR);
    v1::GnssConfig& gnss = *sink_.vehicle().mutable_gnss();
    gnss.clear_lever_arm_m();
    for (const char axis : {'X', 'Y', 'Z'}) {
      const auto offset_m = [&](const char* start) { return file.parameter(std::string(start) + axis); };
      const double antenna_m = offset_m("EKF2_GPS_POS_").value_or(offset_m("SENS_GPS0_OFF").value_or(0));
      gnss.add_lever_arm_m(std::round(1e4 * (antenna_m - offset_m("EKF2_IMU_POS_").value_or(0))) / 1e4);
    }
    // The delay of the fixes is a setting that few have measured.
    gnss.set_time_offset_sigma_s(0.05);
  }

  absl::Status add_fix(const UlogRecord& record, const UlogFile& file, const ImportSink::Place& place) {
    if (!has_3d_fix(record)) {
      sink_.count_without_fix();
      return absl::OkStatus();
    }
    // Up to PX4 1.14 these are whole numbers.
    const auto either = [&](const char* name, const char* old_name, double old_unit) {
      return record.has(name) ? record.number(name) : record.number(old_name) * old_unit;
    };
    GnssFix fix{.time_ns = clock_.gps_ns(px4_sampled_ns(record, px4_fix_delay_us(file)))};
    // The receiver's own stamp has no jitter, but may lack leap seconds or belong to another epoch.
    const std::optional<TimeNs> own_ns = time_from_unix(from_microseconds(record.number("time_utc_usec")));
    if (own_ns && std::abs(*own_ns - fix.time_ns) < kSecondNs / 2 && record.number("timestamp_time_relative") == 0) {
      fix.time_ns = *own_ns;
    }
    fix.place = {either("latitude_deg", "lat", 1e-7) * kDegree, either("longitude_deg", "lon", 1e-7) * kDegree,
                 either("altitude_ellipsoid_m", "alt_ellipsoid", 1e-3)};
    const double above_sea_m = either("altitude_msl_m", "alt", 1e-3);
    has_ellipsoid_ = has_ellipsoid_ || (std::abs(fix.place.height_m) > 0 && fix.place.height_m != above_sea_m);
    if (!has_ellipsoid_) {
      if (!sink_.settings().geoid_separation_m) {
        return invalid("{}: the receiver's driver gave only the height above sea level; give --geoid-separation-m",
                       place());
      }
      fix.place.height_m = above_sea_m + *sink_.settings().geoid_separation_m;
    }
    const double level_m2 = square(record.number("eph")) / 2;
    fix.covariance_ned_m2 = Vec3(level_m2, level_m2, square(record.number("epv"))).asDiagonal();
    // In spite of its name, this is a sigma.
    if (const double sigma_m_s = record.number("s_variance_m_s"); record.number("vel_ned_valid") > 0 && sigma_m_s > 0) {
      fix.velocity_ned_m_s = Vec3(record.number("vel_n_m_s"), record.number("vel_e_m_s"), record.number("vel_d_m_s"));
      fix.velocity_covariance_ned_m2_s2 *= square(sigma_m_s);
    }
    return sink_.add_fix(fix, place);
  }

  ImportSink& sink_;
  BootClock clock_;
  std::string_view fix_topic_;
  bool has_ellipsoid_ = false;
};

}  // namespace

absl::Status import_ulog(const std::filesystem::path& path, ImportSink& sink) {
  Px4Log log(sink);
  NAVD_RETURN_IF_ERROR(log.survey(path));
  NAVD_ASSIGN_OR_RETURN(UlogFile file, UlogFile::open(path));
  UlogRecord record;
  for (absl::StatusOr<bool> more = file.next(record); more.value_or(true); more = file.next(record)) {
    if (more.ok()) {
      NAVD_RETURN_IF_ERROR(log.add(record, file));
    } else {
      sink.skip(more.status());
    }
  }
  return absl::OkStatus();
}

}  // namespace navd

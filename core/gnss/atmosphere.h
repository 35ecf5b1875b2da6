// How much the ionosphere and the troposphere delay a signal, and how well that is known.
#pragma once

#include <optional>

#include "core/base/status.h"
#include "core/base/stored.h"
#include "core/geo/earth.h"
#include "core/gnss/observation.h"

namespace navd {

struct IonosphereTerms {
  std::optional<KlobucharTerms> klobuchar;
  std::optional<GalileoIonosphereTerms> galileo;

  NAVD_STORED(klobuchar, galileo);
};

// Names the first term that is beyond what its message can hold.
absl::Status check_ionosphere(const KlobucharTerms& terms);
absl::Status check_ionosphere(const GalileoIonosphereTerms& terms);

struct Delay {
  double delay_m = 0;
  double sigma_m = 0;
};

// The atmosphere over one place at one time. Directions are unit vectors to the satellite.
class Atmosphere {
 public:
  Atmosphere(const IonosphereTerms& terms, const Geodetic& place, TimeNs time_ns);

  // By Klobuchar's model, or else by NTCM-G from Galileo's terms, or else the night-time floor with a wide sigma.
  [[nodiscard]] Delay ionosphere(const Vec3& direction_ned, GnssSignal signal) const;

  // Saastamoinen's zenith delay in a standard atmosphere, with the mapping function of Black and Eisner.
  [[nodiscard]] Delay troposphere(double sin_elevation) const;
  [[nodiscard]] double troposphere_slope_m(double sin_elevation) const;  // For a unit change of the sine.

 private:
  [[nodiscard]] double klobuchar_m(const KlobucharTerms& terms, const Vec3& direction_ned) const;
  [[nodiscard]] double ntcm_m(const Vec3& direction_ned) const;

  IonosphereTerms terms_;
  Geodetic place_;
  Mat3 ecef_R_ned_;
  double second_of_day_;
  double zenith_troposphere_m_;
  double sun_declination_rad_ = 0;
  double ntcm_level_tecu_ = 0;  // The factors of season and solar activity.
};

}  // namespace navd

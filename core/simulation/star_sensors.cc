#include "core/simulation/star_sensors.h"

#include <algorithm>
#include <cmath>

#include "core/celestial/catalogue.h"
#include "core/celestial/sky.h"

namespace navd {
namespace {

// Stars near 45 degrees of altitude whose lines of position cross well.
std::vector<Star> choose_stars(const Sky& sky, const Mat3& ecef_R_ned, int count) {
  const double spacing_rad = count == 2 ? kPi / 2 : 2 * kPi / count;
  std::vector<Star> chosen;
  for (int i = 0; i < count; ++i) {
    const Vec3 wanted = ecef_R_ned * Vec3(std::cos((i + 0.4) * spacing_rad), std::sin((i + 0.4) * spacing_rad), -1);
    chosen.push_back(*std::ranges::max_element(navigational_stars(), {}, [&](const Star& star) {
      return std::ranges::count(chosen, star) > 0 ? -2 : sky.direction_ecef(star).dot(wanted);
    }));
  }
  return chosen;
}

class StarAltitudeModel {
 public:
  StarAltitudeModel(const StarAltitudePlan& plan, World& world, Random& random)
      : plan_(plan), world_(world), random_(random), sky_(plan.earth, world.start_ns()) {}

  void operator()(TimeNs time_ns, std::vector<Input>& out) {
    const Truth truth = world_.vehicle(time_ns);
    const Mat3 ecef_R_ned = local_frame_at(truth.position_ecef_m).ecef_R_ned;
    sky_.set_time(time_ns);
    sky_.set_observer(truth.position_ecef_m, truth.velocity_ecef_m_s);
    const auto altitude_of = [&](const Star& star) {
      return alt_az(sky_.direction_ecef(star), ecef_R_ned).altitude_rad;
    };
    const auto out_of_reach = [&](const Star& star) {
      return std::abs(altitude_of(star) - 45 * kDegree) > 35 * kDegree;
    };
    if (stars_.empty() || std::ranges::any_of(stars_, out_of_reach))
      stars_ = choose_stars(sky_, ecef_R_ned, plan_.stars);

    std::span<const Star> seen = stars_;
    if (plan_.dwell_s > 0)
      seen = seen.subspan((time_ns - world_.start_ns()) / to_nanoseconds(plan_.dwell_s) % plan_.stars, 1);
    StarSights sights{time_ns};
    for (const Star& star : seen) {
      sights.altitudes.push_back({star, altitude_of(star) + random_.normal(plan_.sigma_rad), plan_.sigma_rad});
    }
    out.emplace_back(std::move(sights));
  }

 private:
  StarAltitudePlan plan_;
  World& world_;
  Random& random_;
  Sky sky_;
  std::vector<Star> stars_;
};

}  // namespace

SensorPlan star_tracker_sensor(const Schedule& schedule, const StarTrackerPlan& plan) {
  const auto start = [plan](World& world, Random& random) -> SensorModel {
    return [plan, sky = Sky(plan.earth, world.start_ns()), &world, &random](TimeNs time_ns,
                                                                            std::vector<Input>& out) mutable {
      sky.set_time(time_ns);
      const Mat3 body_R_base = plan.on_vehicle ? Mat3::Identity() : world.body_R_imu(time_ns);
      const Vec3 noise_rad = random.normal3(plan.sigma_rad * Vec3(1, 1, plan.boresight_noise_ratio));
      const Mat3 gcrs_R_tracker = sky.ecef_R_gcrs().transpose() * world.vehicle(time_ns).ecef_R_body * body_R_base *
                                  matrix_from_rpy(plan.mounting_rpy_rad) * matrix_from_rotation_vector(noise_rad);
      out.emplace_back(StarAttitude{time_ns, Quat(gcrs_R_tracker), plan.sigma_rad});
    };
  };
  return {schedule, start};
}

SensorPlan star_altitude_sensor(const Schedule& schedule, const StarAltitudePlan& plan) {
  return {schedule, [plan](World& world, Random& random) { return StarAltitudeModel(plan, world, random); }};
}

}  // namespace navd

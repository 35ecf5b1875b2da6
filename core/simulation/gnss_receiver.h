// A simulated receiver of raw GNSS, with masks that hide satellites, faults and clock steps.
#pragma once

#include <map>

#include "core/gnss/range.h"
#include "core/simulation/sensor.h"

namespace navd {

struct SkyMask {
  TimeSpan when;
  // Walls on both sides of the vehicle's heading, which reach this elevation abeam.
  double wall_elevation_rad = 0;
  // Leaves only the highest satellites.
  std::optional<int> most_satellites;
};

struct SatelliteFault {
  TimeSpan when;
  std::optional<SatelliteId> satellite;  // Without it, the highest when the fault begins.
  double step_m = 0;
  double ramp_m_s = 0;
};

struct ClockStep {
  double at_s = 0;
  double step_s = 1e-3;
};

struct RawGnssPlan {
  Vec3 lever_arm_body_m = Vec3::Zero();
  std::vector<GnssSystem> systems = {GnssSystem::kGps};
  RawGnssSettings noise;  // The true sigmas and clock noise.
  bool noiseless = false;
  bool gives_doppler = true;
  bool gives_states = false;  // In each observation, and no ephemerides.
  std::vector<SkyMask> masks;
  std::vector<SatelliteFault> faults;
  std::vector<ClockStep> clock_steps;
  double repeat_s = 0;  // Above zero, masks and faults come again with this period.
};

class GnssReceiver {
 public:
  // The random stream must outlive it.
  GnssReceiver(RawGnssPlan plan, TimeNs start_ns, Random& random);

  // Appends the navigation data that is due, then the epoch at which the receiver's clock reads `antenna.time_ns`.
  void observe(const Truth& antenna, std::vector<Input>& out);

 private:
  void broadcast(TimeNs time_ns, std::vector<Input>& out);
  void run_clock(double from_s, double to_s);
  std::vector<Range> true_ranges(const Truth& antenna) const;
  void apply_masks(const Truth& antenna, double lap_s, std::vector<Range>& ranges) const;
  void add_faults(double lap_s, std::vector<Range>& ranges);
  SatelliteObservation measure(const Range& range, double elapsed_s);
  double noise(double sigma) { return plan_.noiseless ? 0 : random_.normal(sigma); }

  struct PersistentError {
    double sigmas = 0;
    std::optional<double> at_s;
  };

  RawGnssPlan plan_;
  TimeNs start_ns_;
  Random& random_;
  std::vector<Ephemeris> satellites_;
  std::optional<double> last_s_;
  double clock_bias_m_;
  double clock_drift_m_s_;
  std::map<SatelliteId, PersistentError> errors_;
  std::vector<std::optional<SatelliteId>> faulty_;  // For each fault, while it lasts.
};

SensorPlan raw_gnss_sensor(const Schedule& schedule, const RawGnssPlan& plan);

}  // namespace navd

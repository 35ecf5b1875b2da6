description: A walker with RTK fixes, who doesn't hold the IMU along the track
extends: car
vehicle:
  platform: handheld
  gnss: {lever_arm_m: [0, 0, -0.15]}
start: {lat_deg: -36.85, lon_deg: 174.76, height_m: 60, heading_deg: 250}
oscillations:
  - {axis: heave, amplitude_m: 0.025, period_s: 0.55, full_at_speed_m_s: 1.2}
  - {axis: surge, amplitude_m: 0.015, period_s: 0.55, phase_deg: 90, full_at_speed_m_s: 1.2}
  - {axis: sway, amplitude_m: 0.025, period_s: 1.1, full_at_speed_m_s: 1.2}
  - {axis: yaw, amplitude_deg: 4, period_s: 1.1, full_at_speed_m_s: 1.2}
  - {axis: roll, amplitude_deg: 1, period_s: 3.1}
  - {axis: pitch, amplitude_deg: 1, period_s: 2.3}
motion:
  - {duration_s: 4}
  - {duration_s: 4, spin_deg: 70}
  - {duration_s: 2, speed_m_s: 1.4}
  - {duration_s: 12}
  - {duration_s: 3, turn_deg: 90}
  - {duration_s: 12, spin_deg: -120}
  - {duration_s: 2, speed_m_s: 0}
  - {duration_s: 4, turn_deg: 120}
  - {duration_s: 2, speed_m_s: 1.5}
  - {duration_s: 15, weave_deg: 25, weave_period_s: 7}
  - {duration_s: 3, turn_deg: 100}
  - {duration_s: 15}
  - {duration_s: 2, speed_m_s: 0}
sensors:
  gnss: {rate_hz: 4, sigma_m: [0.02, 0.02, 0.04], outages: []}

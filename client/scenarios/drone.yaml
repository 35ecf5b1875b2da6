description: A drone takes off and flies sideways and backwards, never nose first
extends: car
vehicle:
  platform: air
  gnss: {lever_arm_m: [0, 0, -0.1]}
start: {lat_deg: 1.35, lon_deg: 103.82, height_m: 25, heading_deg: -60}
imu: {output: increments, jitter: 0}
oscillations:
  - {axis: roll, amplitude_deg: 1, period_s: 1.7, full_at_speed_m_s: 4}
  - {axis: pitch, amplitude_deg: 1, period_s: 2.1, full_at_speed_m_s: 4}
motion:
  - {duration_s: 5}
  - {duration_s: 3, up_speed_m_s: 3}
  - {duration_s: 5}
  - {duration_s: 3, up_speed_m_s: 0}
  - {duration_s: 5, side_speed_m_s: 8, roll_deg: 10}
  - {duration_s: 10}
  - {duration_s: 8, side_speed_m_s: -8, roll_deg: -10}
  - {duration_s: 20, turn_deg: 180}
  - {duration_s: 6, side_speed_m_s: 0, speed_m_s: -6, roll_deg: 0}
  - {duration_s: 10, spin_deg: 90}
  - {duration_s: 5, speed_m_s: 0}
sensors:
  gnss: {rate_hz: 5, outages: []}
  altimeter: {rate_hz: 2, sigma_m: 0.5}

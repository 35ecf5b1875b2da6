description: The published GNSS study, a flight with stretches of three, two and one satellite
vehicle:
  platform: air
  # The study's gyro noise of 0.001 deg/h/sqrt(Hz) is 1.67e-5 deg/sqrt(h).
  imu: {gyro_noise_deg_per_sqrt_h: 1.67e-5, accel_noise_ug_per_sqrt_hz: 5, gyro_bias_deg_per_h: 10,
    accel_bias_ug: 10000, gyro_bias_walk_deg_per_h_per_sqrt_h: 0, accel_bias_walk_ug_per_sqrt_h: 0,
    gyro_scale_ppm: 1000, accel_scale_ppm: 100}
  # The study states neither the range noise nor the trajectory.
  raw_gnss: {pseudorange_sigma_m: 3, range_error_sigma_m: 5, range_rate_sigma_m_s: 0.2}
start: {lat_deg: 35.7, lon_deg: 51.3, height_m: 2500, heading_deg: 40, speed_m_s: 70}
banks: true
imu: {rate_hz: 20}
initial: {position_error_m: drawn, velocity_error_m_s: drawn, rpy_error_deg: drawn}
motion:
  - {duration_s: 60}
  - {duration_s: 45, turn_deg: 90, ramp_s: 5}
  - {duration_s: 90, climb_deg: 3, ramp_s: 8}
  - {duration_s: 45, turn_deg: -60, ramp_s: 5}
  - {duration_s: 120}
  - {duration_s: 60, turn_deg: 120, ramp_s: 5}
  - {duration_s: 90, climb_deg: -3, ramp_s: 8}
  - {duration_s: 90}
repeat: 3
sensors:
  raw_gnss:
    rate_hz: 0.1
    systems: G
    masks:
      - {from_s: 360, to_s: 600, most_satellites: 3}
      - {from_s: 900, to_s: 1140, most_satellites: 2}
      - {from_s: 1440, to_s: 1680, most_satellites: 1}

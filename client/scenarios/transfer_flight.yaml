# The study leaves out the place, the heading, the lever arm, the turn's angle and the accelerometer noise.
description: The published transfer alignment at 400 kn, by velocity matching
vehicle:
  platform: air
  imu: {gyro_noise_deg_per_sqrt_h: 0.1, accel_noise_ug_per_sqrt_hz: 30, gyro_bias_deg_per_h: 1, accel_bias_ug: 300,
    gyro_scale_ppm: 100, accel_scale_ppm: 300}
  master: {lever_arm_m: [1, 3, 0.5], lever_arm_sigma_m: 0.1, velocity_sigma_m_s: 0.25}
  initial: {position_sigma_m: [10, 10, 10], velocity_sigma_m_s: [1, 1, 1], rpy_sigma_deg: [3, 3, 5]}
start: {lat_deg: 37, lon_deg: 127, height_m: 3000, heading_deg: 0, speed_m_s: 205.778}
banks: true
imu: {rate_hz: 100, arm_m: [1.1, 3.1, 0.6]}
initial: {position_error_m: [10, 10, 10], velocity_error_m_s: [1, -1, 1.2], rpy_error_deg: [3, -3, 5]}
motion:
  - {duration_s: 30}
  - {duration_s: 30, climb_deg: 5, ramp_s: 3}
  - {duration_s: 30}
  - {duration_s: 92, turn_deg: -180, ramp_s: 3}
  - {duration_s: 30}
  - {duration_s: 20, climb_deg: -3, ramp_s: 3}
  - {duration_s: 30}
sensors:
  master: {rate_hz: 50}

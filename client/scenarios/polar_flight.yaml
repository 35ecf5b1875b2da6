description: An aircraft passes over the North Pole after 120 s, then circles near it
vehicle:
  platform: air
  imu: {gyro_noise_deg_per_sqrt_h: 0.05, accel_noise_ug_per_sqrt_hz: 50, gyro_bias_deg_per_h: 1,
    accel_bias_ug: 300, gyro_bias_walk_deg_per_h_per_sqrt_h: 0.3, accel_bias_walk_ug_per_sqrt_h: 50,
    gyro_scale_ppm: 100, accel_scale_ppm: 300}
  gnss: {lever_arm_m: [-2, 0, -1.5]}
  initial: {position_sigma_m: [10, 10, 10], velocity_sigma_m_s: [0.5, 0.5, 0.5], rpy_sigma_deg: [0.3, 0.3, 1]}
start: {lat_deg: 89.785428, lon_deg: 20, height_m: 9000, heading_deg: 0, speed_m_s: 200}
banks: true
imu: {rate_hz: 25}
initial: {position_error_m: drawn, velocity_error_m_s: drawn, rpy_error_deg: drawn}
motion:
  - {duration_s: 20}
  - {duration_s: 20, speed_m_s: 230}
  - {duration_s: 20, speed_m_s: 170}
  - {duration_s: 20, speed_m_s: 200}
  - {duration_s: 50}
  - {duration_s: 90, turn_deg: 200, ramp_s: 5}
  - {duration_s: 20, climb_deg: 3, ramp_s: 4}
sensors:
  gnss: {rate_hz: 1, sigma_m: [1.5, 1.5, 3], velocity_sigma_m_s: 0.1}

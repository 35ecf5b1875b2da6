description: A moored vessel whose IMU turns in a dual-axis gimbal, with no aid but its height
vehicle:
  platform: sea
  imu: {gyro_noise_deg_per_sqrt_h: 0.0005, accel_noise_ug_per_sqrt_hz: 10, gyro_bias_deg_per_h: 0.01,
    accel_bias_ug: 50, gyro_bias_walk_deg_per_h_per_sqrt_h: 0, accel_bias_walk_ug_per_sqrt_h: 0,
    gyro_scale_ppm: 5, accel_scale_ppm: 10, gyro_misalignment_arcsec: 2}
  gimbal: {encoder_sigma_arcsec: 2, sequence: best}
  initial: {position_sigma_m: [1, 1, 1], velocity_sigma_m_s: [0.01, 0.01, 0.01], rpy_sigma_deg: [0.0003, 0.0003, 0.002]}
start: {lat_deg: 47.3, lon_deg: -2.5, height_m: 50, heading_deg: 110}
imu: {rate_hz: 50}
initial: {position_error_m: drawn, velocity_error_m_s: drawn, rpy_error_deg: drawn}
oscillations:
  - {axis: roll, amplitude_deg: 1.5, period_s: 9.7}
  - {axis: pitch, amplitude_deg: 0.5, period_s: 6.1, phase_deg: 50}
  - {axis: yaw, amplitude_deg: 2, period_s: 53}
motion:
  - {duration_s: 7200}
sensors:
  altimeter: {rate_hz: 0.2, sigma_m: 0.5}
  gimbal: {rate_hz: 50, link_delay_s: 0.2, link_jitter_s: 0.1}

description: A car with a consumer IMU parks, drives through town and loses GNSS for 15 s
vehicle:
  platform: land
  imu: {gyro_noise_deg_per_sqrt_h: 0.5, accel_noise_ug_per_sqrt_hz: 200, gyro_bias_deg_per_h: 200,
    accel_bias_ug: 5000, gyro_bias_walk_deg_per_h_per_sqrt_h: 20, accel_bias_walk_ug_per_sqrt_h: 500,
    gyro_scale_ppm: 2000, accel_scale_ppm: 2000}
  gnss: {lever_arm_m: [0.4, 0, -1.1]}
start: {lat_deg: 48.137, lon_deg: 11.575, height_m: 570, heading_deg: 130}
imu: {rate_hz: 100, output: rates, jitter: 0.05}
oscillations:
  - {axis: roll, amplitude_deg: 0.3, period_s: 1.3, full_at_speed_m_s: 8}
  - {axis: pitch, amplitude_deg: 0.2, period_s: 0.9, full_at_speed_m_s: 8}
motion:
  - {duration_s: 20}
  - {duration_s: 8, speed_m_s: 12}
  - {duration_s: 12}
  - {duration_s: 8, turn_deg: 90}
  - {duration_s: 20, climb_deg: 3, ramp_s: 5}
  - {duration_s: 8, turn_deg: 90}
  - {duration_s: 8, speed_m_s: 0}
  - {duration_s: 10}
  - {duration_s: 10, speed_m_s: 15}
  - {duration_s: 20, weave_deg: 8}
  - {duration_s: 10, turn_deg: 90, speed_m_s: 10}
  - {duration_s: 20, climb_deg: -3.5, ramp_s: 5}
  - {duration_s: 8, turn_deg: 90}
  - {duration_s: 8, speed_m_s: 0}
  - {duration_s: 10}
sensors:
  gnss:
    rate_hz: 2
    sigma_m: [0.5, 0.5, 1]
    velocity_sigma_m_s: 0.05
    latency_s: 0.1
    outages: [{from_s: 120, to_s: 135}]

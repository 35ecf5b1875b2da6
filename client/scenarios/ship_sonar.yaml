description: A slave of ship_master in a sonar at the bow, aligned by velocity matching
extends: ship_master
vehicle:
  imu: {gyro_noise_deg_per_sqrt_h: 0.02, accel_noise_ug_per_sqrt_hz: 30, gyro_bias_deg_per_h: 1, accel_bias_ug: 300,
    gyro_scale_ppm: 100, accel_scale_ppm: 300}
  master: {lever_arm_m: [30, 0, 5], velocity_sigma_m_s: 0.03}
  gnss: ~
  initial: ~
imu: {arm_m: [30.4, -0.3, 5.2], body_rpy_deg: [1.5, -2, 4]}
initial: ~
sensors:
  gnss: ~
  master: {rate_hz: 10}

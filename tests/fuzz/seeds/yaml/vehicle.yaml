platform: land
imu:
  gyro_noise_deg_per_sqrt_h: 0.5
  accel_noise_ug_per_sqrt_hz: 200
  gyro_bias_deg_per_h: 200
  accel_bias_ug: 5000
  gyro_bias_walk_deg_per_h_per_sqrt_h: 20
  accel_bias_walk_ug_per_sqrt_h: 500
  gyro_scale_ppm: 2000
  accel_scale_ppm: 2000
gnss:
  lever_arm_m: [0.4, 0, -1.1]

description: A slave of ship_master on the mast, mounted 12 degrees off, that also matches attitude
extends: ship_sonar
vehicle:
  imu: {gyro_noise_deg_per_sqrt_h: 0.15, accel_noise_ug_per_sqrt_hz: 80, gyro_bias_deg_per_h: 10, accel_bias_ug: 1000}
  master: {lever_arm_m: [-6, 3, -12], mounting_sigma_deg: 10, match_attitude: true, flexure_sigma_deg: 0.02}
imu: {arm_m: [-6.2, 3.3, -11.7], body_rpy_deg: [-3, 5, 12]}

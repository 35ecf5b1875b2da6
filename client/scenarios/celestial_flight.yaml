# The study leaves out the trajectory, the date and the stars. Its altimeter is good to 1% of the height, and its
# position error of 0.01 degrees in latitude and longitude is 1,110 m and 902 m here.
description: The published celestial aiding, with a star tracker and three altitudes
vehicle:
  platform: air
  imu: {gyro_noise_deg_per_sqrt_h: 0.005, accel_noise_ug_per_sqrt_hz: 17, gyro_bias_deg_per_h: 0.01, accel_bias_ug: 30,
    gyro_bias_walk_deg_per_h_per_sqrt_h: 0.005, accel_bias_walk_ug_per_sqrt_h: 30, gyro_scale_ppm: 0, accel_scale_ppm: 0}
  celestial: {ut1_minus_utc_s: 0.06}
  initial: {position_sigma_m: [1110, 902, 50], velocity_sigma_m_s: [5, 5, 5], rpy_sigma_deg: [0.1, 0.1, 0.1]}
start: {lat_deg: 36, lon_deg: 129, height_m: 3000, heading_deg: 45, speed_m_s: 120}
banks: true
imu: {rate_hz: 50}
initial: {position_error_m: [-1110, 902, -50], velocity_error_m_s: [-5, 5, 5], rpy_error_deg: [0.1, -0.1, 0.1]}
motion:
  - {duration_s: 300}
  - {duration_s: 60, turn_deg: 90, ramp_s: 5}
  - {duration_s: 300}
  - {duration_s: 60, turn_deg: -90, ramp_s: 5}
  - {duration_s: 280}
sensors:
  star_attitude: {rate_hz: 10, sigma_arcsec: 10}
  star_altitude: {rate_hz: 10, sigma_arcsec: 30, stars: 3}
  altimeter: {rate_hz: 1, sigma_m: 30}

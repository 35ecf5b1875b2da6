description: A moored boat with laser gyros finds north while it rocks
vehicle:
  platform: sea
  imu: {gyro_noise_deg_per_sqrt_h: 0.002, accel_noise_ug_per_sqrt_hz: 20, gyro_bias_deg_per_h: 0.01,
    accel_bias_ug: 50, gyro_scale_ppm: 10, accel_scale_ppm: 20}
  initial: {position_sigma_m: [3, 3, 3]}
start: {lat_deg: 43.1, lon_deg: 5.93, height_m: 50, heading_deg: 215}
imu: {rate_hz: 50}
initial: {position_error_m: drawn}
oscillations:
  - {axis: roll, amplitude_deg: 4, period_s: 7}
  - {axis: pitch, amplitude_deg: 2, period_s: 5, phase_deg: 60}
  - {axis: yaw, amplitude_deg: 1, period_s: 19}
  - {axis: heave, amplitude_m: 0.15, period_s: 6}
  - {axis: sway, amplitude_m: 0.1, period_s: 7, phase_deg: 30}
  - {axis: surge, amplitude_m: 0.1, period_s: 11}
motion:
  - {duration_s: 600}
sensors:
  gnss: {rate_hz: 1, sigma_m: [1, 1, 2], velocity_sigma_m_s: 0.05}

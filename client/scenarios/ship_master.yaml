description: A ship's master INS with GNSS, steering a circuit in a swell
vehicle:
  platform: sea
  imu: {gyro_noise_deg_per_sqrt_h: 0.002, accel_noise_ug_per_sqrt_hz: 20, gyro_bias_deg_per_h: 0.01,
    accel_bias_ug: 50}
  gnss: {lever_arm_m: [4, 0, -15]}
  initial: {position_sigma_m: [2, 2, 2], velocity_sigma_m_s: [0.05, 0.05, 0.05], rpy_sigma_deg: [0.005, 0.005, 0.03]}
start: {lat_deg: 60.9, lon_deg: 3.6, height_m: 45, heading_deg: 300, speed_m_s: 8}
imu: {rate_hz: 100}
initial: {position_error_m: drawn, velocity_error_m_s: drawn, rpy_error_deg: drawn}
oscillations:
  - {axis: roll, amplitude_deg: 6, period_s: 11}
  - {axis: pitch, amplitude_deg: 2, period_s: 7, phase_deg: 40}
  - {axis: yaw, amplitude_deg: 1, period_s: 15}
  - {axis: heave, amplitude_m: 0.8, period_s: 8}
  - {axis: sway, amplitude_m: 0.4, period_s: 11, phase_deg: 70}
motion:
  - {duration_s: 30}
  - {duration_s: 45, turn_deg: 90, ramp_s: 8}
repeat: 4
sensors:
  gnss: {rate_hz: 1, sigma_m: [1, 1, 2], velocity_sigma_m_s: 0.03}

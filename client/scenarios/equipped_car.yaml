description: The car, with a wheel sensor, a ground-speed radar, two antennas, a magnetometer and a barometer
extends: car
vehicle:
  wheel_speed: {lever_arm_m: [0, 0.8, 0.5]}
  body_velocity: {lever_arm_m: [1.5, 0, 0.4]}
  dual_antenna: {baseline_m: [1.2, 0, 0]}
  magnetometer: {declination_deg: 4}
sensors:
  wheel_speed: {scale_error_percent: 2}
  body_velocity: {sigma_m_s: 0.05, scale_error_percent: -0.5, axes: xy}
  dual_antenna: {heading_sigma_deg: 0.2, pitch_sigma_deg: 0.4}
  magnetometer: {declination_deg: 6}
  barometer: {ground_pressure_pa: 100200}

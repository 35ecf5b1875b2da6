# UT1-UTC isn't configured: the filter learns it while it has GNSS. The tracker looks up, and is noisier about its
# boresight.
description: An aircraft loses GNSS after 60 s and carries on by the stars
extends: celestial_flight
vehicle:
  celestial: {ut1_minus_utc_s: null, tracker_mounting_rpy_deg: [180, 0, 0], boresight_noise_ratio: 6}
  initial: {position_sigma_m: [10, 10, 10], velocity_sigma_m_s: [0.5, 0.5, 0.5]}
start: {lat_deg: 48.4, lon_deg: 11.2, height_m: 11000, heading_deg: 90, speed_m_s: 220}
initial: {position_error_m: drawn, velocity_error_m_s: drawn, rpy_error_deg: drawn}
motion:
  - {duration_s: 180}
  - {duration_s: 120, turn_deg: 180, ramp_s: 5}
  - {duration_s: 180}
  - {duration_s: 120, turn_deg: 180, ramp_s: 5}
sensors:
  gnss: {rate_hz: 1, sigma_m: [1.5, 1.5, 3], velocity_sigma_m_s: 0.1, outages: [{from_s: 60}]}
  star_attitude: {rate_hz: 5, sigma_arcsec: 5, ut1_minus_utc_s: 0.4}
  star_altitude: {rate_hz: 5, sigma_arcsec: 15, ut1_minus_utc_s: 0.4}

vehicle: {platform: land, imu: {grade: consumer}}
start: {lat_deg: 1, lon_deg: 2, height_m: 3}
imu: {rate_hz: 50}
motion:
  - &leg {duration_s: 5, speed_m_s: 3}
  - *leg
sensors:
  gnss: {rate_hz: 1, sigma_m: [1, 1, 2]}

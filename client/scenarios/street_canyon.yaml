description: A car with raw GNSS drives between tall buildings, down to two satellites, and meets a reflected signal
extends: car
vehicle:
  raw_gnss: {coupling: tight}
start: {lat_deg: 40.7549, lon_deg: -73.984, height_m: -15, heading_deg: 29}
sensors:
  gnss:
  raw_gnss:
    rate_hz: 1
    latency_s: 0.1
    systems: GE
    repeat_s: 180
    masks:
      - {from_s: 45, to_s: 170, wall_elevation_deg: 45}
      - {from_s: 100, to_s: 150, wall_elevation_deg: 72}
      - {from_s: 115, to_s: 135, most_satellites: 2}
    faults:
      - {from_s: 60, to_s: 85, step_m: 45}

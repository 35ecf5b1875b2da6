description: An aircraft crosses 180 degrees of longitude eastwards, turns, and crosses back
extends: polar_flight
start: {lat_deg: -17, lon_deg: 179.8, heading_deg: 80}
motion:
  - {duration_s: 40, weave_deg: 5, weave_period_s: 20, ramp_s: 5}
  - {duration_s: 75}
  - {duration_s: 70, turn_deg: 190, ramp_s: 5}
  - {duration_s: 55, climb_deg: -2, ramp_s: 4}

// What the HTTP API sends. `Vehicle` and its parts are the JSON form of navd.v1, where 64-bit numbers are strings.

export interface Session {
  may_operate: boolean;
  tile_url: string;
  tile_credit: string;
}

/** What decides how much attention a vehicle needs. */
export interface Condition {
  /** Absent for a vehicle whose session is only in the store. */
  level?: string;
  connected: boolean;
  silent_s: number;
  gimbal_fault?: string;
}

export interface Place {
  lat_deg: number;
  lon_deg: number;
  sigma_n_m: number;
  sigma_e_m: number;
  correlation_ne: number;
}

export interface FleetRow extends Condition {
  id: string;
  label: string;
  /** Of its last batch. It falls when a new run starts. */
  sequence: number;
  stage: string;
  methods: string[];
  finding?: string;
  place?: Place;
  speed_m_s?: number;
  yaw_deg?: number;
}

export interface FleetAnswer {
  edition: string;
  age_s: number;
  /** Absent if the caller has this edition. */
  vehicles?: FleetRow[];
}

export type LatLon = [lat_deg: number, lon_deg: number];

export interface HistoryAnswer {
  time_s: number[];
  places: (LatLon | null)[];
  columns: Record<string, (number | null)[]>;
}

export interface Vector3 {
  x: number;
  y: number;
  z: number;
}
export interface Estimate {
  value: Vector3;
  sigma: Vector3;
}

export interface Attitude {
  roll_deg: number;
  pitch_deg: number;
  yaw_deg?: number;
  sigma_north_deg: number;
  sigma_east_deg: number;
  sigma_down_deg?: number;
}

export interface State {
  time_ns?: string;
  stage: string;
  reset_count: number;
  position?: { lat_deg: number; lon_deg: number; height_m: number };
  position_sigma_ned_m?: Vector3;
  position_correlation_ne?: number;
  velocity_ned_m_s?: Estimate;
  attitude?: Attitude;
  master_lever_arm_m?: Estimate;
}

export const FATES = ["fused", "gated", "late", "invalid", "unused"] as const;

export interface SourceStatus extends Record<(typeof FATES)[number], string> {
  source: string;
  last_fate: string;
  last_reason: string;
  gate_ratio?: number;
}

export interface SourceHealth {
  source: string;
  since_fused_s?: number;
  overdue: boolean;
  nis?: number;
  consistency: string;
}

export interface Health {
  level: string;
  reasons: { level: string; code: string; text: string }[];
  advice: { subject: string; text: string; options: { manoeuvre: string; degree: number }[] }[];
  sources: SourceHealth[];
  calibrations: { name: string; unit: string; value: number; sigma: number }[];
  observability?: {
    span_s: number;
    rank: number;
    states: { name: string; degree: number; observable: boolean }[];
    unseen: { description: string }[];
  };
}

export interface Covariance {
  names: string[];
  units: string[];
  estimates: number[];
  matrix: number[];
}

export interface Satellite {
  satellite: string;
  use: string;
  elevation_deg?: number;
  azimuth_deg?: number;
  cn0_db_hz?: number;
  pseudorange_residual_m?: number;
}

export interface GnssReport {
  time_ns: string;
  coupling: string;
  satellites: Satellite[];
  satellites_used: number;
  pdop?: number;
  horizontal_protection_m?: number;
  vertical_protection_m?: number;
}

export interface Sight {
  star: string;
  altitude_deg: number;
  azimuth_deg: number;
  residual_arcsec: number;
  fused: boolean;
  reason: string;
}

export interface CelestialReport {
  time_ns: string;
  coupling: string;
  sights: Sight[];
  no_fix_reason: string;
  ut1_minus_utc_s: number;
  ut1_sigma_s: number;
}

export interface GimbalReport {
  state: string;
  reason: string;
  sequence: string;
  next_sequence: string;
  moves_begun: number;
  cycles: string;
  missed_moves: string;
  outer_rad?: number;
  inner_rad?: number;
  tracking_error_rad?: number;
  uncancelled_error_rad?: number;
}

export interface TransferReport {
  master: string;
  aligned: boolean;
  reason: string;
  tilt_sigma_deg?: number;
  heading_sigma_deg?: number;
  velocity_sigma_m_s?: number;
  master_resets: number;
  mounting_rpy_deg?: Vector3;
  delay_s?: number;
}

export interface Vehicle {
  last_sequence: string;
  idle: boolean;
  node: string;
  state: State;
  last_reset?: { reason: string };
  sources: SourceStatus[];
  covariance?: Covariance;
  transfer?: TransferReport;
  master_link?: { vehicle_id: string; status: string; detail: string };
  health?: Health;
  raw_gnss?: GnssReport;
  celestial?: CelestialReport;
  gimbal?: GimbalReport;
}

export interface VehicleAnswer {
  row: FleetRow;
  vehicle: Vehicle;
  history: HistoryAnswer;
  /** The sigmas within which a slave counts as aligned. */
  aligned_within?: { tilt_deg: number; heading_deg: number; velocity_m_s: number } | null;
}

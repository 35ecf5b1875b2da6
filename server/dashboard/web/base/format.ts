// Numbers and names for people. What isn't known is a dash, never zero.

export const UNKNOWN = "–";
export const DEGREE = Math.PI / 180;
const GRAVITY_M_S2 = 9.80665;

export function known(value: number | null | undefined): value is number {
  return Number.isFinite(value);
}

function withUnit(digits: string, unit: string): string {
  const text = Number(digits) === 0 ? digits.replace(/^-/, "") : digits.replace(/^-/, "−");
  return unit === "" || /^[°″%]/.test(unit) ? text + unit : `${text}\u00a0${unit}`;
}

export function fixed(value: number | null | undefined, decimals: number, unit = ""): string {
  return known(value) ? withUnit(value.toFixed(decimals), unit) : UNKNOWN;
}

/** Three significant digits, for values whose size isn't known beforehand. */
export function short(value: number | null | undefined, unit = ""): string {
  if (!known(value)) return UNKNOWN;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) return withUnit(value.toExponential(1), unit);
  return withUnit(size >= 100 || size === 0 ? value.toFixed(0) : value.toPrecision(3), unit);
}

export function count(value: number | string): string {
  return Number(value).toLocaleString("en");
}

export function duration(seconds: number | undefined): string {
  if (!known(seconds)) return UNKNOWN;
  if (seconds < 120) return fixed(seconds, 0, "s");
  return seconds < 7200 ? fixed(seconds / 60, 0, "min") : fixed(seconds / 3600, 1, "h");
}

export function latitude(lat_deg: number, decimals: number): string {
  return `${Math.abs(lat_deg).toFixed(decimals)}°\u00a0${lat_deg < 0 ? "S" : "N"}`;
}

export function longitude(lon_deg: number, decimals: number): string {
  const wrapped = lon_deg - 360 * Math.round(lon_deg / 360);
  return `${Math.abs(wrapped).toFixed(decimals)}°\u00a0${wrapped < 0 ? "W" : "E"}`;
}

export function secondsOf(time_ns: string | undefined): number | undefined {
  return time_ns === undefined ? undefined : Number(time_ns) / 1e9;
}

export function gpsTime(time_s: number | undefined): string {
  if (!known(time_s)) return UNKNOWN;
  return `${new Date(Date.UTC(1980, 0, 6) + time_s * 1000).toISOString().slice(0, 19).replace("T", " ")} GPS`;
}

/** "STAGE_FINDING_HEADING" without "STAGE_" is "finding heading", and "gnss_position" is "GNSS position". */
export function words(name: string, prefix = ""): string {
  return name
    .slice(prefix.length)
    .toLowerCase()
    .replace(/_/g, " ")
    .replace(/\b(gnss|imu|utc|ut1|[a-z]\d\d)\b/g, (letters) => letters.toUpperCase());
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A sentence of the server's, with names such as "gnss_velocity" written as the tables write them. */
export function prose(text: string): string {
  return sentence(text.replace(/\b[a-z]+(_[a-z]+)+\b/g, (name) => words(name)));
}

/** The unit in which people speak of a state, and how many of it make the SI unit that the server names. */
export function usualUnit(state: string, siUnit: string): [unit: string, factor: number] {
  if (siUnit === "1") return /^(gyro|accel)_/.test(state) ? ["ppm", 1e6] : ["%", 100];
  const usual: Record<string, [string, number] | undefined> = {
    rad: ["°", 1 / DEGREE],
    "rad/s": state.startsWith("gyro_") ? ["°/h", 3600 / DEGREE] : ["°/s", 1 / DEGREE],
    "m/s^2": state.startsWith("accel_") ? ["µg", 1e6 / GRAVITY_M_S2] : undefined,
    "rad/(m/s^2)": ["°/g", GRAVITY_M_S2 / DEGREE],
    s: ["ms", 1000],
  };
  return usual[siUnit] ?? [siUnit.replace("^2", "²"), 1];
}

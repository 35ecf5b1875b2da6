// The map's arithmetic. World coordinates are Web Mercator: 0 to 1 across the tiles, and beyond that towards the poles.
import { DEGREE } from "../base/format";
import type { LatLon, Place } from "../base/types";

export interface WorldPoint {
  x: number;
  y: number;
}

export const MOST_LATITUDE_DEG = 89.9999;
const EQUATOR_M = 40_075_017;
// The radius, in sigmas, that holds 95% of a Gaussian in two dimensions.
const RADIUS_95 = Math.sqrt(-2 * Math.log(0.05));

function clampedRad(lat_deg: number): number {
  return Math.max(-MOST_LATITUDE_DEG, Math.min(MOST_LATITUDE_DEG, lat_deg)) * DEGREE;
}

/** Of the copies of the world, takes the one nearest `nearX`, so a track crosses the antimeridian in one piece. */
export function toWorld([lat_deg, lon_deg]: LatLon, nearX?: number): WorldPoint {
  const x = lon_deg / 360 + 0.5;
  return {
    x: nearX === undefined ? x : x + Math.round(nearX - x),
    y: 0.5 - Math.asinh(Math.tan(clampedRad(lat_deg))) / (2 * Math.PI),
  };
}

export function worldPerMetre(lat_deg: number): number {
  return 1 / (EQUATOR_M * Math.cos(clampedRad(lat_deg)));
}

export function extendTrack(track: WorldPoint[], place: LatLon): WorldPoint[] {
  const last = track.at(-1);
  const point = toWorld(place, last?.x);
  if (point.x !== last?.x || point.y !== last.y) track.push(point);
  return track;
}

export function trackOf(places: (LatLon | null)[]): WorldPoint[] {
  return places.reduce<WorldPoint[]>((track, place) => (place ? extendTrack(track, place) : track), []);
}

/** The 95% error ellipse. The azimuth is of its longer axis, clockwise from north. */
export function errorEllipse(place: Place): { major_m: number; minor_m: number; azimuth_rad: number } {
  const [north, east] = [place.sigma_n_m ** 2, place.sigma_e_m ** 2];
  const shared = place.correlation_ne * place.sigma_n_m * place.sigma_e_m;
  const spread = Math.hypot((north - east) / 2, shared);
  return {
    major_m: RADIUS_95 * Math.sqrt((north + east) / 2 + spread),
    minor_m: RADIUS_95 * Math.sqrt(Math.max(0, (north + east) / 2 - spread)),
    azimuth_rad: Math.atan2(2 * shared, north - east) / 2,
  };
}

/** Round values from `from` to `to` that are at least `least` apart, and the decimals that tell them apart. */
export function gridLines(from: number, to: number, least: number): { values: number[]; decimals: number } {
  const power = 10 ** Math.floor(Math.log10(least));
  const steps = least > 10 ? [15, 30, 45, 90] : [power, 2 * power, 5 * power, 10 * power];
  const step = steps.find((candidate) => candidate >= least) ?? 90;
  const values: number[] = [];
  for (let i = Math.ceil(from / step); i * step <= to; ++i) values.push(i * step);
  return { values, decimals: Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)) };
}

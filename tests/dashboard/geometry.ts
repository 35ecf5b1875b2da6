// The map's arithmetic, which a browser would show only as pixels.
import assert from "node:assert/strict";
import { it } from "node:test";

import { errorEllipse, gridLines, toWorld, trackOf } from "../../server/dashboard/web/map/geometry";

function assertNear(actual: number, expected: number): void {
  assert.ok(Math.abs(actual - expected) < 1e-3, `${actual} is not ${expected}`);
}

export function geometryTests(): void {
  void it("lays the error ellipse along the correlation", () => {
    const place = { lat_deg: 0, lon_deg: 0, sigma_n_m: 1, sigma_e_m: 1, correlation_ne: -0.6 };
    const slanted = errorEllipse(place);
    assertNear(slanted.azimuth_rad, -Math.PI / 4);
    assertNear(slanted.major_m, 2.4477 * Math.sqrt(1.6));
    assertNear(slanted.minor_m, 2.4477 * Math.sqrt(0.4));
    assertNear(errorEllipse({ ...place, sigma_e_m: 3, correlation_ne: 0 }).azimuth_rad, Math.PI / 2);
  });

  void it("keeps a track whole across the antimeridian, and has a place for the poles", () => {
    const [west, east] = trackOf([[0, 179.1], null, [0, -179.1]]);
    assertNear((east?.x ?? 0) - (west?.x ?? 0), 1.8 / 360);
    assertNear(toWorld([85.0511, 0]).y, 0);
    assert.ok(toWorld([90, 0]).y < toWorld([89, 0]).y && Number.isFinite(toWorld([90, 0]).y));
  });

  void it("puts the graticule on round values", () => {
    assert.deepEqual(gridLines(-0.9, 0.6, 0.3), { values: [-0.5, 0, 0.5], decimals: 1 });
    assert.deepEqual(gridLines(10, 70, 20), { values: [30, 60], decimals: 0 });
  });
}

// Draws the graticule and the vehicles on canvases. An element for each vehicle would not stay smooth with thousands.
import { DEGREE, known, latitude, longitude } from "../base/format";
import { needsAttention, SHAPES, type Status, STATUSES } from "../base/status";
import { colour } from "../base/theme";
import type { Place } from "../base/types";
import { errorEllipse, gridLines, toWorld, worldPerMetre, type WorldPoint } from "./geometry";

export interface Marker {
  id: string;
  status: Status;
  place: Place;
  yaw_deg?: number;
  /** The oldest first. It ends at the place. */
  track: WorldPoint[];
}

export interface Viewport {
  centre: WorldPoint;
  /** Pixels across the whole world. */
  scale: number;
  width: number;
  height: number;
  degrees: { south: number; north: number; west: number; east: number };
}

/** A marker, in the canvas's pixels. */
export interface Placed {
  marker: Marker;
  x: number;
  y: number;
}

const MOST_LABELS = 40;
const MOST_LABELS_OF_MANY = 10;
// With more in view, markers shrink and tracks shorten, or they would hide each other.
export const CROWD = 150;
const FONT = "system-ui, sans-serif";
const PATHS = new Map(STATUSES.map((status) => [status, new Path2D(SHAPES[status])]));

/** The largest power of ten that keeps nine ellipses in ten small enough not to cover their neighbours. */
export function fittingMagnification(markers: Marker[], scale: number): number {
  const sizes = markers.map(({ place }) => errorEllipse(place).major_m * worldPerMetre(place.lat_deg) * scale);
  const large = sizes.sort((a, b) => a - b)[Math.floor(0.9 * sizes.length)] ?? Infinity;
  const room = markers.length > MOST_LABELS ? 12 : 75;
  return [1000, 100, 10].find((factor) => factor * large <= room) ?? 1;
}

export class Painter {
  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly view: Viewport,
  ) {
    pen.lineJoin = "round";
  }

  /** The markers in view. The worst come last, so that nothing covers them. */
  inView(markers: Marker[]): Placed[] {
    const { width, height } = this.view;
    return this.place(markers)
      .filter(({ x, y }) => x > -10 && y > -10 && x < width + 10 && y < height + 10)
      .sort((a, b) => STATUSES.indexOf(b.marker.status) - STATUSES.indexOf(a.marker.status));
  }

  vehicles(markers: Marker[], inView: Placed[], magnification: number): void {
    const { width, height } = this.view;
    const crowded = inView.length > CROWD;
    // Nearby vehicles out of view may still reach into it with a track or an ellipse.
    const near = crowded
      ? inView
      : this.place(markers).filter(({ x, y }) => Math.hypot(x - width / 2, y - height / 2) < 4 * width);
    for (const one of near) {
      this.pen.fillStyle = this.pen.strokeStyle = colour(one.marker.status);
      this.track(one, crowded ? 8 : Infinity);
      this.ellipse(one, magnification, crowded);
    }
    for (const one of inView) this.symbol(one, crowded && one.marker.status !== "bad");
  }

  /** The CSS transform, about its centre, that lays a picture of an earlier view over this one. */
  slide(earlier: Viewport): string {
    const { centre, scale } = this.view;
    const [x, y] = [(earlier.centre.x - centre.x) * scale, (earlier.centre.y - centre.y) * scale];
    return `translate(${x}px, ${y}px) scale(${scale / earlier.scale})`;
  }

  private place(markers: Marker[]): Placed[] {
    return markers.map((marker) => {
      const point = toWorld([marker.place.lat_deg, marker.place.lon_deg], this.view.centre.x);
      return { marker, x: this.x(point.x), y: this.y(point.y) };
    });
  }

  private x(worldX: number): number {
    return (worldX - this.view.centre.x) * this.view.scale + this.view.width / 2;
  }

  private y(worldY: number): number {
    return (worldY - this.view.centre.y) * this.view.scale + this.view.height / 2;
  }

  private text(text: string, x: number, y: number, fill: string): void {
    const { pen } = this;
    pen.lineWidth = 3;
    pen.strokeStyle = colour("map");
    pen.strokeText(text, x, y);
    pen.fillStyle = colour(fill);
    pen.fillText(text, x, y);
  }

  graticule(): void {
    const {
      pen,
      view: {
        width,
        height,
        degrees: { south, north, west, east },
      },
    } = this;
    const meridians = gridLines(west, east, ((east - west) * 100) / width);
    const parallels = gridLines(south, north, ((north - south) * 80) / height);
    const xOf = (lon_deg: number): number => Math.round(this.x(toWorld([0, lon_deg]).x));
    const yOf = (lat_deg: number): number => Math.round(this.y(toWorld([lat_deg, 0]).y));
    pen.fillStyle = colour("graticule");
    for (const lon_deg of meridians.values) pen.fillRect(xOf(lon_deg), 0, 1, height);
    for (const lat_deg of parallels.values) pen.fillRect(0, yOf(lat_deg), width, 1);
    pen.font = `10px ${FONT}`;
    for (const lon_deg of meridians.values) {
      const [x, label] = [xOf(lon_deg) + 4, longitude(lon_deg, meridians.decimals)];
      if (x > 0 && x + pen.measureText(label).width < width) this.text(label, x, 13, "muted");
    }
    for (const lat_deg of parallels.values) {
      const y = yOf(lat_deg);
      if (y > 30 && y < height - 30) this.text(latitude(lat_deg, parallels.decimals), 4, y - 4, "muted");
    }
  }

  private track({ marker: { track }, x, y }: Placed, mostPoints: number): void {
    const {
      pen,
      view: { scale },
    } = this;
    const end = track.at(-1);
    if (!end) return;
    pen.beginPath();
    pen.moveTo(x, y);
    for (const point of track.slice(-mostPoints).reverse()) {
      pen.lineTo(x + (point.x - end.x) * scale, y + (point.y - end.y) * scale);
    }
    pen.globalAlpha = 0.55;
    pen.lineWidth = mostPoints === Infinity ? 2 : 1;
    pen.stroke();
    pen.globalAlpha = 1;
  }

  private ellipse({ marker: { place }, x, y }: Placed, magnification: number, faint: boolean): void {
    const { pen } = this;
    const { major_m, minor_m, azimuth_rad } = errorEllipse(place);
    const pixels = magnification * this.view.scale * worldPerMetre(place.lat_deg);
    // A smaller one is under the marker.
    if (!(major_m * pixels > 5)) return;
    pen.beginPath();
    pen.ellipse(x, y, Math.min(minor_m * pixels, 1e5), Math.min(major_m * pixels, 1e5), azimuth_rad, 0, 2 * Math.PI);
    pen.lineWidth = 1;
    pen.globalAlpha = faint ? 0.35 : 1;
    pen.stroke();
    pen.globalAlpha = 0.14;
    if (!faint) pen.fill();
    pen.globalAlpha = 1;
  }

  private symbol({ marker, x, y }: Placed, small: boolean): void {
    const { pen } = this;
    const path = PATHS.get(marker.status) ?? new Path2D();
    pen.save();
    pen.translate(x, y);
    pen.fillStyle = pen.strokeStyle = colour(marker.status);
    if (small) {
      pen.scale(0.7, 0.7);
    } else {
      if (known(marker.yaw_deg)) this.headingArrow(marker.yaw_deg * DEGREE);
      pen.lineWidth = 3;
      pen.strokeStyle = colour("map");
      pen.stroke(path);
    }
    pen.fill(path, "evenodd");
    pen.restore();
  }

  private headingArrow(yaw_rad: number): void {
    const { pen } = this;
    pen.rotate(yaw_rad);
    pen.beginPath();
    pen.moveTo(-4, -11);
    pen.lineTo(0, -16);
    pen.lineTo(4, -11);
    pen.lineWidth = 2;
    pen.stroke();
    pen.rotate(-yaw_rad);
  }

  /**
   * Among many, only the worst that need attention are named. Vehicles in one spot, such as a master and its slaves, get
   * their labels one below the other.
   */
  labels(inView: Placed[], highlighted: string | undefined): void {
    const { pen } = this;
    pen.font = `600 12px ${FONT}`;
    const taken: { left: number; right: number; top: number }[] = [];
    for (const [rank, { marker, x, y }] of [...inView].reverse().entries()) {
      if (marker.id === highlighted) {
        pen.beginPath();
        pen.arc(x, y, 18, 0, 2 * Math.PI);
        pen.lineWidth = 2;
        pen.strokeStyle = colour("text");
        pen.stroke();
      } else if (inView.length > MOST_LABELS && !(needsAttention(marker.status) && rank < MOST_LABELS_OF_MANY)) {
        continue;
      }
      const width = pen.measureText(marker.id).width;
      // The zoom buttons are at the right edge.
      const left = x + 20 + width > this.view.width - 45 ? x - 20 - width : x + 20;
      const top = [y, y + 14, y - 14, y + 28, y - 28].find((candidate) =>
        taken.every((box) => box.right < left || box.left > left + width || Math.abs(box.top - candidate) >= 12),
      );
      if (top === undefined) continue;
      taken.push({ left, right: left + width, top });
      this.text(marker.id, left, top + 4, "text");
    }
  }
}

// A map of vehicles. Leaflet pans, zooms, and shows the scale bar and any tiles; the painter draws the rest.
import * as L from "leaflet";

import { button, clearedContext, h, show } from "../base/dom";
import { currentRoute, setQuery, vehicleLink } from "../base/route";
import type { Session } from "../base/types";
import { errorEllipse, MOST_LATITUDE_DEG, toWorld, worldPerMetre } from "./geometry";
import { CROWD, fittingMagnification, type Marker, Painter, type Placed, type Viewport } from "./painter";

const TILE_PIXELS = 256;
const MOST_ZOOM = 26;
const MAGNIFICATIONS = [1, 10, 100];

// Tiles end at 85 degrees, but vehicles don't.
Object.assign(L.Projection.SphericalMercator, { MAX_LATITUDE: MOST_LATITUDE_DEG });

function magnified(factor: number): string {
  return factor === 1 ? "to scale" : `× ${factor}`;
}

export class VehicleMap {
  readonly element: HTMLElement;
  private readonly surface = h("div", {
    class: "map-surface",
    role: "application",
    "aria-label": "Map. Arrow keys pan it, and plus and minus zoom.",
  });
  private readonly picture = h("canvas", { class: "map-canvas", role: "img" });
  private readonly overlay = h("canvas", { class: "map-canvas overlay" });
  private readonly followButton = button(
    "Follow",
    () => {
      this.setFollowing(!this.following);
    },
    { "aria-pressed": "true", title: "Keep the vehicles in view" },
  );
  private readonly automatic = h("option", { value: "" }, "automatic");
  private readonly magnifier = h(
    "select",
    {},
    this.automatic,
    MAGNIFICATIONS.map((factor) => h("option", { value: factor }, magnified(factor))),
  );
  private readonly map: L.Map;
  private readonly resizing: ResizeObserver;

  private markers: Marker[] = [];
  private inView: Placed[] = [];
  /** The view that the picture of the vehicles was drawn for, unless it must be drawn anew. */
  private pictured?: Viewport;
  private highlighted?: string;
  private following = true;
  private movingItself = false;
  private frame?: number;

  constructor(session: Session) {
    this.element = h(
      "div",
      { class: "map" },
      this.surface,
      h("div", { class: "map-tools" }, h("label", {}, "95% ellipses", this.magnifier), this.followButton),
    );
    this.map = L.map(this.surface, {
      center: [20, 0],
      zoom: 1,
      maxZoom: MOST_ZOOM,
      zoomSnap: 0,
      zoomAnimation: false,
      zoomControl: false,
      attributionControl: false,
      trackResize: false,
    });
    L.control.zoom({ position: "topright" }).addTo(this.map);
    L.control.scale({ imperial: false, maxWidth: 130 }).addTo(this.map);
    if (session.tile_url) {
      L.tileLayer(session.tile_url, { maxNativeZoom: 19, maxZoom: MOST_ZOOM }).addTo(this.map);
      if (session.tile_credit) this.surface.append(h("div", { class: "map-credit" }, session.tile_credit));
    }
    this.surface.append(this.picture, this.overlay);

    const chosen = currentRoute().query.get("ellipses");
    this.magnifier.value = String(MAGNIFICATIONS.find((factor) => String(factor) === chosen) ?? "");
    this.magnifier.addEventListener("change", () => {
      setQuery({ ellipses: this.magnifier.value });
      this.show(this.markers);
    });
    this.map.on("movestart", () => {
      if (!this.movingItself) this.setFollowing(false);
    });
    this.map.on("move zoom", () => {
      this.redraw();
    });
    this.map.on("moveend", () => {
      this.repaint();
    });
    this.map.on("mousemove", (event: L.LeafletMouseEvent) => {
      this.highlight(this.idAt(event));
    });
    this.map.on("click", (event: L.LeafletMouseEvent) => {
      const id = this.idAt(event);
      if (id !== undefined) location.hash = vehicleLink(id);
    });
    this.resizing = new ResizeObserver(() => {
      this.moveItself(() => this.map.invalidateSize({ animate: false }));
      if (this.following) this.fit(true);
      this.repaint();
    });
    this.resizing.observe(this.surface);
  }

  show(markers: Marker[]): void {
    const others = markers.length !== this.markers.length || markers[0]?.id !== this.markers[0]?.id;
    this.markers = markers;
    if (this.following) this.fit(others);
    this.repaint();
  }

  highlight(id: string | undefined): void {
    if (id === this.highlighted) return;
    this.highlighted = id;
    this.surface.classList.toggle("pointing", id !== undefined);
    this.redraw();
  }

  close(): void {
    this.resizing.disconnect();
    this.map.remove();
    if (this.frame !== undefined) cancelAnimationFrame(this.frame);
  }

  private repaint(): void {
    this.pictured = undefined;
    this.redraw();
  }

  private redraw(): void {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  private draw(): void {
    const { x: width, y: height } = this.map.getSize();
    if (width === 0 || height === 0) return;
    const centre = this.map.containerPointToLatLng([width / 2, height / 2]);
    const bounds = this.map.getBounds();
    const view: Viewport = {
      centre: toWorld([centre.lat, centre.lng]),
      scale: TILE_PIXELS * 2 ** this.map.getZoom(),
      width,
      height,
      degrees: { south: bounds.getSouth(), north: bounds.getNorth(), west: bounds.getWest(), east: bounds.getEast() },
    };
    const overlay = new Painter(clearedContext(this.overlay), view);
    this.inView = overlay.inView(this.markers);
    overlay.graticule();
    overlay.labels(this.inView, this.highlighted);
    this.picture.setAttribute("aria-label", `Vehicles in view: ${this.inView.length}`);

    // A crowd takes longer than a frame to draw, so its picture slides along until the map rests or news comes.
    if (!this.pictured || this.inView.length <= CROWD) {
      const fitting = fittingMagnification(this.markers, view.scale);
      show(this.automatic, `${magnified(fitting)} (auto)`);
      const magnification = Number(this.magnifier.value) || fitting;
      new Painter(clearedContext(this.picture), view).vehicles(this.markers, this.inView, magnification);
      this.pictured = view;
    }
    this.picture.style.transform = overlay.slide(this.pictured);
  }

  private idAt({ containerPoint }: L.LeafletMouseEvent): string | undefined {
    let nearest: string | undefined;
    let least = 18;
    for (const { marker, x, y } of this.inView) {
      const distance = Math.hypot(x - containerPoint.x, y - containerPoint.y);
      if (distance <= least) [nearest, least] = [marker.id, distance];
    }
    return nearest;
  }

  private setFollowing(following: boolean): void {
    this.following = following;
    this.followButton.setAttribute("aria-pressed", String(following));
    if (following) this.fit(true);
  }

  private moveItself(move: () => void): void {
    this.movingItself = true;
    move();
    this.movingItself = false;
  }

  /** Frames the vehicles, their tracks and their ellipses. Unless `always`, a frame that still does is left alone. */
  private fit(always: boolean): void {
    const size = this.map.getSize();
    const first = this.markers[0];
    if (!first || size.x === 0) return;
    const firstX = toWorld([0, first.place.lon_deg]).x;
    const box = L.bounds([]);
    for (const { place, track } of this.markers) {
      const { x, y } = toWorld([place.lat_deg, place.lon_deg], firstX);
      const reach_m = Math.max(5, Math.min(errorEllipse(place).major_m * (Number(this.magnifier.value) || 1), 1e5));
      const reach = reach_m * worldPerMetre(place.lat_deg);
      box.extend([x - reach, y - reach]).extend([x + reach, y + reach]);
      const shift = x - (track.at(-1)?.x ?? x);
      if (this.markers.length < 50) for (const point of track) box.extend([point.x + shift, point.y]);
    }
    const span = box.getSize();
    const zoom = Math.max(0, Math.log2((0.72 * Math.min(size.x / span.x, size.y / span.y)) / TILE_PIXELS));
    const toLatLng = (point: L.Point): L.LatLng => this.map.unproject(point.multiplyBy(TILE_PIXELS), 0);
    const wanted = L.latLngBounds(toLatLng(box.getBottomLeft()), toLatLng(box.getTopRight()));
    if (!always && zoom - this.map.getZoom() < 1 && this.map.getBounds().pad(-0.05).contains(wanted)) return;
    this.moveItself(() => this.map.setView(toLatLng(box.getCenter()), zoom, { animate: false }));
  }
}

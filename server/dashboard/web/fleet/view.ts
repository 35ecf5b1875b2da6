// The fleet: counts by status, a table and a map. The search, filter, order and page are in the address.
import { get } from "../base/api";
import { button, h, show } from "../base/dom";
import { count, duration, sentence } from "../base/format";
import { currentRoute, setQuery, vehicleLink } from "../base/route";
import { icon, needsAttention, STATUSES, statusOf } from "../base/status";
import type { FleetAnswer, FleetRow, LatLon, Session } from "../base/types";
import { note, type View } from "../base/view";
import { extendTrack, trackOf, type WorldPoint } from "../map/geometry";
import { VehicleMap } from "../map/map";
import { COLUMNS, orderOf, search, sorted, tableRow } from "./table";

const PAGE_ROWS = 50;
const TRACK_POINTS = 300;
const MENTION_AGE_S = 3;

function setting(key: string): string {
  return currentRoute().query.get(key) ?? "";
}

export class FleetView implements View {
  readonly element: HTMLElement;
  readonly interval_ms = 1000;

  private readonly map: VehicleMap;
  private readonly tiles = h("div", { class: "tiles", role: "group", "aria-label": "Show only" });
  private readonly searchBox = h("input", {
    type: "search",
    placeholder: "Search ids, labels and findings",
    "aria-keyshortcuts": "/",
    "aria-label": "Search the fleet",
  });
  private readonly head = h("tr");
  private readonly body = h("tbody");
  private readonly empty = h("div", { class: "empty" });
  private readonly range = h("span", { class: "note" });
  private readonly previous = button("Previous", () => {
    this.change({ page: String(this.page - 1) });
  });
  private readonly next = button("Next", () => {
    this.change({ page: String(this.page + 1) });
  });

  private rows?: FleetRow[];
  private tracks?: Map<string, WorldPoint[]>;
  private edition = "";
  private age_s = 0;
  private page = 1;
  private closed = false;

  constructor(session: Session) {
    this.map = new VehicleMap(session);
    this.element = h(
      "div",
      { class: "fleet" },
      h("h1", { class: "unseen" }, "Fleet"),
      this.tiles,
      h(
        "section",
        { class: "card roster", "aria-label": "Vehicles" },
        h("div", { class: "roster-tools" }, this.searchBox, this.range, this.previous, this.next),
        h("div", { class: "scroll" }, h("table", {}, h("thead", {}, this.head), this.body), this.empty),
      ),
      h("section", { class: "card chart", "aria-label": "Map" }, this.map.element),
    );

    this.searchBox.value = setting("q");
    this.searchBox.addEventListener("input", () => {
      this.change({ q: this.searchBox.value });
    });
    this.searchBox.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") this.body.querySelector("a")?.click();
    });
    const idOf = (event: Event): string | undefined => (event.target as Element).closest("tr")?.dataset.key;
    for (const type of ["mouseover", "focusin"]) {
      this.body.addEventListener(type, (event) => {
        this.map.highlight(idOf(event));
      });
    }
    this.body.addEventListener("mouseleave", () => {
      this.map.highlight(undefined);
    });
    this.body.addEventListener("click", (event) => {
      const id = idOf(event);
      const onLink = event.target instanceof HTMLAnchorElement;
      if (id !== undefined && !onLink && getSelection()?.isCollapsed) location.hash = vehicleLink(id);
    });
    addEventListener("keydown", this.onKey);
  }

  async refresh(anew: boolean): Promise<void> {
    const [answer, tracks] = await Promise.all([
      get<FleetAnswer>("fleet", { have: anew ? "" : this.edition }),
      anew || !this.tracks ? get<Record<string, LatLon[]>>("tracks") : undefined,
    ]);
    if (this.closed) return;
    if (tracks) this.tracks = new Map(Object.entries(tracks).map(([id, places]) => [id, trackOf(places)]));
    [this.edition, this.age_s] = [answer.edition, answer.age_s];
    if (answer.vehicles) {
      const sequences = new Map(this.rows?.map(({ id, sequence }) => [id, sequence]));
      this.rows = answer.vehicles;
      this.tracks = new Map(
        answer.vehicles.map(({ id, place, sequence }) => {
          // A new run may start anywhere, so no line joins it to the last.
          const track = sequence < (sequences.get(id) ?? 0) ? [] : (this.tracks?.get(id) ?? []);
          if (place && extendTrack(track, [place.lat_deg, place.lon_deg]).length > TRACK_POINTS) track.shift();
          return [id, track];
        }),
      );
    }
    this.redraw();
  }

  follow(): boolean {
    if (currentRoute().vehicle !== undefined) return false;
    this.searchBox.value = setting("q");
    this.redraw();
    return true;
  }

  redraw(): void {
    const rows = this.rows ?? [];
    const only = setting("only");
    const found = search(rows, setting("q")).filter((row) => only === "" || statusOf(row) === only);
    this.showTiles(rows, only);
    this.showTable(found);
    this.map.show(
      found.flatMap((row) =>
        row.place
          ? [
              {
                id: row.id,
                status: statusOf(row),
                place: row.place,
                yaw_deg: row.yaw_deg,
                track: this.tracks?.get(row.id) ?? [],
              },
            ]
          : [],
      ),
    );
    const needy = rows.filter((row) => needsAttention(statusOf(row))).length;
    document.title = `${needy > 0 ? `(${needy}) ` : ""}Fleet · navd`;
  }

  close(): void {
    this.closed = true;
    removeEventListener("keydown", this.onKey);
    this.map.close();
  }

  private readonly onKey = (event: KeyboardEvent): void => {
    if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    this.searchBox.focus();
  };

  private change(changes: Record<string, string>): void {
    setQuery({ page: "", ...changes });
    this.redraw();
  }

  private showTiles(rows: FleetRow[], only: string): void {
    const statuses = rows.map(statusOf);
    show(
      this.tiles,
      [undefined, ...STATUSES].map((status) => {
        const total = status ? statuses.filter((one) => one === status).length : rows.length;
        const name = status ?? "";
        return button(
          [h("strong", {}, count(total)), " ", h("span", {}, status && icon(status), sentence(status ?? "all"))],
          () => {
            this.change({ only: setting("only") === name ? "" : name });
          },
          { class: `tile ${total > 0 ? name : "none"}`, "aria-pressed": String(only === name) },
        );
      }),
    );
  }

  private showTable(found: FleetRow[]): void {
    const order = orderOf(setting("sort"));
    show(
      this.head,
      COLUMNS.map((column) =>
        h(
          "th",
          {
            scope: "col",
            class: column.classes,
            "aria-sort": column === order.column && (order.descending ? "descending" : "ascending"),
          },
          button(column.title, () => {
            const now = orderOf(setting("sort"));
            this.change({ sort: `${now.column === column && !now.descending ? "-" : ""}${column.key}` });
          }),
        ),
      ),
    );

    const pages = Math.max(1, Math.ceil(found.length / PAGE_ROWS));
    this.page = Math.max(1, Math.min(pages, Math.floor(Number(setting("page"))) || 1));
    const first = (this.page - 1) * PAGE_ROWS;
    const shown = sorted(found, order).slice(first, first + PAGE_ROWS);
    show(this.body, shown.map(tableRow));
    show(
      this.range,
      pages > 1 && `${count(first + 1)}–${count(first + shown.length)} of ${count(found.length)}`,
      this.age_s > MENTION_AGE_S && ` as of ${duration(this.age_s)} ago`,
    );
    this.previous.hidden = this.next.hidden = pages === 1;
    this.previous.disabled = this.page === 1;
    this.next.disabled = this.page === pages;
    show(
      this.empty,
      found.length === 0 &&
        this.rows &&
        (this.rows.length > 0
          ? note("No vehicle matches.")
          : note(["No vehicles yet. ", h("code", {}, "navctl demo"), " streams a simulated fleet."])),
    );
  }
}

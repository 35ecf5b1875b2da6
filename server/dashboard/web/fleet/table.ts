// The fleet's table: its columns, and how it is searched and sorted.
import { type Child, h } from "../base/dom";
import { fixed, known, prose, short, words } from "../base/format";
import { vehicleLink } from "../base/route";
import { badge, silence, STATUSES, statusOf } from "../base/status";
import type { FleetRow } from "../base/types";

interface Column {
  key: string;
  title: string;
  classes?: string;
  order(row: FleetRow): number | string | undefined;
  cell(row: FleetRow): Child;
}

function horizontalSigma({ place }: FleetRow): number | undefined {
  return place && Math.hypot(place.sigma_n_m, place.sigma_e_m);
}

function findingOf(row: FleetRow): string {
  if (statusOf(row) === "silent") return silence(row);
  if (row.gimbal_fault !== undefined && row.level !== "bad") return `Gimbal fault: ${row.gimbal_fault}`;
  return prose(row.finding ?? words(row.stage));
}

const HEALTH: Column = {
  key: "health",
  title: "Health",
  order: (row) => STATUSES.indexOf(statusOf(row)),
  cell: (row) => badge(statusOf(row)),
};

export const COLUMNS: Column[] = [
  HEALTH,
  {
    key: "vehicle",
    title: "Vehicle",
    classes: "who",
    order: (row) => row.id,
    cell: (row) => [h("a", { href: vehicleLink(row.id) }, row.id), h("bdi", { title: row.label }, row.label)],
  },
  {
    key: "finding",
    title: "Finding",
    classes: "finding",
    order: findingOf,
    cell: (row) => h("span", { title: findingOf(row), class: statusOf(row) === "good" && "note" }, findingOf(row)),
  },
  {
    key: "methods",
    title: "Methods",
    classes: "methods",
    order: (row) => row.methods.join(),
    cell: (row) => row.methods.map((method) => h("span", { class: "chip" }, method)),
  },
  {
    key: "speed",
    title: "Speed",
    classes: "number speed",
    order: (row) => row.speed_m_s,
    cell: (row) => fixed(row.speed_m_s, 1, "m/s"),
  },
  {
    key: "sigma",
    title: "Position σ",
    classes: "number",
    order: horizontalSigma,
    cell: (row) => short(horizontalSigma(row), "m"),
  },
];

export interface Order {
  column: Column;
  descending: boolean;
}

/** From "speed" or "-speed". The default is the worst health first. */
export function orderOf(text: string): Order {
  const column = COLUMNS.find(({ key }) => key === text.replace(/^-/, ""));
  return { column: column ?? HEALTH, descending: column !== undefined && text.startsWith("-") };
}

/** Each word must be somewhere in the row. */
export function search(rows: FleetRow[], text: string): FleetRow[] {
  const terms = text.toLowerCase().split(/\s+/).filter(Boolean);
  if (terms.length === 0) return rows;
  return rows.filter((row) => {
    const all = [row.id, row.label, statusOf(row), findingOf(row), row.finding, ...row.methods].join(" ").toLowerCase();
    return terms.every((term) => all.includes(term));
  });
}

const collator = new Intl.Collator("en", { numeric: true });

/** Unknown values come last either way, and ties keep the server's order, which is by id. */
export function sorted(rows: FleetRow[], { column, descending }: Order): FleetRow[] {
  const sign = descending ? -1 : 1;
  return rows
    .map((row) => ({ row, key: column.order(row) }))
    .sort(({ key: a }, { key: b }) => {
      if (typeof a === "string" || typeof b === "string") return sign * collator.compare(String(a), String(b));
      return known(a) && known(b) ? sign * (a - b) : Number(known(b)) - Number(known(a));
    })
    .map(({ row }) => row);
}

export function tableRow(row: FleetRow): HTMLElement {
  return h(
    "tr",
    { "data-key": row.id, class: statusOf(row) === "silent" ? "last-known" : undefined },
    COLUMNS.map((column) => h("td", { class: column.classes }, column.cell(row))),
  );
}

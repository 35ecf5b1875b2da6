// How much attention a vehicle needs. Each status has a word and a shape as well as a colour.
import { h, svg } from "./dom";
import { duration, sentence } from "./format";
import type { Condition } from "./types";

/** The worst first. */
export const STATUSES = ["bad", "silent", "degraded", "aligning", "good"] as const;
export type Status = (typeof STATUSES)[number];

const SILENT_AFTER_S = 5;

/** Paths about the origin, 14 wide, filled by the even-odd rule. The badges and the map share them. */
export const SHAPES: Record<Status, string> = {
  bad: "M-6-4L-4-6 0-2 4-6 6-4 2 0 6 4 4 6 0 2-4 6-6 4-2 0z",
  silent: "M-5.5-5.5h11v11h-11zM-3.5-3.5v7h7v-7z",
  degraded: "M0-6.5L7 5.5H-7z",
  aligning: "M0-7L7 0 0 7-7 0zM0-4L-4 0 0 4z",
  good: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
};

export function statusOfLevel(level: string | undefined): Status {
  return STATUSES.find((status) => status === level) ?? "aligning";
}

/** A silent vehicle's health is only the last known, and a stopped gimbal needs attention before the solution does. */
export function statusOf(condition: Condition): Status {
  if (!condition.connected || condition.silent_s > SILENT_AFTER_S) return "silent";
  if (condition.gimbal_fault !== undefined && condition.level !== "bad") return "degraded";
  return statusOfLevel(condition.level);
}

export function needsAttention(status: Status): boolean {
  return status !== "good" && status !== "aligning";
}

export function silence(condition: Condition): string {
  return `${condition.connected ? "Connected, but silent" : "Disconnected, and silent"} for ${duration(
    condition.silent_s,
  )}`;
}

export function icon(status: Status): SVGElement {
  return svg(
    "svg",
    { class: `icon ${status}`, viewBox: "-7 -7 14 14", "aria-hidden": "true" },
    svg("path", { d: SHAPES[status], "fill-rule": "evenodd" }),
  );
}

export function badge(status: Status, text = sentence(status)): HTMLElement {
  return h("span", { class: `badge ${status}` }, icon(status), h("span", {}, text));
}

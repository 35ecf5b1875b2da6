// Round instruments, as SVG: an artificial horizon, and a dial for a heading or a gimbal's axis.
import { type Child, h, svg } from "../base/dom";
import { DEGREE, fixed, known } from "../base/format";

const PER_PITCH_DEG = 1.6;

/** The point at a bearing, clockwise from the top. */
export function polar(bearing_deg: number, radius: number): { x: number; y: number } {
  return { x: radius * Math.sin(bearing_deg * DEGREE), y: -radius * Math.cos(bearing_deg * DEGREE) };
}

function instrument(caption: Child, ...parts: Child[]): HTMLElement {
  return h(
    "figure",
    { class: "instrument" },
    svg("svg", { viewBox: "-62 -62 124 124", "aria-hidden": "true" }, parts),
    h("figcaption", {}, caption),
  );
}

function ticks(bearings_deg: number[]): SVGElement[] {
  return bearings_deg.map((bearing_deg) =>
    svg("path", { class: "tick", d: `M0-60v${bearing_deg % 30 === 0 ? 7 : 3}`, transform: `rotate(${bearing_deg})` }),
  );
}

export function horizon(attitude: { roll_deg: number; pitch_deg: number } | undefined): HTMLElement {
  const ladder = Array.from({ length: 19 }, (_, i) => 10 * i - 90).filter((pitch_deg) => pitch_deg !== 0);
  return instrument(
    [
      "Roll ",
      h("b", {}, fixed(attitude?.roll_deg, 1, "°")),
      h("br"),
      "Pitch ",
      h("b", {}, fixed(attitude?.pitch_deg, 1, "°")),
    ],
    svg("clipPath", { id: "horizon-face" }, svg("circle", { r: 60 })),
    svg("circle", { class: "face", r: 60 }),
    attitude &&
      svg(
        "g",
        { "clip-path": "url(#horizon-face)", class: "horizon" },
        svg(
          "g",
          { transform: `rotate(${-attitude.roll_deg}) translate(0 ${attitude.pitch_deg * PER_PITCH_DEG})` },
          svg("rect", { class: "sky", x: -70, y: -220, width: 140, height: 220 }),
          svg("rect", { class: "ground", x: -70, y: 0, width: 140, height: 220 }),
          svg("path", { class: "tick", d: "M-70 0h140" }),
          ladder.map((pitch_deg) => [
            svg("path", { class: "tick", d: `M-12 ${-pitch_deg * PER_PITCH_DEG}h24` }),
            svg("text", { x: 21, y: -pitch_deg * PER_PITCH_DEG }, String(Math.abs(pitch_deg))),
          ]),
        ),
        ticks([-60, -30, -20, -10, 0, 10, 20, 30, 60]),
        svg("path", { class: "wings", d: "M-38 0h24l7 7l7-7l7 7l7-7h24" }),
      ),
  );
}

/** `marks` are the names of the top, right, bottom and left. */
export function dial(caption: Child, angle_deg: number | undefined, marks: string[]): HTMLElement {
  return instrument(
    caption,
    svg("circle", { class: "face", r: 60 }),
    ticks(Array.from({ length: 36 }, (_, i) => 10 * i)),
    marks.map((mark, i) => svg("text", { class: "mark", ...polar(90 * i, 42) }, mark)),
    known(angle_deg) &&
      svg("path", { class: "needle", d: "M0-34L11 20 0 12-11 20z", transform: `rotate(${angle_deg})` }),
  );
}

/** A bar that is filled to a share from 0 to 1. */
export function bar(share: number, classes: string): SVGElement {
  return svg(
    "svg",
    { class: `meter ${classes}`, viewBox: "0 0 100 4", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("rect", { width: 100 * Math.max(0, Math.min(1, share)), height: 4 }),
  );
}

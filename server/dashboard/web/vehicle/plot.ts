// Plots of a vehicle's history, with dygraphs. Lines differ in their dashes as well as their colour.
import Dygraph, { type dygraphs } from "dygraphs";

import { h, show, svg } from "../base/dom";
import { fixed, known, short } from "../base/format";
import { colour } from "../base/theme";
import { card } from "../base/view";
import type { History } from "./history";

export interface Series {
  label: string;
  values(history: History): (number | null)[];
  /** A band of this half width goes around the line. */
  band?: string;
  /** Marks in place of a line. */
  marks?: "dots" | "crosses";
}

export interface PlotSpec {
  title: string;
  unit: string;
  series: Series[];
  log?: boolean;
  /** The top of the axis, if it is fixed. It then starts at zero. */
  top?: number;
  limitName?: string;
}

const DASHES = [[], [7, 3], [2, 3]];
const LEAST_SPAN_S = 30;

// The legend is our own. That of dygraphs sets inline styles, which the page's content policy forbids.
const { PLUGINS, Plugins } = Dygraph as unknown as { PLUGINS: unknown[]; Plugins: { Legend: unknown } };
PLUGINS.splice(PLUGINS.indexOf(Plugins.Legend), 1);

export function column(label: string, name: string, band?: string): Series {
  return { label, band, values: (history) => history.column(name) };
}

function colourName(series: Series, index: number): string {
  return series.marks === "crosses" ? "bad" : `line-${index}`;
}

function drawCross(_graph: unknown, _name: string, pen: CanvasRenderingContext2D, x: number, y: number): void {
  pen.beginPath();
  for (const side of [-3.5, 3.5]) {
    pen.moveTo(x - 3.5, y - side);
    pen.lineTo(x + 3.5, y + side);
  }
  pen.strokeStyle = colour("bad");
  pen.lineWidth = 1.5;
  pen.stroke();
}

function swatch(series: Series, index: number): SVGElement {
  const d = { line: "M0 5h22", dots: "M9 5a2 2 0 1 0 4 0a2 2 0 1 0-4 0", crosses: "M7 1l8 8m0-8l-8 8" };
  return svg(
    "svg",
    { class: "swatch", viewBox: "0 0 22 10", "aria-hidden": "true" },
    svg("path", {
      d: d[series.marks ?? "line"],
      stroke: colour(colourName(series, index)),
      "stroke-dasharray": series.marks ? undefined : DASHES[index]?.join(" "),
    }),
  );
}

export function ago(offset_s: number): string {
  const seconds = Math.round(-offset_s);
  if (seconds <= 0) return "latest";
  return `−${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

function timeTicks(from_s: number, _to_s: number, pixels: number): { v: number; label: string }[] {
  const least_s = (-from_s * 55) / pixels;
  const step_s = [5, 10, 15, 30, 60, 120].find((step) => step >= least_s) ?? 300 * Math.ceil(least_s / 300);
  return Array.from({ length: Math.floor(-from_s / step_s) + 1 }, (_, i) => ({
    v: -i * step_s,
    label: ago(-i * step_s),
  }));
}

/** At 1, 2 and 5 times each power of ten, or at fewer of them if there is no room. */
function logTicks(from: number, to: number): { v: number; label: string }[] {
  const decades = Math.log10(to / from);
  const ticks: number[] = [];
  for (let power = Math.floor(Math.log10(from)); power <= Math.log10(to); power += Math.ceil(decades / 6)) {
    ticks.push(
      ...(decades < 2.2 ? [1, 2, 5] : decades < 3.5 ? [1, 3] : [1]).map((digit) => Number(`${digit}e${power}`)),
    );
  }
  return ticks.filter((v) => v >= from && v <= to).map((v) => ({ v, label: String(v) }));
}

export class Plot {
  readonly card: HTMLElement;
  private readonly legend = h("div", { class: "legend" });
  private readonly area = h("div", { class: "plot", role: "img" });
  private graph?: Dygraph;
  private offsets_s: number[] = [];
  private values: (number | null)[][] = [];
  private bands: ((number | null)[] | undefined)[] = [];
  private pointedRow?: number;
  private limit?: number;

  constructor(
    private readonly spec: PlotSpec,
    classes = "third",
  ) {
    this.card = card(`${spec.title}${spec.unit && ` (${spec.unit})`}`, classes, this.legend, this.area);
  }

  update(history: History, limit?: number): void {
    const last_s = history.time_s.at(-1) ?? 0;
    this.limit = limit;
    this.offsets_s = history.time_s.map((time_s) => time_s - last_s);
    this.values = this.spec.series.map((series) => series.values(history));
    this.bands = this.spec.series.map(({ band }) => (band === undefined ? undefined : history.column(band)));
    this.showLegend();
    const present = this.values
      .flat()
      .filter(known)
      .filter((value) => !this.spec.log || value > 0);
    this.area.classList.toggle("blank", present.length === 0);
    this.area.setAttribute(
      "aria-label",
      present.length === 0
        ? "Nothing to plot yet"
        : `Plot of ${this.offsets_s.length} samples, from ${short(Math.min(...present))} to ${short(Math.max(...present))}`,
    );
    if (present.length === 0) return;

    const banded = this.bands.some(Boolean);
    const file = this.offsets_s.map((offset_s, row) => [
      offset_s,
      ...this.values.map((values, i) => {
        const value = values[row] ?? NaN;
        return banded ? [value, this.bands[i]?.[row] ?? 0] : value;
      }),
    ]) as number[][];
    const span_s = Math.max(-(this.offsets_s[0] ?? 0), LEAST_SPAN_S);
    const range: dygraphs.Options = {
      dateWindow: [-1.01 * span_s, 0.02 * span_s],
      valueRange: this.valueRange(present),
    };
    if (this.graph) this.graph.updateOptions({ file, ...range });
    else this.graph = new Dygraph(this.area, file, { ...this.options(), ...range, errorBars: banded, sigma: 1 });
  }

  close(): void {
    this.graph?.destroy();
  }

  private valueRange(present: number[]): [number, number] | null {
    if (this.spec.top !== undefined) return [0, this.spec.top];
    if (!this.spec.log) return null;
    const all = known(this.limit) ? [...present, this.limit] : present;
    return [Math.min(...all) / 1.7, Math.max(...all) * 1.7];
  }

  private options(): dygraphs.Options {
    const { series, log } = this.spec;
    return {
      labels: ["time", ...series.map(({ label }) => label)],
      series: Object.fromEntries(
        series.map((one, i) => [
          one.label,
          {
            color: colour(colourName(one, i)),
            strokeWidth: one.marks ? 0 : 1.8,
            strokePattern: one.marks ? [] : DASHES[i],
            drawPoints: one.marks !== undefined,
            pointSize: 2,
            ...(one.marks === "crosses" && { drawPointCallback: drawCross }),
          },
        ]),
      ),
      axes: {
        x: { ticker: timeTicks },
        y: {
          axisLabelWidth: 48,
          pixelsPerLabel: 28,
          ...(log && { ticker: logTicks }),
          axisLabelFormatter: (value) => String(Number(Number(value).toPrecision(6))).replace("-", "−"),
        },
      },
      logscale: log,
      // Or the noise of a steady speed would fill the plot.
      includeZero: !log && !series.some(({ band }) => band),
      fillAlpha: 0.1,
      axisLabelFontSize: 11,
      rightGap: 18,
      gridLineColor: colour("muted"),
      gridLineWidth: 0.15,
      axisLineColor: colour("border"),
      // No dragging, so that a finger on a plot scrolls the page.
      interactionModel: {},
      underlayCallback: (pen, area, graph) => {
        this.drawLimit(pen, area, graph);
      },
      highlightCallback: (_event, _x, _points, row) => {
        this.point(row);
      },
      unhighlightCallback: () => {
        this.point(undefined);
      },
    };
  }

  private drawLimit(pen: CanvasRenderingContext2D, area: dygraphs.Area, graph: Readonly<Dygraph>): void {
    if (!known(this.limit)) return;
    const y = Math.round(graph.toDomYCoord(this.limit));
    pen.fillStyle = colour("text");
    pen.fillRect(area.x, y, area.w, 1);
    pen.font = "11px system-ui, sans-serif";
    pen.fillText(
      this.spec.limitName ?? "",
      area.x + area.w - pen.measureText(this.spec.limitName ?? "").width - 2,
      y - 4,
    );
  }

  private point(row: number | undefined): void {
    this.pointedRow = row;
    this.showLegend();
  }

  /** The values under the pointer, or else the newest. */
  private showLegend(): void {
    const newest = this.offsets_s.length - 1;
    show(
      this.legend,
      this.spec.series.map((series, i) => {
        const values = this.values[i] ?? [];
        const row = this.pointedRow ?? (series.marks ? values.map(known).lastIndexOf(true) : newest);
        const band = this.bands[i]?.[row];
        return h(
          "span",
          {},
          swatch(series, i),
          series.label,
          series.marks !== "crosses" &&
            h("b", {}, series.marks ? fixed(values[row], 2) : short(values[row]), known(band) && ` ± ${short(band)}`),
        );
      }),
      this.pointedRow !== undefined && h("span", {}, `at ${ago(this.offsets_s[this.pointedRow] ?? 0)}`),
    );
  }
}

/** Three series, for the columns `name_n`, `name_e`, `name_d` or `name_x` and so on. */
export function axesPlot(title: string, unit: string, name: string, kind: "sigma" | "bias", classes?: string): Plot {
  const series =
    kind === "sigma"
      ? ["north", "east", "down"].map((axis) => column(axis, `${name}_${axis.charAt(0)}`))
      : ["x", "y", "z"].map((axis) => column(axis, `${name}_${axis}`, `${name}_sigma_${axis}`));
  return new Plot({ title, unit, series, log: kind === "sigma" }, classes);
}

// The tab of the whole covariance: a heat map of correlations, the strongest of them, and each state's sigma.
import { clearedContext, h, show } from "../base/dom";
import { fixed, short, usualUnit, words } from "../base/format";
import { colour } from "../base/theme";
import type { Covariance } from "../base/types";
import { card, note, table } from "../base/view";
import type { Tab } from "./panel";

const LABEL_PIXELS = 112;
const LEAST_LABELLED_CELL = 9;
// Position, velocity and attitude are kept as errors, so they have no estimate here.
const NAVIGATION_STATES = 9;
const MOVES: Record<string, [number, number] | undefined> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

function sigmaOf({ matrix, names }: Covariance, state: number): number {
  return Math.sqrt(matrix[state * (names.length + 1)] ?? 0);
}

function correlation(covariance: Covariance, row: number, column: number): number {
  const product = sigmaOf(covariance, row) * sigmaOf(covariance, column);
  return product > 0 ? (covariance.matrix[row * covariance.names.length + column] ?? 0) / product : 0;
}

function pairName({ names }: Covariance, row: number, column: number): string {
  return `${words(names[row] ?? "")} and ${words(names[column] ?? "")}`;
}

class HeatMap {
  readonly canvas = h("canvas", {
    class: "heat",
    tabindex: 0,
    role: "application",
    "aria-label": "Correlations. Arrow keys pick a pair of states.",
  });
  readonly readout = h("p", { class: "readout" });
  private covariance?: Covariance;
  private picked?: [row: number, column: number];

  constructor() {
    this.canvas.addEventListener("pointermove", this.onPointer);
    this.canvas.addEventListener("pointerdown", this.onPointer);
    this.canvas.addEventListener("keydown", (event) => {
      const move = MOVES[event.key];
      if (!move) return;
      event.preventDefault();
      const [row, column] = this.picked ?? [0, 0];
      this.pick(row + move[0], column + move[1]);
      this.canvas.setAttribute("aria-label", this.readout.textContent);
    });
  }

  draw(covariance: Covariance | undefined): void {
    this.covariance = covariance;
    const pen = clearedContext(this.canvas);
    show(
      this.readout,
      !covariance
        ? "There is no filter yet."
        : !this.picked
          ? "Point at a cell, or use the arrow keys."
          : [
              `${pairName(covariance, ...this.picked)}: `,
              h("b", {}, fixed(correlation(covariance, ...this.picked), 3)),
            ],
    );
    if (!covariance) return;
    const { margin, cell } = this.layout();
    covariance.names.forEach((name, row) => {
      const top = margin + row * cell;
      if (margin > 0) this.label(pen, words(name), top + cell / 2, cell);
      covariance.names.forEach((_, column) => {
        this.cell(pen, margin + column * cell, top, cell, correlation(covariance, row, column), row === column);
      });
    });
    if (!this.picked) return;
    pen.strokeStyle = colour("text");
    pen.lineWidth = 2;
    pen.strokeRect(margin + this.picked[1] * cell, margin + this.picked[0] * cell, cell, cell);
  }

  /** Where names would be too small to read, the cells get their room. */
  private layout(): { margin: number; cell: number } {
    const [width, states] = [this.canvas.clientWidth, this.covariance?.names.length ?? 1];
    const margin = (width - LABEL_PIXELS) / states >= LEAST_LABELLED_CELL ? LABEL_PIXELS : 0;
    return { margin, cell: (width - margin) / states };
  }

  private label(pen: CanvasRenderingContext2D, text: string, middle: number, cell: number): void {
    pen.save();
    pen.font = `${Math.min(11, cell)}px system-ui, sans-serif`;
    pen.fillStyle = colour("muted");
    pen.textBaseline = "middle";
    pen.textAlign = "right";
    pen.fillText(text, LABEL_PIXELS - 6, middle, LABEL_PIXELS - 6);
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "left";
    pen.fillText(text, 6 - LABEL_PIXELS, middle, LABEL_PIXELS - 6);
    pen.restore();
  }

  private cell(pen: CanvasRenderingContext2D, x: number, y: number, size: number, value: number, own: boolean): void {
    pen.fillStyle = colour(own ? "border" : "inset");
    pen.fillRect(x, y, size - 1, size - 1);
    if (own) return;
    pen.globalAlpha = Math.min(1, Math.abs(value));
    pen.fillStyle = colour(value > 0 ? "line-1" : "line-0");
    pen.fillRect(x, y, size - 1, size - 1);
    pen.globalAlpha = 1;
    if (Math.abs(value) < 0.2) return;
    const [middleX, middleY, arm] = [x + size / 2 - 0.5, y + size / 2 - 0.5, size / 4];
    pen.fillStyle = colour(Math.abs(value) > 0.65 ? "card" : "text");
    pen.fillRect(middleX - arm, middleY - 0.6, 2 * arm, 1.2);
    if (value > 0) pen.fillRect(middleX - 0.6, middleY - arm, 1.2, 2 * arm);
  }

  private readonly onPointer = ({ offsetX, offsetY }: PointerEvent): void => {
    const { margin, cell } = this.layout();
    this.pick(Math.floor((offsetY - margin) / cell), Math.floor((offsetX - margin) / cell));
  };

  private pick(row: number, column: number): void {
    const within = (index: number): number => Math.max(0, Math.min((this.covariance?.names.length ?? 1) - 1, index));
    this.picked = [within(row), within(column)];
    this.draw(this.covariance);
  }
}

function strongest(covariance: Covariance): HTMLElement {
  const pairs = covariance.names.flatMap((_, row) =>
    covariance.names
      .slice(0, row)
      .map((_name, column) => ({ row, column, value: correlation(covariance, row, column) })),
  );
  pairs.sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
  return table(
    "Strongest correlations",
    ["Strongest pairs", ">Correlation"],
    pairs.slice(0, 5).map(({ row, column, value }) => [pairName(covariance, column, row), fixed(value, 3)]),
  );
}

function states(covariance: Covariance): HTMLElement {
  return table(
    "States",
    ["State", ">Estimate", ">σ", "Unit"],
    covariance.names.map((name, i) => {
      const [unit, factor] = usualUnit(name, covariance.units[i] ?? "");
      const estimate = i < NAVIGATION_STATES ? "" : short(factor * (covariance.estimates[i] ?? NaN));
      return [words(name), estimate, short(factor * sigmaOf(covariance, i)), unit];
    }),
  );
}

export const covarianceTab: Tab = {
  key: "covariance",
  title: "Covariance",
  needsCovariance: true,
  open() {
    const heatMap = new HeatMap();
    const key = h("div", { class: "heat-key note", "aria-hidden": "true" }, "−1", h("span"), "+1");
    const [pairs, list] = [h("div"), h("div", { class: "long" })];
    return {
      cards: [card("Correlations", "half", heatMap.readout, heatMap.canvas, key), card("States", "half", pairs, list)],
      update({ vehicle: { covariance } }) {
        heatMap.draw(covariance);
        show(pairs, covariance && strongest(covariance));
        show(list, covariance ? states(covariance) : note("There is no filter yet."));
      },
    };
  },
};

// What the shell asks of a page, and the pieces that pages are made of.
import { type Child, h } from "./dom";

export interface View {
  readonly element: HTMLElement;
  readonly interval_ms: number;
  /** Fetches and shows the newest. `anew` is true at first, and after the connection was lost. */
  refresh(anew: boolean): Promise<void>;
  /** The address has changed. Returns whether this view shows the new one, and has drawn it. */
  follow(): boolean;
  /** Draws all again, in the present theme. */
  redraw(): void;
  close(): void;
}

export function card(title: string, classes: string, ...children: Child[]): HTMLElement {
  return h("section", { class: `card ${classes}`, "aria-label": title }, h("h2", {}, title), children);
}

export function note(text: Child): HTMLElement {
  return h("p", { class: "note" }, text);
}

export function facts(...pairs: ([name: string, value: Child] | false | undefined)[]): HTMLElement {
  return h(
    "dl",
    { class: "facts" },
    pairs.map((pair) => pair && h("div", {}, h("dt", {}, pair[0]), h("dd", {}, pair[1]))),
  );
}

/** A heading that starts with ">" is of numbers. A table that is too wide scrolls, by keyboard too. */
export function table(name: string, headings: string[], rows: Child[][]): HTMLElement {
  const classes = headings.map((heading) => (heading.startsWith(">") ? "number" : undefined));
  return h(
    "div",
    { class: "scroll", tabindex: 0, role: "group", "aria-label": name },
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          headings.map((heading, i) => h("th", { scope: "col", class: classes[i] }, heading.replace(">", ""))),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map((cells) =>
          h(
            "tr",
            {},
            cells.map((cell, i) => (i === 0 ? h("th", { scope: "row" }, cell) : h("td", { class: classes[i] }, cell))),
          ),
        ),
      ),
    ),
  );
}

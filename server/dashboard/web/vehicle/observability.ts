// The tab of how well each state is seen, over time, and of what would help.
import { h, show, svg } from "../base/dom";
import { duration, fixed, known, sentence, words } from "../base/format";
import { badge } from "../base/status";
import type { Health } from "../base/types";
import { card, facts, note } from "../base/view";
import type { History } from "./history";
import type { Tab } from "./panel";
import { ago } from "./plot";

const OBSERVABLE_FROM = 0.5;

/** An area whose height is the degree: strong where the state is observable, and faint where it isn't. */
function strip(history: History, state: string, from_s: number): SVGElement {
  const span_s = (history.time_s.at(-1) ?? 0) - from_s || 1;
  const xOf = (row: number): string => ((1000 * ((history.time_s[row] ?? 0) - from_s)) / span_s).toFixed(0);
  const degrees = history.column(`degree.${state}`);
  const paths = { seen: "", faint: "" };
  let start = 0;
  degrees.forEach((degree, row) => {
    if (degree === degrees[row + 1]) return;
    if (known(degree)) {
      const height = Math.max(3, Math.round(100 * degree));
      paths[degree >= OBSERVABLE_FROM ? "seen" : "faint"] +=
        `M${xOf(Math.max(0, start - 1))} 100v${-height}H${xOf(row)}V100z`;
    }
    start = row + 1;
  });
  return svg(
    "svg",
    { class: "strip", viewBox: "0 0 1000 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    Object.entries(paths).map(([kind, d]) => svg("path", { class: kind, d })),
  );
}

function degreeTable(seen: NonNullable<Health["observability"]>, history: History): HTMLElement {
  const first = history.column(`degree.${seen.states[0]?.name ?? ""}`).findIndex(known);
  const last_s = history.time_s.at(-1) ?? 0;
  const from_s = history.time_s[first] ?? last_s;
  return h(
    "table",
    { class: "degrees" },
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        h("th", { scope: "col" }, "State"),
        h(
          "th",
          { scope: "col" },
          h("div", { class: "ends" }, h("span", {}, ago(from_s - last_s)), h("span", {}, "latest")),
        ),
        h("th", { scope: "col" }, "Degree"),
      ),
    ),
    h(
      "tbody",
      {},
      seen.states.map(({ name, degree, observable }) =>
        h(
          "tr",
          {},
          h("th", { scope: "row" }, words(name)),
          h("td", {}, strip(history, name, from_s)),
          h(
            "td",
            {},
            badge(observable ? "good" : "silent", fixed(100 * degree, 0, "%")),
            h("span", { class: "unseen" }, observable ? "observable" : "not observable"),
          ),
        ),
      ),
    ),
  );
}

function advice(health: Health | undefined): HTMLElement {
  if (!health?.advice.length) return note("No manoeuvre is called for.");
  return h(
    "ul",
    { class: "advice" },
    health.advice.map(({ text, options }) =>
      h(
        "li",
        {},
        h("strong", {}, sentence(text)),
        options.length > 0 &&
          facts(
            ...options.map(({ manoeuvre, degree }): [string, string] => [
              sentence(manoeuvre),
              `would give ${fixed(100 * degree, 0, "%")}`,
            ]),
          ),
      ),
    ),
  );
}

export const observabilityTab: Tab = {
  key: "observability",
  title: "Observability",
  open() {
    const [help, degrees] = [h("div"), h("div")];
    return {
      cards: [card("Advice", "third", help), card("Each state over time", "two-thirds", degrees)],
      update({ vehicle: { health }, history }) {
        const seen = health?.observability;
        show(
          help,
          advice(health),
          seen && [
            h("h3", {}, `Rank ${seen.rank} of ${seen.states.length}, over ${duration(seen.span_s)}`),
            seen.unseen.length > 0 && note("These errors change no measurement by as much as its noise:"),
            h(
              "ul",
              { class: "unseen-errors" },
              seen.unseen.map(({ description }) => h("li", {}, sentence(description))),
            ),
          ],
        );
        show(
          degrees,
          !seen
            ? note("The first analysis comes a few seconds after the filter starts, unless it is turned off.")
            : [
                degreeTable(seen, history),
                note(
                  "The degree is the share of a state's prior sigma that the last minute or so would remove. From 50% it is observable.",
                ),
              ],
        );
      },
    };
  },
};

// The tab of what became of each source's measurements, and of their innovations against the gate.
import { type Child, h, show } from "../base/dom";
import { count, duration, fixed, known, prose, sentence, words } from "../base/format";
import { badge } from "../base/status";
import { FATES, type SourceHealth, type SourceStatus } from "../base/types";
import { card, note, table } from "../base/view";
import type { Tab } from "./panel";
import { Plot } from "./plot";

// Whatever is gated is drawn at one height above the gate, so that a wild outlier doesn't flatten the rest.
const GATED_HEIGHT = 1.35;

function verdict(source: SourceStatus, health: SourceHealth | undefined): HTMLElement {
  const fate = words(source.last_fate, "FATE_");
  if (health?.overdue) return badge("degraded", fate === "fused" ? "Overdue" : `Overdue: ${fate}`);
  if (health?.consistency === "CONSISTENCY_TOO_LARGE") return badge("degraded", "Too noisy");
  return badge(fate === "fused" ? "good" : fate === "unused" ? "silent" : "degraded", sentence(fate));
}

function sourceRow(source: SourceStatus, health: SourceHealth | undefined): Child[] {
  return [
    sentence(words(source.source)),
    verdict(source, health),
    fixed(health?.nis, 2),
    duration(health?.since_fused_s),
    ...FATES.map((fate) => h("span", { class: source[fate] === "0" ? "note" : undefined }, count(source[fate]))),
    // A refusal that is over must not read as a present fault.
    source.last_reason !== "" &&
      (source.last_fate === "FATE_FUSED"
        ? h("span", { class: "wraps note" }, `Earlier: ${source.last_reason}`)
        : h("span", { class: "wraps" }, prose(source.last_reason))),
  ];
}

function innovationPlot(source: string): Plot {
  return new Plot(
    {
      title: sentence(words(source)),
      unit: "",
      top: 1.49,
      limitName: "gate",
      series: [
        {
          label: "innovation / gate",
          marks: "dots",
          values: (history) =>
            history.column(`gate_ratio.${source}`).map((ratio) => (known(ratio) && ratio <= 1 ? ratio : null)),
        },
        {
          label: "gated",
          marks: "crosses",
          values: (history) => history.column(`gated.${source}`).map((gated) => (gated ? GATED_HEIGHT : null)),
        },
      ],
    },
    "third low",
  );
}

export const sourcesTab: Tab = {
  key: "sources",
  title: "Sources",
  open() {
    const fates = h("div");
    const innovations = h("div", { class: "contents" });
    const plots = new Map<string, Plot>();
    return {
      cards: [card("The fate of each measurement", "full", fates), innovations],
      update({ vehicle: { sources, health }, history }) {
        show(
          fates,
          sources.length === 0
            ? note("Nothing has been heard yet.")
            : [
                table(
                  "Sources",
                  [
                    "Source",
                    "Latest",
                    ">NIS",
                    ">Since fused",
                    ...FATES.map((fate) => `>${sentence(fate)}`),
                    "Last refusal",
                  ],
                  sources.map((source) =>
                    sourceRow(
                      source,
                      health?.sources.find((one) => one.source === source.source),
                    ),
                  ),
                ),
                note(
                  "NIS is 1 when the noise is as stated. Each dot below is the largest innovation of a second, over its gate.",
                ),
              ],
        );
        for (const { source, gate_ratio } of sources) {
          if (plots.has(source) || !known(gate_ratio)) continue;
          const plot = innovationPlot(source);
          plots.set(source, plot);
          innovations.append(plot.card);
        }
        for (const plot of plots.values()) plot.update(history, 1);
      },
      close() {
        for (const plot of plots.values()) plot.close();
      },
    };
  },
};

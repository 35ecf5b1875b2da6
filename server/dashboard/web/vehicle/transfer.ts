// The tab of a slave's alignment to its master: each sigma on its way to its threshold.
import { type Child, h, show } from "../base/dom";
import { fixed, known, sentence, short, words } from "../base/format";
import { vehicleLink } from "../base/route";
import { badge } from "../base/status";
import type { TransferReport, Vector3, Vehicle } from "../base/types";
import { card, facts, note } from "../base/view";
import type { History } from "./history";
import { bar } from "./instruments";
import type { Tab } from "./panel";
import { Plot } from "./plot";

// A bar is empty at this many times its threshold.
const FAR = 100;

const GOALS = [
  {
    name: "Tilt",
    unit: "°",
    now: "tilt_sigma_deg",
    limit: "tilt_deg",
    columns: ["attitude_sigma_n", "attitude_sigma_e"],
  },
  { name: "Heading", unit: "°", now: "heading_sigma_deg", limit: "heading_deg", columns: ["attitude_sigma_d"] },
  {
    name: "Velocity",
    unit: "m/s",
    now: "velocity_sigma_m_s",
    limit: "velocity_m_s",
    columns: ["velocity_sigma_n", "velocity_sigma_e", "velocity_sigma_d"],
  },
] as const;

function worstOf(history: History, names: readonly string[]): (number | null)[] {
  const columns = names.map((name) => history.column(name));
  return history.time_s.map((_, row) => {
    const worst = Math.max(...columns.map((values) => values[row] ?? NaN));
    return known(worst) ? worst : null;
  });
}

function goalRow(name: string, unit: string, sigma: number | undefined, limit: number | undefined): HTMLElement {
  const ratio = known(sigma) && known(limit) ? sigma / limit : Infinity;
  const status = ratio <= 1 ? "good" : "aligning";
  return h(
    "div",
    { class: "goal" },
    h(
      "div",
      { class: "ends" },
      badge(status, `${name} σ ${short(sigma, unit)}`),
      h("span", { class: "note" }, `${ratio <= 1 ? "within" : "needs"} ${short(limit, unit)}`),
    ),
    bar(1 - Math.log(ratio) / Math.log(FAR), status),
  );
}

function triple(vector: Vector3 | undefined, unit: string): string {
  return `${fixed(vector?.x, 2)}, ${fixed(vector?.y, 2)}, ${fixed(vector?.z, 2, unit)}`;
}

function master(transfer: TransferReport, { master_link: link, state: { master_lever_arm_m: arm } }: Vehicle): Child {
  return facts(
    ["Master", link ? h("a", { href: vehicleLink(link.vehicle_id) }, link.vehicle_id) : "in this vehicle's own input"],
    link && ["Link", link.detail || words(link.status, "STATUS_")],
    ["Its solutions", words(transfer.master, "MASTER_")],
    ["Its resets", String(transfer.master_resets)],
    arm && ["Lever arm", triple(arm.value, "m")],
    arm && ["Lever arm σ", triple(arm.sigma, "m")],
    transfer.mounting_rpy_deg && ["Mounting roll, pitch, yaw", triple(transfer.mounting_rpy_deg, "°")],
    known(transfer.delay_s) && ["Delay", fixed(1000 * transfer.delay_s, 1, "ms")],
  );
}

export const transferTab: Tab = {
  key: "transfer",
  title: "Transfer alignment",
  suits: (vehicle) => vehicle.transfer !== undefined,
  open() {
    const [progress, details] = [h("div"), h("div")];
    const goals = GOALS.map((goal) => ({
      ...goal,
      plot: new Plot({
        title: `${goal.name} σ`,
        unit: goal.unit.replace("°", "degrees"),
        log: true,
        limitName: "aligned below",
        series: [{ label: "σ", values: (history) => worstOf(history, goal.columns) }],
      }),
    }));
    return {
      cards: [
        card("Progress", "half", progress),
        card("Master", "half", details),
        ...goals.map(({ plot }) => plot.card),
      ],
      update({ vehicle, history, aligned_within: limits }) {
        const { transfer } = vehicle;
        if (!transfer) return;
        show(
          progress,
          h(
            "p",
            { class: "verdict" },
            transfer.aligned ? badge("good", "Aligned") : badge("aligning", "Not aligned"),
            sentence(transfer.reason),
          ),
          goals.map(({ name, unit, now, limit }) => goalRow(name, unit, transfer[now], limits?.[limit])),
          vehicle.health?.advice.map(({ text }) => note(sentence(text))),
        );
        show(details, master(transfer, vehicle));
        for (const { plot, limit } of goals) plot.update(history, limits?.[limit]);
      },
      close() {
        for (const { plot } of goals) plot.close();
      },
    };
  },
};

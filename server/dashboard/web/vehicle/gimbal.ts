// The tab of the gimbal: its angles, its place in the sequence, and an operator's controls.
import { command } from "../base/api";
import { button, type Child, h, show } from "../base/dom";
import { count, DEGREE, fixed, known, sentence, short, words } from "../base/format";
import { badge, type Status } from "../base/status";
import type { GimbalReport } from "../base/types";
import { card, facts, note } from "../base/view";
import { dial } from "./instruments";
import type { Tab } from "./panel";
import { column, Plot } from "./plot";

const ACTIONS = {
  START: "Go to the start of the sequence, and run it",
  HOLD: "Stand still after the present move",
  RESUME: "Go on from a hold or a fault",
  PARK: "Go to zero angles, and stand still",
};
const STATUS_OF_STATE: Record<string, Status | undefined> = {
  running: "good",
  fault: "bad",
  holding: "aligning",
  parking: "aligning",
};

function degrees(angle_rad: number | undefined): number | undefined {
  return known(angle_rad) ? angle_rad / DEGREE : undefined;
}

function axis(name: string, angle_rad: number | undefined): HTMLElement {
  const angle_deg = degrees(angle_rad);
  return dial([`${name} `, h("b", {}, fixed(angle_deg, 1, "°"))], angle_deg, ["0", "90", "180", "270"]);
}

function progress(gimbal: GimbalReport): Child {
  const state = words(gimbal.state, "STATE_");
  const moves = gimbal.sequence.match(/[^+-]+[+-]/g) ?? [];
  return [
    h("p", { class: "verdict" }, badge(STATUS_OF_STATE[state] ?? "silent", sentence(state)), sentence(gimbal.reason)),
    moves.length === 0
      ? note("No sequence is set.")
      : h(
          "ol",
          { class: "moves" },
          moves.map((move, i) =>
            h(
              "li",
              {
                class: i + 1 < gimbal.moves_begun ? "done" : undefined,
                "aria-current": i + 1 === gimbal.moves_begun && "step",
              },
              move,
            ),
          ),
        ),
    facts(
      moves.length > 0 && ["Move", `${gimbal.moves_begun} of ${moves.length}`],
      ["Cycles completed", count(gimbal.cycles)],
      gimbal.next_sequence !== "" && ["Next cycle", h("code", {}, gimbal.next_sequence)],
      ["Moves missed", count(gimbal.missed_moves)],
      ["Tracking error", short(degrees(gimbal.tracking_error_rad), "°")],
      ["Error not yet cancelled", short(3600 * (degrees(gimbal.uncancelled_error_rad) ?? NaN), "″")],
    ),
  ];
}

function controls(id: string): HTMLElement[] {
  const outcome = h("p", { role: "status", class: "outcome" });
  const send = async (action: string, sequence = ""): Promise<void> => {
    show(outcome, "Sending…");
    const problem = await command("gimbal", { vehicle_id: id, action: `ACTION_${action}`, sequence });
    show(outcome, problem === undefined ? badge("good", `Accepted: ${words(action)}`) : badge("bad", problem));
  };
  const input = h("input", { list: "sequences", required: true, placeholder: "best, or Az+By+…" });
  const form = h(
    "form",
    {},
    h("label", {}, "Sequence for the next cycle", input),
    h("button", {}, "Set"),
    h(
      "datalist",
      { id: "sequences" },
      ["best", "published", "published-2"].map((value) => h("option", { value })),
    ),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void send("SET_SEQUENCE", input.value.trim());
  });
  return [
    h(
      "div",
      { class: "buttons" },
      Object.entries(ACTIONS).map(([action, title]) =>
        button(sentence(words(action)), () => void send(action), { title }),
      ),
    ),
    note("A move that has been sent to the vehicle is always finished first."),
    form,
    outcome,
  ];
}

export const gimbalTab: Tab = {
  key: "gimbal",
  title: "Gimbal",
  suits: (vehicle) => vehicle.gimbal !== undefined,
  open(id, session) {
    const [angles, sequence] = [h("div", { class: "instruments" }), h("div")];
    const plot = new Plot(
      {
        title: "Angles over time",
        unit: "degrees",
        series: [column("outer", "gimbal_outer"), column("inner", "gimbal_inner")],
      },
      "full",
    );
    return {
      cards: [
        card("Sequence", "third", sequence),
        card("Angles", "third", angles),
        card(
          "Controls",
          "third",
          session.may_operate ? controls(id) : note("Only an operator may command the gimbal."),
        ),
        plot.card,
      ],
      update({ vehicle: { gimbal }, history }) {
        show(angles, axis("Outer", gimbal?.outer_rad), axis("Inner", gimbal?.inner_rad));
        show(sequence, gimbal && progress(gimbal));
        plot.update(history);
      },
      close() {
        plot.close();
      },
    };
  },
};

// An operator's reset and delete. Neither can be undone, so each asks first.
import { command } from "../base/api";
import { button, h, show } from "../base/dom";
import { badge } from "../base/status";

function confirm(verb: string, id: string, effect: string, act: () => Promise<string | undefined>): void {
  const outcome = h("p", { role: "alert" });
  const dialog: HTMLDialogElement = h(
    "dialog",
    { "aria-label": `${verb} ${id}` },
    h("h2", {}, `${verb} ${id}?`),
    h("p", {}, effect),
    outcome,
    h(
      "div",
      { class: "buttons" },
      button(
        "Cancel",
        () => {
          dialog.close();
        },
        { autofocus: true },
      ),
      button(
        verb,
        () =>
          void act().then((problem) => {
            if (problem === undefined) dialog.close();
            else show(outcome, badge("bad", problem));
          }),
        { class: "danger" },
      ),
    ),
  );
  dialog.addEventListener("close", () => {
    dialog.remove();
  });
  addEventListener(
    "hashchange",
    () => {
      dialog.close();
    },
    { once: true },
  );
  document.body.append(dialog);
  dialog.showModal();
}

export function operatorActions(id: string): HTMLElement {
  return h(
    "div",
    { class: "buttons" },
    button("Reset…", () => {
      confirm("Reset", id, "It forgets its solution, and aligns again. Its stream goes on.", () =>
        command("reset", { vehicle_id: id, reason: "an operator asked for it on the dashboard" }),
      );
    }),
    button("Delete…", () => {
      confirm(
        "Delete",
        id,
        "navd forgets the vehicle and all that it has stored of it, and ends its stream.",
        async () => {
          const problem = await command("delete", { vehicle_id: id });
          if (problem === undefined) location.hash = "#/";
          return problem;
        },
      );
    }),
  );
}

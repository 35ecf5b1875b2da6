// One vehicle's page: who it is, whether what is shown is fresh, and its tabs.
import { get, Refusal } from "../base/api";
import { h, show } from "../base/dom";
import { secondsOf } from "../base/format";
import { currentRoute, vehicleLink } from "../base/route";
import { badge, silence, statusOf } from "../base/status";
import type { Session, VehicleAnswer } from "../base/types";
import type { View } from "../base/view";
import { operatorActions } from "./actions";
import { covarianceTab } from "./covariance";
import { filterTab } from "./filter";
import { gimbalTab } from "./gimbal";
import { History } from "./history";
import { observabilityTab } from "./observability";
import { overviewTab } from "./overview";
import type { Panel, Reading, Tab } from "./panel";
import { skyTab } from "./sky";
import { sourcesTab } from "./sources";
import { transferTab } from "./transfer";

const TABS = [overviewTab, filterTab, sourcesTab, covarianceTab, observabilityTab, skyTab, gimbalTab, transferTab];

export class VehicleView implements View {
  readonly element: HTMLElement;
  readonly interval_ms = 500;

  private readonly title = h("div", { class: "title" });
  private readonly actions: HTMLElement | false;
  private readonly warning = h("div", { class: "warning", hidden: true });
  private readonly tabs = h("nav", { class: "tabs", "aria-label": "Views of this vehicle" });
  private readonly cards = h("div", { class: "cards" });

  private reading?: Reading;
  private missing?: string;
  private open?: { tab: Tab; panel: Panel };
  // Counts requests, so that a slow answer can't replace a newer one.
  private request = 0;

  constructor(
    private readonly id: string,
    private readonly session: Session,
  ) {
    this.actions = session.may_operate && operatorActions(id);
    this.element = h(
      "div",
      { class: "vehicle" },
      h("div", { class: "heading" }, h("a", { href: "#/", class: "back" }, "← Fleet"), this.title, this.actions),
      this.warning,
      this.tabs,
      this.cards,
    );
  }

  async refresh(): Promise<void> {
    const request = ++this.request;
    const history = this.reading?.history ?? new History();
    const last_s = history.time_s.at(-1) ?? 0;
    const query = {
      id: this.id,
      after_s: String(last_s),
      ...(this.wantedTab().needsCovariance && { covariance: "1" }),
    };
    const answer = await get<VehicleAnswer>("vehicle", query).catch((error: unknown) => {
      if (error instanceof Refusal && (error.status === 404 || error.status === 400)) return error;
      throw error;
    });
    if (request !== this.request) return;
    if (answer instanceof Refusal) {
      this.missing = answer.message;
    } else if (answer.vehicle.idle && this.reading) {
      // The server has put the session away, and now tells less than this page knows.
      this.missing = undefined;
      this.reading.row = { ...this.reading.row, connected: false, silent_s: answer.row.silent_s };
    } else {
      this.missing = undefined;
      // A new run has a history of its own.
      const rerun =
        (secondsOf(answer.vehicle.state.time_ns) ?? Infinity) < last_s - 1 ||
        Number(answer.vehicle.last_sequence) < Number(this.reading?.vehicle.last_sequence);
      this.reading = { ...answer, history: rerun ? new History() : history };
      if (!rerun) history.append(answer.history);
    }
    this.update();
  }

  follow(): boolean {
    if (currentRoute().vehicle !== this.id) return false;
    // Such a tab opens with the next answer, which has what it needs.
    if (!this.wantedTab().needsCovariance) this.update();
    return true;
  }

  redraw(): void {
    this.closePanel();
    this.update();
  }

  close(): void {
    ++this.request;
    this.closePanel();
  }

  private closePanel(): void {
    this.open?.panel.close?.();
    this.open = undefined;
  }

  private suitedTabs(): Tab[] {
    const vehicle = this.reading?.vehicle;
    return TABS.filter((tab) => !vehicle || (tab.suits?.(vehicle) ?? true));
  }

  private wantedTab(): Tab {
    return this.suitedTabs().find(({ key }) => key === currentRoute().tab) ?? overviewTab;
  }

  private update(): void {
    const { reading, missing } = this;
    const row = reading?.row;
    const status = missing === undefined ? row && statusOf(row) : "silent";
    const tab = this.wantedTab();
    document.title = `${this.id} · ${tab.title} · navd`;
    show(
      this.title,
      h("h1", {}, this.id),
      status && badge(status, missing === undefined ? undefined : "Unknown"),
      row?.methods.map((method) => h("span", { class: "chip" }, method)),
      h("bdi", {}, row?.label),
    );
    if (this.actions) this.actions.hidden = !reading || missing !== undefined;
    this.warning.hidden = status !== "silent";
    this.cards.classList.toggle("last-known", status === "silent");
    show(
      this.warning,
      missing !== undefined
        ? [h("strong", {}, "navd doesn't know this vehicle. "), `It will show here when it connects. (${missing})`]
        : row &&
            status === "silent" && [
              h("strong", {}, `${silence(row)}. `),
              "This is the last that was known.",
              row.level && ` Its health was ${row.level}.`,
            ],
    );
    if (!reading) return;

    show(
      this.tabs,
      this.suitedTabs().map(({ key, title }) =>
        h(
          "a",
          { href: vehicleLink(this.id, key), "data-key": title, "aria-current": key === tab.key && "page" },
          title,
        ),
      ),
    );
    if (this.open?.tab !== tab) {
      this.closePanel();
      this.open = { tab, panel: tab.open(this.id, this.session) };
      this.cards.replaceChildren(...this.open.panel.cards);
    }
    this.open.panel.update(reading);
  }
}

// The shell: the top bar, signing in, and the loop that keeps the present view fresh.
import "leaflet.css";
import "./styles/base.css";
import "./styles/fleet.css";
import "./styles/vehicle.css";

import { get, Refusal, token } from "./base/api";
import { button, h, show } from "./base/dom";
import { duration } from "./base/format";
import { currentRoute } from "./base/route";
import { badge } from "./base/status";
import { followTheme, isDark } from "./base/theme";
import type { Session } from "./base/types";
import { card, note, type View } from "./base/view";
import { FleetView } from "./fleet/view";
import { VehicleView } from "./vehicle/view";

const RETRY_MS = 1500;
const STALE_AFTER_MS = 4000;
const SESSION_MS = 10_000;

class Shell {
  private readonly main = h("main", { tabindex: -1 });
  private readonly link = h("span", { class: "link", role: "status" });
  private readonly banner = h("div", { class: "banner", hidden: true });
  private readonly role = h("span", { class: "role" });
  private readonly signOut = button(
    "Sign out",
    () => {
      token.forget();
      this.askForToken();
    },
    { hidden: true },
  );
  private readonly themeButton = button(
    "",
    followTheme(() => {
      this.showBar();
      this.view?.redraw();
    }),
  );

  private session?: Session;
  private view?: View;
  private signingIn = false;
  private trouble?: string;
  private answeredAt?: number;
  private askedAt?: number;
  private sessionAt = 0;
  private timer?: number;
  // A new loop takes over from one that still waits for an answer.
  private loop = 0;

  start(): void {
    document.body.append(
      h(
        "header",
        { class: "bar" },
        h("a", { class: "brand", href: "#/" }, h("img", { src: "icon.svg", alt: "" }), "navd"),
        this.link,
        this.role,
        this.signOut,
        this.themeButton,
      ),
      this.banner,
      this.main,
    );
    addEventListener("hashchange", () => {
      if (this.signingIn) return;
      if (!this.view?.follow()) this.open();
      void this.poll();
    });
    document.addEventListener("visibilitychange", () => void this.poll());
    setInterval(() => {
      this.showBar();
    }, 1000);
    this.showBar();
    void this.poll();
  }

  private open(): void {
    if (!this.session) return;
    const moved = this.view !== undefined;
    this.view?.close();
    const { vehicle } = currentRoute();
    this.view = vehicle === undefined ? new FleetView(this.session) : new VehicleView(vehicle, this.session);
    this.main.replaceChildren(this.view.element);
    this.view.redraw();
    if (moved) this.main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  /** A hidden tab asks for nothing. */
  private async poll(): Promise<void> {
    const loop = ++this.loop;
    clearTimeout(this.timer);
    if (this.signingIn || document.hidden) return;
    const anew = this.trouble !== undefined || this.view === undefined || this.idle_ms() > 3 * STALE_AFTER_MS;
    this.askedAt = Date.now();
    let failure: unknown;
    try {
      if (anew || Date.now() - this.sessionAt > SESSION_MS) await this.renewSession();
      await this.view?.refresh(anew);
    } catch (error) {
      failure = error;
    }
    if (loop !== this.loop) return;
    this.askedAt = undefined;
    if (failure instanceof Refusal && (failure.status === 401 || failure.status === 403)) {
      this.askForToken(token.get() === null ? undefined : failure.message);
      return;
    }
    if (failure === undefined) this.answeredAt = Date.now();
    this.trouble =
      failure === undefined
        ? undefined
        : failure instanceof Refusal
          ? `navd can't show this: ${failure.message}`
          : "navd doesn't answer";
    if (failure !== undefined && !(failure instanceof Refusal)) console.warn(failure);
    this.showBar();
    this.timer = window.setTimeout(() => void this.poll(), failure ? RETRY_MS : this.view?.interval_ms);
  }

  /** A token's role may change, and so may the settings of a server that restarts between two requests. */
  private async renewSession(): Promise<void> {
    const session = await get<Session>("session");
    this.sessionAt = Date.now();
    if (this.signingIn || (this.view && JSON.stringify(session) === JSON.stringify(this.session))) return;
    this.session = session;
    this.open();
  }

  private idle_ms(): number {
    return Date.now() - (this.answeredAt ?? Date.now());
  }

  private showBar(): void {
    const slow = this.askedAt !== undefined && Date.now() - this.askedAt > STALE_AFTER_MS;
    const trouble = this.trouble ?? (slow ? "navd is slow to answer" : undefined);
    document.body.classList.toggle("stale", trouble !== undefined);
    this.banner.hidden = trouble === undefined;
    // Only the cause is announced, and not each tick of the age.
    show(
      this.banner,
      h("strong", { role: "alert" }, trouble !== undefined && `${trouble}. `),
      this.answeredAt !== undefined && `What you see is ${duration(this.idle_ms() / 1000)} old. `,
      "Trying again…",
    );
    show(
      this.link,
      trouble !== undefined
        ? badge("bad", "Not live")
        : this.signingIn
          ? badge("silent", "Signed out")
          : this.answeredAt === undefined
            ? badge("aligning", "Connecting")
            : badge("good", "Live"),
    );
    show(this.role, this.session && (this.session.may_operate ? "Operator" : "Read only"));
    this.signOut.hidden = token.get() === null;
    show(this.themeButton, isDark() ? "Light" : "Dark");
    this.themeButton.setAttribute("aria-label", `Use the ${isDark() ? "light" : "dark"} theme`);
  }

  private askForToken(problem?: string): void {
    token.forget();
    this.view?.close();
    ++this.loop;
    this.view = this.session = this.trouble = this.answeredAt = this.askedAt = undefined;
    this.signingIn = true;
    document.title = "Sign in · navd";
    const input = h("input", { type: "password", required: true, autocomplete: "off", pattern: "\\s*[!-~]+\\s*" });
    const form = h("form", {}, h("label", {}, "Access token", input), h("button", { class: "primary" }, "Sign in"));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      token.set(input.value.trim());
      this.signingIn = false;
      void this.poll();
    });
    this.main.replaceChildren(
      card(
        "Sign in",
        "sign-in",
        note("This server needs a token that may watch or operate the fleet. It is kept until you close this tab."),
        form,
        problem !== undefined && h("p", { role: "alert" }, badge("bad", problem)),
      ),
    );
    input.focus();
    this.showBar();
  }
}

new Shell().start();

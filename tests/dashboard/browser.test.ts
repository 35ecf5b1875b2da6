// Headless Chromium drives the dashboard of a real navd. The tests share one page, and run in order.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, describe, it } from "node:test";

import { type Browser, chromium, type Locator, type Page } from "playwright-core";

import type { FleetRow } from "../../server/dashboard/web/base/types";
import { geometryTests } from "./geometry";
import { eventually, Navd, PATIENCE_MS, work } from "./harness";

const MARKUP = `<img src=x onerror="document.title='run'"><script>alert(1)</script><b>&amp;"'</b>`;
const SCREENSHOTS = process.env.NAVD_SCREENSHOTS;
const DESKTOP = { width: 1360, height: 800 };
const PHONE = { width: 380, height: 760 };
// Each view, and something that only it shows.
const VIEWS = {
  "": "ship-sonar",
  "vehicle/drone": "95% ellipse radii",
  "vehicle/car/filter": "Gyro bias",
  "vehicle/canyon-car/sources": "innovation / gate",
  "vehicle/car/covariance": "Strongest pairs",
  "vehicle/ship-sonar/observability": "attitude d",
  "vehicle/canyon-car/sky": "PDOP",
  "vehicle/aircraft/sky": "UT1",
  "vehicle/vessel/gimbal": "Cycles completed",
  "vehicle/ship-sonar/transfer": "Lever arm",
};

const navd = new Navd();
let browser: Browser | undefined;
let page: Page;
const problems: string[] = [];

const text = (content: string | RegExp): Locator => page.getByText(content).first();
const card = (name: string): Locator => page.getByRole("region", { name });
const press = (name: string | RegExp): Promise<void> => page.getByRole("button", { name, exact: true }).click();
const ids = (): Promise<string[]> => page.locator("tbody a").allTextContents();
const row = (id: string): Locator => page.locator(`tr[data-key="${id}"]`);

async function open(view: string): Promise<void> {
  await page.goto(`http://${navd.http}/#/${view}`);
}

async function signIn(token: string): Promise<void> {
  await page.getByLabel("Access token").fill(token);
  await page.keyboard.press("Enter");
}

/** The median CPU time of the page's thread for a step. Without a GPU, that includes filling the canvases' pixels. */
async function costOf(steps: number, step: (index: number) => Promise<unknown>): Promise<string> {
  const tools = await page.context().newCDPSession(page);
  await tools.send("Performance.enable");
  const cpu_ms = async (): Promise<number> =>
    1000 *
    ((await tools.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ThreadTime")?.value ?? NaN);
  const costs_ms: number[] = [];
  for (let i = 0; i < steps; ++i) {
    const before_ms = await cpu_ms();
    await step(i);
    await page.evaluate(() => new Promise(requestAnimationFrame));
    costs_ms.push((await cpu_ms()) - before_ms);
  }
  return `${costs_ms.sort((a, b) => a - b)[steps >> 1]?.toFixed(1) ?? ""} ms`;
}

async function launch(): Promise<void> {
  await navd.start();
  browser = await chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    chromiumSandbox: false,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      // There is no internet, as on a ship.
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
  page = await browser.newPage({ viewport: DESKTOP, colorScheme: "light" });
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => {
    // Refusals and a stopped server are part of the tests. Any other complaint, as of the content policy, is a fault.
    if (!/Failed to load resource|Failed to fetch|TimeoutError/.test(message.text())) problems.push(message.text());
  });
  page.on("request", (request) => {
    if (!request.url().startsWith("http://127.0.0.1:")) problems.push(`asked for ${request.url()}`);
  });
}

function fleetTests(): void {
  void it("asks for a token, and takes only one that may read", async () => {
    await open("");
    for (const token of ["wrong", navd.tokens.vehicle]) {
      await signIn(token);
      await card("Sign in").getByRole("alert").waitFor();
    }
    await signIn(navd.tokens.viewer);
    await text("No vehicles yet").waitFor();
    await text("Read only").waitFor();
  });

  void it("lists the demo's four methods, with its faults first", async () => {
    navd.demo("--speed", SCREENSHOTS ? "1" : "6");
    await row("barge").getByText("Gimbal fault").waitFor();
    await row("ship-sonar").getByText("Good").waitFor();
    assert.deepEqual(
      new Set(await page.locator("tbody .chip").allTextContents()),
      new Set(["GNSS", "transfer", "stars", "rotation"]),
    );
    const ranks = (await page.locator("tbody .badge").allTextContents()).map((status) =>
      ["Bad", "Silent", "Degraded", "Aligning", "Good"].indexOf(status),
    );
    assert.deepEqual(ranks, [...ranks].sort());
    await page.getByLabel("Vehicles in view: 9").waitFor();
    assert.match(await page.locator(".leaflet-control-scale").innerText(), /^\d+ k?m$/);
  });

  void it("searches, sorts and opens a vehicle by keyboard, and keeps all in the address", async () => {
    await page.getByRole("button", { name: "Vehicle", exact: true }).focus();
    for (const key of ["Enter", "Enter", "/"]) await page.keyboard.press(key);
    await page.keyboard.type("slave SHIP");
    assert.deepEqual(await ids(), ["ship-sonar", "ship-camera"]);
    await page.reload();
    await page.getByLabel("Vehicles in view: 2").waitFor();
    assert.deepEqual(await ids(), ["ship-sonar", "ship-camera"]);

    // The focus outlasts live updates.
    await row("ship-camera").getByRole("link").focus();
    for (let i = 0; i < 2; ++i) await page.waitForResponse(/api\/fleet/);
    await page.keyboard.press("Enter");
    await page.getByRole("heading", { name: "ship-camera" }).waitFor();
    await page.goBack();
    assert.equal(await page.getByRole("searchbox").inputValue(), "slave SHIP");
  });

  void it("shows a label full of markup as text, and then that its vehicle is silent", async () => {
    const scenario = join(work, "marked.yaml");
    writeFileSync(scenario, `extends: walker\ndescription: ${JSON.stringify(MARKUP)}\n`);
    const marked = navd.demo(scenario);
    for (const view of ["?q=onerror", "vehicle/marked"]) {
      await open(view);
      await page.getByText(MARKUP, { exact: true }).waitFor();
      assert.equal(await page.locator("main img, main script, bdi *").count(), 0);
    }
    await marked.stop();
    await text(/Disconnected, and silent for/).waitFor();
    await open(`vehicle/${encodeURIComponent(MARKUP)}`);
    await text("navd doesn't know this vehicle").waitFor();
    assert.equal(await page.getByRole("heading", { level: 1 }).textContent(), MARKUP);
  });
}

function vehicleTests(): void {
  void it("has history in the first answer, calibrations in usual units, and a picked correlation", async () => {
    await open("vehicle/car/filter");
    const plot = await card("Position σ").getByRole("img", { name: /^Plot/ }).getAttribute("aria-label");
    assert.ok(Number(/of (\d+) samples/.exec(plot ?? "")?.[1]) >= 5, plot ?? "");
    // The demo's wheel reads 2% too much, which shows once the car has driven.
    await card("Calibrations")
      .getByText(/^Wheel scale(1\.[89]|2\.[01])\d%/)
      .waitFor();
    await page.getByRole("link", { name: "Covariance" }).click();
    await text("Strongest pairs").waitFor();
    await page.getByRole("application").focus();
    for (let i = 0; i < 3; ++i) await page.keyboard.press("ArrowRight");
    assert.match(await page.locator(".readout").innerText(), /^position n and velocity n: −?0\.\d{3}$/);
  });

  void it("fits each view to a desktop in light, and to a phone in dark", async () => {
    for (const [name, size, colorScheme] of [
      ["desktop", DESKTOP, "light"],
      ["phone", PHONE, "dark"],
    ] as const) {
      await page.setViewportSize(size);
      await page.emulateMedia({ colorScheme });
      for (const [view, content] of Object.entries(VIEWS)) {
        await open(view);
        await page.locator("main").getByText(content).first().waitFor();
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), size.width, view);
        assert.doesNotMatch(await page.locator("main").innerText(), /NaN|undefined|null|\[object/, view);
        const path = `${SCREENSHOTS ?? ""}/${name}-${view.replaceAll("/", "-") || "fleet"}.png`;
        if (SCREENSHOTS) await page.screenshot({ path, fullPage: true });
      }
      assert.equal(await page.evaluate(() => getComputedStyle(document.body).colorScheme), colorScheme);
    }
    await page.setViewportSize(DESKTOP);
    await press("Use the light theme");
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).colorScheme), "light");
  });

  void it("gives a viewer no controls, and refuses its commands and bad ones", async () => {
    await open("vehicle/barge/gimbal");
    await text("Only an operator may command").waitFor();
    assert.equal(await page.locator("main button").count(), 0);
    const status = async (...call: Parameters<Navd["fetch"]>): Promise<number> => (await navd.fetch(...call)).status;
    const body = '{"vehicle_id":"barge"}';
    for (const path of ["gimbal", "reset", "delete"]) assert.equal(await status(`/api/${path}`, "viewer", body), 403);
    for (const path of ["session", "fleet", "tracks", "vehicle?id=barge"])
      assert.equal(await status(`/api/${path}`), 401);
    assert.equal(await status("/api/delete", "operator", body, "text/plain"), 400);
    assert.equal(await status("/api/delete", "operator", '{"vehicle":'), 400);
    assert.equal(await status("/api/vehicle?id=barge&after_s=soon", "viewer"), 400);
    assert.equal(await status("/api/vehicle?id=barge", "viewer"), 200);
  });

  void it("lets an operator resume a gimbal, and reset and delete a vehicle", async () => {
    await press("Sign out");
    await signIn(navd.tokens.operator);
    await card("Sequence").getByText("Fault", { exact: true }).waitFor();
    await press("Resume");
    await card("Sequence").getByText("Running").waitFor();
    await page.getByLabel("Sequence for the next cycle").fill("Qx+");
    await press("Set");
    await card("Controls").locator(".badge.bad").waitFor();

    await open("vehicle/car");
    await press("Reset…");
    await press("Reset");
    await text(/The last: .*on the dashboard/).waitFor();
    await open("vehicle/marked");
    await press("Delete…");
    await press("Delete");
    await eventually("the fleet without it", async () => (await ids()).length === 9);
    await navd.program.logged(/operator_delete.*the-operator/);
  });
}

function outageTests(): void {
  void it("says when the server hangs or is gone, and carries on after its restart", async () => {
    await open("vehicle/ship");
    await text("95% ellipse radii").waitFor();
    navd.program.signal("SIGSTOP");
    await text("Not live").waitFor();
    await navd.stop();
    await text("navd doesn't answer").waitFor();
    await text(/What you see is \d+\ss old/).waitFor();
    assert.ok(await text("95% ellipse radii").isVisible());

    await navd.start();
    await page.getByText("Live", { exact: true }).waitFor();
    await text(/Disconnected, and silent for/).waitFor();
    navd.demo();
    await page
      .locator(".title")
      .getByText(/^(Good|Aligning)$/)
      .waitFor();
  });

  void it("takes tiles from the address that navd was given", async () => {
    await navd.stop();
    // Its own icon stands in for a tile server's pictures.
    await navd.start("--tile-url", `http://${navd.http}/icon.svg?{z},{x},{y}`, "--tile-credit", "<i>Tiles</i>");
    const tile = await page.locator("img.leaflet-tile-loaded").first().getAttribute("src");
    assert.match(tile ?? "", /icon\.svg\?\d+,\d+,\d+$/);
    await text("<i>Tiles</i>").waitFor();
    assert.match((await navd.fetch("/")).headers.get("Content-Security-Policy") ?? "", /img-src [^;]* http:;/);
  });

  void it("pages through a thousand vehicles, and draws them all", async (test) => {
    const vehicles = Array.from({ length: 1000 }, (_, i): FleetRow => ({
      id: `car-${i}`,
      label: "",
      sequence: 1,
      stage: "navigating",
      methods: ["GNSS"],
      connected: true,
      silent_s: 0,
      yaw_deg: i,
      level: i === 777 ? "bad" : "good",
      place: { lat_deg: 48 + (i % 40) / 2e3, lon_deg: 11 + i / 3e4, sigma_n_m: 20, sigma_e_m: 10, correlation_ne: 0.4 },
    }));
    const tracks = Object.fromEntries(
      vehicles.map(({ id, place }) => [
        id,
        Array.from({ length: 12 }, (_, i) => [(place?.lat_deg ?? 0) - (12 - i) / 3e4, place?.lon_deg]),
      ]),
    );
    await page.route(/api\/fleet/, (route) => route.fulfill({ json: { edition: "1", age_s: 0, vehicles } }));
    await page.route(/api\/tracks/, (route) => route.fulfill({ json: tracks }));
    await open("");
    await page.getByLabel("Vehicles in view: 1000").waitFor();
    assert.equal((await ids())[0], "car-777");
    await press("Next");
    await text("51–100 of 1,000").waitFor();
    await press("1 Bad");
    await page.getByLabel("Vehicles in view: 1", { exact: true }).waitFor();
    await press("1,000 All");

    await page.getByLabel("Vehicles in view: 1000").waitFor();
    if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/thousand.png` });
    test.diagnostic(`an update of 1,000 vehicles: ${await costOf(5, () => page.waitForResponse(/api\/fleet/))}`);
    await card("Map").hover({ position: { x: 20, y: 100 } });
    await page.mouse.down();
    const drag = (i: number): Promise<void> => page.mouse.move(DESKTOP.width - 540 + i, 230);
    test.diagnostic(`a frame of dragging them: ${await costOf(21, drag)}`);
    await page.mouse.up();
    assert.equal(await page.getByRole("button", { name: "Follow" }).getAttribute("aria-pressed"), "false");
  });
}

void describe("dashboard", () => {
  before(launch);
  afterEach(() => {
    assert.deepEqual(problems.splice(0), []);
  });
  after(() => Promise.all([browser?.close(), navd.stop()]));
  geometryTests();
  fleetTests();
  vehicleTests();
  outageTests();
});

// A real Prometheus scrapes a real navd with the shipped configuration, and answers the Grafana dashboard's queries.
import assert from "node:assert/strict";
import { execSync, spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";

import { eventually, Navd, Program, work } from "./harness";

const RULES = "../../deploy/prometheus/alerts.yml";
const CONFIG = "../../deploy/prometheus/prometheus.yml";

interface Grafana {
  templating: { list: { name: string; query: string }[] };
  panels: { title: string; targets?: { expr: string }[] }[];
}
interface Answer {
  error?: string;
  data?: { result: { value: [number, string] }[] };
}

function promtool(args: string[], input = ""): void {
  const { status, stdout, stderr } = spawnSync("promtool", args, { input, encoding: "utf8" });
  assert.equal(status, 0, stdout + stderr);
}

function namesIn(text: string, pattern: RegExp): string[] {
  return [...new Set([...text.matchAll(pattern)].map(([, name = ""]) => name))];
}

// Prometheus doesn't say which port it took for port 0.
function freePort(): Promise<number> {
  return new Promise((resolve) => {
    const probe = createServer().listen(0, "127.0.0.1", () => {
      const { port } = probe.address() as { port: number };
      probe.close(() => {
        resolve(port);
      });
    });
  });
}

// Prometheus's.
let address = "";

async function hasData(query: string): Promise<boolean> {
  const response = await fetch(`http://${address}/api/v1/query`, {
    method: "POST",
    body: new URLSearchParams({ query }),
  });
  const answer = (await response.json()) as Answer;
  assert.equal(answer.error, undefined, query);
  return answer.data?.result.some(({ value }) => Number.isFinite(Number(value[1]))) ?? false;
}

void describe("monitoring", () => {
  const navd = new Navd();
  let prometheus: Program | undefined;

  before(async () => {
    await navd.start();
    navd.demo("--speed", "10");
    copyFileSync(RULES, join(work, "alerts.yml"));
    writeFileSync(join(work, "viewer.token"), navd.tokens.viewer);
    writeFileSync(
      join(work, "prometheus.yml"),
      readFileSync(CONFIG, "utf8")
        .replace("navd:7471", navd.http)
        .replaceAll("15s", "2s")
        .replace(/# authorization: .*/, "authorization: {credentials_file: viewer.token}"),
    );
    address = `127.0.0.1:${await freePort()}`;
    prometheus = new Program("prometheus", [
      `--config.file=${work}/prometheus.yml`,
      `--storage.tsdb.path=${work}/series`,
      `--web.listen-address=${address}`,
    ]);
    await prometheus.logged(/Server is ready/);
  });
  after(() => Promise.all([navd.stop(), prometheus?.stop()]));

  void it("has rules that pass their tests, each alert with one that fires", () => {
    const tests = RULES.replace(".yml", "_test.yml");
    promtool(["check", "config", CONFIG]);
    promtool(["test", "rules", tests]);
    assert.deepEqual(
      namesIn(readFileSync(tests, "utf8"), /alertname: (\w+)\n.*\n *exp_alerts/g).sort(),
      namesIn(readFileSync(RULES, "utf8"), /alert: (\w+)/g).sort(),
    );
  });

  void it("raises alerts for the faults of the demo, and none for the server", async () => {
    await eventually("the jam", () =>
      hasData('ALERTS{alertname="NavdGimbalFault",vehicle="barge",alertstate="firing"}'),
    );
    await eventually("the noise", () => hasData('ALERTS{alertname="NavdFilterInconsistent",vehicle="drone"}'));
    assert.ok(!(await hasData('ALERTS{alertname=~"NavdStor.*|NavdAccess.*|NavdAtLimit"}')));
  });

  void it("has data for each query of the Grafana dashboard", async () => {
    const grafana = JSON.parse(readFileSync("../../deploy/grafana/dashboards/navd.json", "utf8")) as Grafana;
    const queries = grafana.panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
    assert.ok(queries.length > 20);
    for (const query of queries) {
      await eventually(query, () => hasData(query.replaceAll("$vehicle", ".*").replaceAll("$__rate_interval", "1m")));
    }
    const choices = grafana.templating.list.find(({ name }) => name === "vehicle")?.query ?? "";
    assert.ok(await hasData(choices.replace(/label_values\((\w+), (\w+)\)/, '$1{$2="barge"}')));
  });

  void it("serves clean metrics, all documented, and all that the rules name", async () => {
    const metrics = await navd.metrics();
    promtool(["check", "metrics"], metrics);
    const page = readFileSync("../../docs/monitoring.md", "utf8");
    const rules = readFileSync(RULES, "utf8");
    const documented = [...namesIn(metrics, /# TYPE navd_(\w+)/g), ...namesIn(rules, /alert: (\w+)/g)];
    assert.deepEqual(
      documented.filter((name) => !page.includes(`\`${name}\``)),
      [],
    );
    assert.deepEqual(
      namesIn(rules, /[ (](navd_\w+)/g).filter((name) => !metrics.includes(`\n${name}`)),
      [],
    );
  });

  // Some metrics come and go, so this goes by the source.
  void it("documents no metric that navd doesn't have", () => {
    const page = readFileSync("../../docs/monitoring.md", "utf8");
    const firstCells = namesIn(page.slice(page.indexOf("## Metrics")), /^\| (`.*?`) \|/gm).join();
    const names = namesIn(firstCells, /`(\w+)`/g);
    assert.ok(names.length > 50);
    const source = execSync("cat ../../server/*/*.cc", { encoding: "utf8", maxBuffer: 1e8 });
    assert.deepEqual(
      names.filter((name) => !source.includes(`"${name}"`)),
      [],
    );
  });

  void it("still tells of vehicles that don't come back after a restart, within its bound on series", async () => {
    await navd.stop();
    await navd.start("--metrics-vehicles", "2");
    assert.deepEqual(namesIn(await navd.metrics(), /navd_vehicle_silent_seconds\{vehicle="(.*)"/g), [
      "aircraft",
      "barge",
    ]);
    navd.demo("--speed", "10");
    await eventually("the drone, which has no series", () => hasData("navd_vehicles_without_series_in_trouble > 0"));
    assert.deepEqual(namesIn(await navd.metrics(), /vehicle="([^"]*)"/g), ["aircraft", "barge"]);
  });
});

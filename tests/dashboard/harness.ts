// Real programs on loopback, for the tests of the dashboard and of monitoring.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";

export const PATIENCE_MS = 120_000;
export const work = process.env.NAVD_WORK ?? "";
const bin = process.env.NAVD_BIN ?? "";

const running = new Set<ChildProcess>();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
});
process.on("SIGTERM", () => process.exit(1));

export async function eventually<Value>(
  what: string,
  probe: () => Value | Promise<Value>,
): Promise<NonNullable<Value>> {
  const deadline = Date.now() + PATIENCE_MS;
  while (Date.now() < deadline) {
    const value = await probe();
    if (value) return value;
    await pause(200);
  }
  throw new Error(`Gave up waiting for ${what}`);
}

export class Program {
  log = "";
  private readonly child: ChildProcess;

  constructor(path: string, args: string[], env: Record<string, string> = {}) {
    this.child = spawn(path, args, { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "pipe"] });
    this.child.stderr?.on("data", (text: Buffer) => {
      this.log += text.toString();
    });
    running.add(this.child);
    this.child.on("exit", () => running.delete(this.child));
  }

  /** Waits for a line of its log, and returns the pattern's groups. */
  async logged(pattern: RegExp): Promise<string[]> {
    return (
      await eventually(String(pattern), () => {
        const match = pattern.exec(this.log);
        if (!match && !running.has(this.child)) throw new Error(`${this.child.spawnfile} has ended: ${this.log}`);
        return match;
      })
    ).slice(1);
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  async stop(): Promise<void> {
    if (!running.has(this.child)) return;
    this.child.kill("SIGKILL");
    await once(this.child, "exit");
  }
}

/** A navd with a store, and a token for each role. */
export class Navd {
  grpc = "127.0.0.1:0";
  http = "127.0.0.1:0";
  readonly tokens: Record<"vehicle" | "viewer" | "operator", string>;
  private readonly tokenFile = join(work, "tokens");
  private server?: Program;
  private readonly demos: Program[] = [];

  constructor() {
    const create = (role: string, ...more: string[]): string =>
      execFileSync(
        join(bin, "navctl"),
        ["token", "create", `the-${role}`, "--role", role, "--tokens", this.tokenFile, ...more],
        { encoding: "utf8", stdio: "pipe" },
      ).trim();
    this.tokens = {
      vehicle: create("vehicle", "--vehicle", "*", "--master", "*"),
      viewer: create("viewer"),
      operator: create("operator"),
    };
  }

  get program(): Program {
    if (!this.server) throw new Error("navd has not been started");
    return this.server;
  }

  /** A second start takes the ports of the first. */
  async start(...flags: string[]): Promise<void> {
    this.server = new Program(join(bin, "navd"), [
      "--listen",
      this.grpc,
      "--http",
      this.http,
      "--data-dir",
      join(work, "data"),
      "--tokens",
      this.tokenFile,
      ...flags,
    ]);
    [this.grpc = "", this.http = ""] = await this.server.logged(/event=listening.* grpc=(\S+) http=(\S+)/);
  }

  demo(...args: string[]): Program {
    const demo = new Program(join(bin, "navctl"), ["demo", "--server", this.grpc, "--duration-s", "3000", ...args], {
      NAVD_TOKEN: this.tokens.vehicle,
    });
    this.demos.push(demo);
    return demo;
  }

  /** With a body, it is a POST. */
  fetch(path: string, role?: keyof Navd["tokens"], body?: string, type = "application/json"): Promise<Response> {
    return fetch(`http://${this.http}${path}`, {
      method: body === undefined ? "GET" : "POST",
      body,
      headers: { "Content-Type": type, ...(role && { Authorization: `Bearer ${this.tokens[role]}` }) },
    });
  }

  async metrics(): Promise<string> {
    return (await this.fetch("/metrics", "viewer")).text();
  }

  /** Kills it and its vehicles. */
  async stop(): Promise<void> {
    await this.server?.stop();
    await Promise.all(this.demos.map((demo) => demo.stop()));
  }
}

// A vehicle's recent samples: what the server had when the page opened, and all since.
import type { HistoryAnswer, LatLon } from "../base/types";

const MOST_SAMPLES = 900;

export class History {
  time_s: number[] = [];
  places: (LatLon | null)[] = [];
  private readonly columns = new Map<string, (number | null)[]>();

  /** As long as `time_s`, with null where nothing is known. */
  column(name: string): (number | null)[] {
    return this.columns.get(name) ?? this.time_s.map(() => null);
  }

  /** Takes the samples that are newer than the last. */
  append(answer: HistoryAnswer): void {
    const last_s = this.time_s.at(-1) ?? -Infinity;
    const first = answer.time_s.findIndex((time_s) => time_s > last_s);
    if (first < 0) return;
    const joined = <Value>(old: Value[], added: Value[]): Value[] =>
      [...old, ...added.slice(first)].slice(-MOST_SAMPLES);
    for (const name of new Set([...this.columns.keys(), ...Object.keys(answer.columns)])) {
      this.columns.set(name, joined(this.column(name), answer.columns[name] ?? answer.time_s.map(() => null)));
    }
    this.places = joined(this.places, answer.places);
    this.time_s = joined(this.time_s, answer.time_s);
  }
}

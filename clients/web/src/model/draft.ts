// The draft that is open: its versions for undo and redo, and the server's figures for the latest.

import { batch, signal } from "@preact/signals";
import type { Evaluation, StoredPlan, Verdict } from "redistrict-client";
import type { Town } from "./district.js";
import { optionsOf, type Rules } from "./options.js";
import { Saver } from "./saver.js";
import { client, explained, isPassing } from "./server.js";
import {
  annotationOf,
  changesFrom,
  followsFromToday,
  type Job,
  type Version,
  versionOf,
} from "./version.js";

const MAX_UNDO = 500;
const RETRY_MS = 2000;

export class Draft {
  readonly name: string;
  readonly version;
  readonly past = signal<Version[]>([]);
  readonly future = signal<Version[]>([]);
  /** A search that is running, or whose plans await the user's choice. */
  readonly job;
  /** The latest figures, and the version that they are of. */
  readonly scored = signal<{ version: Version; evaluation: Evaluation } | undefined>(undefined);
  /** What `Verify` said under the present rules: today's figures, and the checks that it skips. */
  readonly verdict = signal<Verdict | undefined>(undefined);
  /** Why there are no figures for the present version, if a call has failed. */
  readonly failure = signal("");
  readonly saver: Saver;
  private verifiedUnder: Rules | undefined;
  private isScoring = false;
  private isClosed = false;

  constructor(
    readonly town: Town,
    stored: StoredPlan,
  ) {
    this.name = stored.name;
    this.version = signal(versionOf(town, stored));
    this.job = signal(annotationOf(stored).job);
    this.saver = new Saver(town, stored, this.version.value);
    if (!stored.options) this.saver.keep(this.version.value, this.job.value);
    void this.score();
  }

  /** Go on to another version. One that `continues` a stroke is undone together with it. */
  change(version: Version, continues = false): void {
    batch(() => {
      if (!continues) this.past.value = [...this.past.value.slice(-MAX_UNDO), this.version.value];
      this.future.value = [];
      this.show(version);
    });
  }

  /** Change the rules, unless the server refuses them. */
  async changeRules(edit: (rules: Rules) => Rules): Promise<void> {
    await this.evaluate({ ...this.version.value, rules: edit(this.version.value.rules) });
    this.change({ ...this.version.value, rules: edit(this.version.value.rules) });
  }

  undo(): void {
    this.step(this.past, this.future);
  }

  redo(): void {
    this.step(this.future, this.past);
  }

  setJob(job: Job | undefined): void {
    this.job.value = job;
    this.saver.keep(this.version.value, job);
  }

  async rename(title: string): Promise<void> {
    await this.saver.flush();
    this.saver.saved.value = await client.value.updatePlan({ name: this.name, title });
  }

  close(): void {
    this.isClosed = true;
    this.saver.close();
  }

  private step(from: Draft["past"], to: Draft["past"]): void {
    const version = from.value.at(-1);
    if (!version || this.job.value) return;
    batch(() => {
      to.value = [...to.value, this.version.value];
      from.value = from.value.slice(0, -1);
      this.show(version);
    });
  }

  private show(version: Version): void {
    this.version.value = version;
    void this.score();
    this.saver.keep(version, this.job.value);
  }

  /** Ask for figures until they are of the latest version. One call is on its way at a time. */
  private async score(): Promise<void> {
    if (this.isScoring) return;
    this.isScoring = true;
    const first = this.version.value;
    try {
      while (!this.isClosed && (await this.catchUp())) this.failure.value = "";
    } catch (failure) {
      this.failure.value = explained(failure);
      if (isPassing(failure) || first !== this.version.value)
        setTimeout(() => this.score(), RETRY_MS);
    } finally {
      this.isScoring = false;
    }
  }

  /** Fetch one thing that is out of date, and say whether there was any. */
  private async catchUp(): Promise<boolean> {
    const version = this.version.value;
    if (this.scored.value?.version !== version) {
      this.scored.value = { version, evaluation: await this.evaluate(version) };
    } else if (this.verifiedUnder !== version.rules) {
      const { policy } = optionsOf(version.rules);
      const request = { districtName: this.town.stored.name, planName: this.name, policy };
      this.verdict.value = (await client.value.verify(request)).verdict;
      this.verifiedUnder = version.rules;
    } else {
      return false;
    }
    return true;
  }

  /** The server keeps its work on today's map from call to call, so that is the quicker base. */
  private async evaluate({ zones, rules }: Version): Promise<Evaluation> {
    const { town } = this;
    const request = { districtName: town.stored.name, policy: optionsOf(rules).policy };
    const fromToday = followsFromToday(town, zones);
    // Two calls at once would send this one to a worker that has not yet read the district.
    await (fromToday ? this.saver.idle() : this.saver.flush());
    const base = fromToday
      ? { changes: changesFrom(town, [town.levels.map(({ today }) => today)], zones) }
      : { planName: this.name };
    return (await client.value.evaluate({ ...request, ...base })).evaluation!;
  }
}

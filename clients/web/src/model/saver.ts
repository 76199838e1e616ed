// Keep a draft on the server. What is not yet there is also in the browser's own storage, and is
// sent when the draft is next opened.

import { create, fromJsonString, toJsonString } from "@bufbuild/protobuf";
import { signal } from "@preact/signals";
import {
  type StoredPlan,
  type UpdatePlanRequest,
  UpdatePlanRequestSchema,
} from "redistrict-client";
import { NONE, type Town } from "./district.js";
import { optionsOf } from "./options.js";
import { client, explained, isPassing, problem } from "./server.js";
import { annotation, changesFrom, type Job, type Version } from "./version.js";

const PAUSE_MS = 200;
const RETRY_MS = 2000;
const TAB = crypto.getRandomValues(new Uint32Array(2)).join("-");

/** How the keys of a draft's unsent edits begin. `open` keeps a draft's id when its files change. */
const prefixOf = (name: string) => `unsent ${name.replace(/-[0-9a-f]{12}\/plans\//, "/plans/")} `;

/** Send what any tab left unsent for a draft. */
export async function sendUnsent(name: string): Promise<void> {
  for (const key of Object.keys(localStorage).filter((key) => key.startsWith(prefixOf(name)))) {
    const request = fromJsonString(UpdatePlanRequestSchema, localStorage.getItem(key) ?? "{}");
    try {
      await client.value.updatePlan({ ...request, name });
    } catch (failure) {
      if (isPassing(failure)) throw failure;
      problem.value = `Some unsaved edits no longer fit, so paint them again. ${explained(failure)}`;
    }
    localStorage.removeItem(key);
  }
}

export class Saver {
  readonly isSaved = signal(true);
  /** Why the last try failed, until one succeeds. */
  readonly failure = signal("");
  /** The plan as the server last described it. */
  readonly saved;
  /** The versions that the server may have: the last that it confirmed, and any sent since. */
  private possible: Version[];
  private unsent: { version: Version; job: Job | undefined } | undefined;
  private sending: Promise<void> = Promise.resolve();
  private timer = 0;
  private readonly key: string;

  constructor(
    private readonly town: Town,
    private readonly opened: StoredPlan,
    private readonly first: Version,
  ) {
    this.possible = [first];
    this.saved = signal(opened);
    this.key = prefixOf(opened.name) + TAB;
  }

  /** Have this saved once the user pauses. */
  keep(version: Version, job: Job | undefined): void {
    this.unsent = { version, job };
    this.isSaved.value = false;
    this.remember();
    this.saveIn(PAUSE_MS);
  }

  /** Save now, and throw if that fails. */
  flush(): Promise<void> {
    this.sending = this.idle().then(() => this.send());
    return this.sending;
  }

  /** Wait for the end of any save that is on its way. */
  idle(): Promise<void> {
    return this.sending.catch(() => {});
  }

  /** Whether closing the page might lose an edit. */
  isAtRisk(): boolean {
    return Boolean(this.unsent && (this.failure.value || !localStorage.getItem(this.key)));
  }

  /** Stop trying. What is unsent stays in the browser. */
  close(): void {
    clearTimeout(this.timer);
    this.unsent = undefined;
  }

  private saveIn(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush().catch(() => {}), milliseconds);
  }

  private async send(): Promise<void> {
    const { unsent } = this;
    if (!unsent) return;
    const request = this.request(unsent.version, unsent.job);
    if (!this.possible.includes(unsent.version)) this.possible.push(unsent.version);
    try {
      this.saved.value = await client.value.updatePlan(request);
    } catch (failure) {
      this.failure.value = explained(failure);
      if (this.unsent) this.saveIn(RETRY_MS);
      throw failure;
    }
    this.possible = [unsent.version];
    this.failure.value = "";
    if (this.unsent === unsent) {
      this.unsent = undefined;
      this.isSaved.value = true;
      localStorage.removeItem(this.key);
    }
  }

  private remember(): void {
    const request = this.request(this.unsent!.version, this.unsent!.job);
    try {
      localStorage.setItem(this.key, toJsonString(UpdatePlanRequestSchema, request));
    } catch {
      localStorage.removeItem(this.key); // It is full. The page asks before it closes unsaved.
    }
  }

  private request(version: Version, job: Job | undefined): UpdatePlanRequest {
    // No change can split a unit again, so undoing that begins from the plan as it was opened.
    const splitsAgain = version.zones.some((zones, level) =>
      zones.some(
        (zone, at) => zone < NONE && this.possible.some((it) => it.zones[level]![at] !== zone),
      ),
    );
    const bases = (splitsAgain ? [this.first] : this.possible).map(({ zones }) => zones);
    const hasRules =
      this.saved.value.options && this.possible.every((it) => it.rules === version.rules);
    return create(UpdatePlanRequestSchema, {
      name: this.opened.name,
      plan: splitsAgain ? this.opened.plan : undefined,
      changes: changesFrom(this.town, bases, version.zones),
      options: hasRules ? undefined : optionsOf(version.rules),
      annotation: annotation(this.town, version, job),
    });
  }
}

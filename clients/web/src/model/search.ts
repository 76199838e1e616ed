// A search for a better map, as a job: it goes on through a reload or a restart of the server.

import { anyUnpack } from "@bufbuild/protobuf/wkt";
import { signal } from "@preact/signals";
import { Method, type Progress, type Result, ResultSchema } from "redistrict-client";
import { type Zones, zonesOf } from "./district.js";
import type { Draft } from "./draft.js";
import { optionsOf } from "./options.js";
import { client, explained, isPassing, problem } from "./server.js";
import { type Job, type SearchKind, type Version, withPins } from "./version.js";

const RETRY_MS = 2000;

/** A plan that a search has found, and that the user may accept. */
export interface Proposal {
  result: Result;
  zones: Zones[];
}

export async function startSearch(draft: Draft, kind: SearchKind, seconds: number, plans?: number) {
  await draft.saver.flush();
  const options = {
    ...optionsOf(withPins(draft.town, draft.version.value)),
    method: Method.ZONES,
    timeLimitSeconds: seconds,
    alternatives: plans,
  };
  const reviseName = kind === "mend" ? draft.name : "";
  const request = { districtName: draft.town.stored.name, options, reviseName };
  draft.setJob({ name: (await client.value.startSolve({ request })).name, kind });
  await draft.saver.flush();
}

/** Follows a draft's job, and holds its plans once it has ended. */
export class Search {
  readonly progress = signal<Progress | undefined>(undefined);
  readonly proposals = signal<Proposal[]>([]);
  readonly chosen = signal(0);
  readonly isCancelled = signal(false);
  private readonly following = new AbortController();

  constructor(
    private readonly draft: Draft,
    readonly job: Job,
  ) {
    void this.follow();
  }

  /** Stop searching. The best plan so far is still offered. */
  async cancel(): Promise<void> {
    await client.value.cancelOperation({ name: this.job.name });
    this.isCancelled.value = true;
  }

  /** The draft as it is with a proposal accepted: what was painted is then pinned. */
  versionWith({ zones }: Proposal): Version {
    const rules = withPins(this.draft.town, this.draft.version.value);
    return { zones, rules, painted: zones.map(() => new Set()) };
  }

  /** Forget the job, after accepting one of its plans or none. */
  async end(accepted?: Proposal): Promise<void> {
    if (accepted) this.draft.change(this.versionWith(accepted));
    this.draft.setJob(undefined);
    await this.draft.saver.flush();
    await client.value.deleteOperation({ name: this.job.name }).catch(() => {}); // Or it expires.
  }

  /** Stop following. The job goes on. */
  leave(): void {
    this.following.abort();
  }

  private async follow(): Promise<void> {
    const { signal } = this.following;
    const onProgress = (step: Progress) => {
      this.progress.value = step;
    };
    try {
      const { result } = await client.value.waitJob(this.job.name, { signal, onProgress });
      const first = result.case === "response" ? anyUnpack(result.value, ResultSchema) : undefined;
      if (first?.plan) {
        this.proposals.value = [first, ...(first.alternatives?.others ?? [])].map((result) => ({
          result,
          zones: zonesOf(this.draft.town, result.plan!),
        }));
        return;
      }
      const why = first?.summary ?? (result.case === "error" ? `${result.value.message}.` : "");
      if (!this.isCancelled.value) {
        problem.value = `The search gave no plan. ${why} Ease a rule, or give it more time.`;
      }
    } catch (failure) {
      if (signal.aborted) return;
      const why = explained(failure);
      if (isPassing(failure)) return void setTimeout(() => this.follow(), RETRY_MS);
      problem.value = `The search is lost; start it again. ${why}`;
    }
    await this.end().catch(() => {}); // The saver keeps trying.
  }
}

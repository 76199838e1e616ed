// A district that is open: its drafts, and what the user has chosen to see and to do.

import { timestampMs } from "@bufbuild/protobuf/wkt";
import { batch, computed, effect, signal } from "@preact/signals";
import type { Figure, ListSettingsResponse, Scorecard, StoredPlan } from "redistrict-client";
import { mainSchool, NONE, type Town, townOf, type Zones } from "./district.js";
import { Draft } from "./draft.js";
import { ofLevel } from "./figures.js";
import type { Point } from "./geometry.js";
import { FIRST_RULES, optionsOf } from "./options.js";
import { sendUnsent } from "./saver.js";
import { Search } from "./search.js";
import { client, everyPage, idOf, problem } from "./server.js";
import { repainted, versionOf } from "./version.js";

export type Tool = "inspect" | "click" | "brush" | "lasso";
export type Shading = "zone" | "change" | "utilization" | "group";

/** Some units, lines or points that the map zooms to and marks. */
export interface Place {
  units?: number[];
  lines?: Point[][];
  points?: Point[];
  /** Further units to zoom to, which are not marked. */
  around?: number[];
}

/** Another draft, which is shown beside the open one. */
export interface Compared {
  stored: StoredPlan;
  zones: Zones[];
  scorecard: Scorecard;
}

export class Workspace {
  readonly draft;
  readonly drafts = signal<StoredPlan[]>([]);
  readonly search = signal<Search | undefined>(undefined);
  readonly compared = signal<Compared | undefined>(undefined);
  readonly level;
  /** A year of the forecast, or 0 for today. */
  readonly year = signal(0);
  readonly shading = signal<Shading>("zone");
  readonly group = signal(0);
  readonly tool = signal<Tool>("inspect");
  readonly radius = signal(20);
  /** The school that the tools paint with. */
  readonly school = signal(NONE);
  readonly unit = signal<number | undefined>(undefined);
  /** The schools that the last stroke gave to and took from. */
  readonly touched = signal<number[]>([]);
  readonly place = signal<Place>({});

  readonly proposal = computed(() => {
    const search = this.search.value;
    return search?.proposals.value[search.chosen.value];
  });
  /** The zones on the map: the proposal's while there is one, and otherwise the draft's. */
  readonly zones = computed(
    () => (this.proposal.value ?? this.draft.value.version.value).zones[this.level.value.index]!,
  );
  /** What they are set against: the draft, if they mend it; a compared draft; or else today. */
  readonly baseline = computed(() => {
    const [{ index, today }, compared] = [this.level.value, this.compared.value];
    if (this.proposal.value && this.search.value?.job.kind === "mend") {
      return { name: "the draft", zones: this.draft.value.version.value.zones[index]! };
    }
    return compared
      ? { name: titleOf(compared.stored), zones: compared.zones[index]! }
      : { name: "today", zones: today };
  });
  /** The scorecard of the zones on the map, over all levels. */
  readonly scorecard = computed(
    () =>
      this.proposal.value?.result.assessment?.scorecard ??
      this.draft.value.scored.value?.evaluation.scorecard,
  );
  readonly levelCard = computed(() => ofLevel(this.scorecard.value, this.level.value));

  private readonly stopFollowing;

  private constructor(
    readonly town: Town,
    readonly figures: Figure[],
    readonly choices: ListSettingsResponse,
    first: StoredPlan,
  ) {
    this.level = signal(town.levels[0]!);
    this.draft = signal(new Draft(town, first));
    this.stopFollowing = effect(() => {
      const draft = this.draft.value;
      const search = draft.job.value && new Search(draft, draft.job.value);
      this.search.value = search;
      return () => search?.leave();
    });
  }

  /** Open a district at one of its drafts, or else at the one that changed last, or at a new one. */
  static async open(name: string, draftId = ""): Promise<Workspace> {
    const api = client.value;
    const [stored, { figures }, choices, drafts] = await Promise.all([
      api.getDistrict({ name }),
      api.listFigures({}),
      api.listSettings({}),
      draftsOf(name),
    ]);
    const wanted = drafts.find((it) => idOf(it.name) === draftId) ?? drafts[0];
    if (!wanted) drafts.push(await newDraft(name, "Draft 1"));
    const first = await fetched((wanted ?? drafts[0]!).name);
    const workspace = new Workspace(townOf(stored), figures, choices, first);
    workspace.drafts.value = drafts;
    return workspace;
  }

  close(): void {
    this.stopFollowing();
    this.draft.value.close();
  }

  async openDraft(name: string): Promise<void> {
    const before = this.draft.value;
    await before.saver.flush();
    const [stored, drafts] = await Promise.all([fetched(name), draftsOf(this.town.stored.name)]);
    await before.saver.flush();
    before.close();
    batch(() => {
      this.draft.value = new Draft(this.town, stored);
      this.drafts.value = drafts;
      this.touched.value = [];
      this.place.value = {};
      if (this.compared.value?.stored.name === name) this.compared.value = undefined;
    });
  }

  /** Take up what another tab has changed meanwhile. */
  async refresh(): Promise<void> {
    await this.listDrafts();
    const { name, saver } = this.draft.value;
    const theirs = this.drafts.value.find((it) => it.name === name);
    const isNewer = theirs && changedAt(theirs) > changedAt(saver.saved.value);
    if (isNewer && saver.isSaved.value) await this.openDraft(name);
  }

  async listDrafts(): Promise<void> {
    this.drafts.value = await draftsOf(this.town.stored.name);
  }

  async compareWith(name: string): Promise<void> {
    const stored = await fetched(name);
    const { zones, rules } = versionOf(this.town, stored);
    const request = { districtName: this.town.stored.name, planName: name };
    const { evaluation } = await client.value.evaluate({
      ...request,
      policy: optionsOf(rules).policy,
    });
    batch(() => {
      this.compared.value = { stored, zones, scorecard: evaluation!.scorecard! };
      this.shading.value = "change";
    });
  }

  showLevel(name: string | undefined): void {
    const level = this.town.levels.find((it) => it.name === name);
    if (!level || level === this.level.value) return;
    batch(() => {
      this.level.value = level;
      this.school.value = NONE;
      this.touched.value = [];
      this.group.value = 0;
      if (!level.message.years.includes(this.year.value)) this.year.value = 0;
    });
  }

  /** Show a unit's card, and take its school for painting. */
  inspect(unit: number | undefined): void {
    batch(() => {
      this.unit.value = unit;
      if (unit !== undefined) this.choose(mainSchool(this.zones.value[unit]!));
    });
  }

  choose(school: number): void {
    this.school.value = school;
    this.touched.value = [];
  }

  /** Whether the draft may be changed now. If it may not, the user is told why. */
  isEditable(): boolean {
    if (this.draft.value.job.value) {
      const next = this.proposal.value ? "Accept or discard its plan" : "Wait for it or cancel it";
      problem.value = `This draft has a search. ${next} first, or work on another draft.`;
    }
    return !this.draft.value.job.value;
  }

  /** Send units to a school, and say whether that changed any. */
  paint(units: number[], continues = false, school = this.school.value): boolean {
    if (!this.isEditable()) return false;
    if (school === NONE) {
      problem.value =
        "Choose a school to paint with: in the list, or by inspecting one of its units.";
      return false;
    }
    const [draft, level, zones] = [this.draft.value, this.level.value, this.zones.value];
    const changed = units.filter((unit) => zones[unit] !== school);
    if (!changed.length) return false;
    const givers = changed.map((unit) => mainSchool(zones[unit]!)).filter((it) => it !== NONE);
    batch(() => {
      problem.value = "";
      if (this.place.value.units) this.place.value = {};
      this.touched.value = [
        ...new Set([school, ...(continues ? this.touched.value : []), ...givers]),
      ];
      draft.change(repainted(this.town, draft.version.value, level, changed, school), continues);
    });
    return true;
  }
}

export const titleOf = ({ title, name }: { title: string; name: string }) => title || idOf(name);
export const changedAt = (plan: StoredPlan) => timestampMs((plan.updateTime ?? plan.createTime)!);

/** A district's drafts, the one that changed last first. */
async function draftsOf(parent: string): Promise<StoredPlan[]> {
  const list = (pageToken: string) => client.value.listPlans({ parent, pageToken });
  return (await everyPage(list, (page) => page.plans)).sort((a, b) => changedAt(b) - changedAt(a));
}

/** Store today's map as a draft. */
export function newDraft(parent: string, title: string, rules = FIRST_RULES): Promise<StoredPlan> {
  return client.value.createPlan({ parent, baseName: parent, title, options: optionsOf(rules) });
}

async function fetched(name: string): Promise<StoredPlan> {
  await sendUnsent(name);
  return client.value.getPlan({ name });
}

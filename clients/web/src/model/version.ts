// One state of a draft. It never changes, so undoing is going back to an earlier one.

import type { StoredPlan } from "redistrict-client";
import { type Level, NONE, type Town, where, type Zones, zonesOf } from "./district.js";
import { FIRST_RULES, listed, type Rules, rulesOf, withEntries } from "./options.js";

export interface Version {
  /** By level. */
  zones: Zones[];
  /** By level, the units that were painted since the last Mend, which the next one pins. */
  painted: ReadonlySet<number>[];
  rules: Rules;
}

export type SearchKind = "mend" | "draw" | "alternatives";
export interface Job {
  name: string;
  kind: SearchKind;
}

/** What the workbench keeps with a stored plan. */
interface Annotation {
  painted?: { [level: string]: string[] };
  job?: Job;
}

const MAX_ANNOTATION = 1_000_000;

export function annotationOf({ annotation }: StoredPlan): Annotation {
  try {
    return JSON.parse(annotation).workbench ?? {};
  } catch {
    return {}; // It has none, or another editor's.
  }
}

export function annotation(town: Town, { painted }: Version, job: Job | undefined): string {
  const ids = town.levels.map(({ name, index }) => [
    name,
    [...painted[index]!].map((unit) => town.units[unit]!.id),
  ]);
  const text = JSON.stringify({ workbench: { painted: Object.fromEntries(ids), job } });
  return text.length > MAX_ANNOTATION ? JSON.stringify({ workbench: { job } }) : text;
}

export function versionOf(town: Town, stored: StoredPlan): Version {
  const { painted } = annotationOf(stored);
  const units = (ids: string[] = []) => new Set(ids.flatMap((id) => town.unitIndex.get(id) ?? []));
  return {
    zones: zonesOf(town, stored.plan!),
    painted: town.levels.map(({ name }) => units(painted?.[name])),
    rules: stored.options ? rulesOf(stored.options) : FIRST_RULES,
  };
}

/** The version with these units sent to a school. Any pins that they had give way. */
export function repainted(town: Town, from: Version, level: Level, units: number[], to: number) {
  const zones = from.zones[level.index]!.slice();
  for (const unit of units) zones[unit] = to;
  const { rules, painted } = released(town, from, level, units);
  return {
    zones: from.zones.with(level.index, zones),
    painted: painted.with(level.index, new Set([...painted[level.index]!, ...units])),
    rules,
  };
}

/** The version with these units neither painted nor pinned, and where they were. */
export function released(town: Town, from: Version, level: Level, units: number[]): Version {
  const pins = listed(from.rules, "pin", level);
  const pinned = units.map((unit) => town.units[unit]!.id).filter((id) => pins.has(id));
  const dropped = new Map(pinned.map((id) => [id, undefined]));
  const painted = new Set(from.painted[level.index]);
  for (const unit of units) painted.delete(unit);
  return {
    zones: from.zones,
    painted: from.painted.with(level.index, painted),
    rules: dropped.size ? withEntries(from.rules, "pin", level, dropped) : from.rules,
  };
}

/** The rules, with a pin for each painted unit. */
export function withPins(town: Town, { zones, painted, rules }: Version): Rules {
  return town.levels.reduce((soFar, level) => {
    const pins = [...painted[level.index]!].flatMap((unit) => {
      const school = level.schools[zones[level.index]![unit]!];
      return school ? [[town.units[unit]!.id, school.id] as const] : [];
    });
    return withEntries(soFar, "pin", level, new Map(pins));
  }, rules);
}

/** A change for each unit whose school in `zones` is not that in every one of the `bases`. */
export function changesFrom(town: Town, bases: Zones[][], zones: Zones[]) {
  return town.levels.flatMap(({ name, index, schools }) =>
    where(zones[index]!, (zone, unit) => bases.some((base) => base[index]![unit] !== zone)).map(
      (unit) => ({
        level: name,
        unit: town.units[unit]!.id,
        school: schools[zones[index]![unit]!]?.id ?? "",
      }),
    ),
  );
}

/** Whether whole units, sent to schools, make these zones from today's map. */
export function followsFromToday(town: Town, zones: Zones[]): boolean {
  return town.levels.every(
    ({ index, today }) =>
      today.some((school) => school !== NONE) &&
      zones[index]!.every((zone, unit) => zone >= 0 || zone === today[unit]),
  );
}

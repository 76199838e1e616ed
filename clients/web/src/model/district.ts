// A stored district, arranged for looking things up. Units and schools go by their indices.

import type { District, Plan, School, StoredDistrict, Street } from "redistrict-client";
import { type Box, boxOf, type Outline, type Point, readWkb } from "./geometry.js";

/** For each unit a school's index, `NONE`, or if it is split, `split` of its main school's. */
export type Zones = Int32Array;
export const NONE = -1;
export const split = (school: number) => -2 - school;
export const mainSchool = (zone: number) => (zone < NONE ? split(zone) : zone);

export interface Unit {
  id: string;
  outline: Outline;
  centre: Point | undefined;
  box: Box | undefined;
}

/** One level of school. A district without levels is one, which has no name. */
export interface Level {
  index: number;
  name: string;
  message: District;
  schools: School[];
  schoolIndex: Map<string, number>;
  today: Zones;
  /** Each school's index and name, in the order of the names. */
  byName: [number, string][];
}

export interface Town {
  stored: StoredDistrict;
  units: Unit[];
  unitIndex: Map<string, number>;
  levels: Level[];
  streets: Street[];
}

const indexed = (entries: { id: string }[]) => new Map(entries.map(({ id }, at) => [id, at]));

export function townOf(stored: StoredDistrict): Town {
  const district = stored.district!;
  const parts = district.levels.length ? district.levels : [{ name: "", district }];
  const levels = parts.map(({ name, district }, index): Level => {
    const { schools, units } = district!;
    const schoolIndex = indexed(schools);
    const today = Int32Array.from(units, (unit) => schoolIndex.get(unit.currentSchool) ?? NONE);
    const byName = schools
      .map(({ id, name }, school): [number, string] => [school, name || id])
      .sort((a, b) => a[1].localeCompare(b[1]));
    return { index, name, message: district!, schools, schoolIndex, today, byName };
  });
  const drawn = levels.find(({ message }) => message.units.some((unit) => unit.polygon.length));
  const units = (drawn ?? levels[0]!).message.units.map(({ id, polygon, lon, lat }): Unit => {
    const outline = readWkb(polygon);
    const given: Point[] = lon === undefined || lat === undefined ? [] : [[lon, lat]];
    const box = boxOf(outline.length ? outline.flat(2) : given);
    const middle: Point | undefined = box && [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
    return { id, outline, box, centre: given[0] ?? middle };
  });
  return { stored, units, unitIndex: indexed(units), levels, streets: district.streets };
}

/** Each level's zones under a plan. */
export function zonesOf(town: Town, plan: Plan): Zones[] {
  return town.levels.map((level) => {
    const own = level.name ? plan.levels.find(({ name }) => name === level.name)?.plan : plan;
    const zones = new Int32Array(town.units.length).fill(NONE);
    const most = new Float64Array(town.units.length).fill(-1);
    const isSplit = new Set<number>();
    for (const row of own?.assignments ?? []) {
      const [unit, school] = [town.unitIndex.get(row.unit)!, level.schoolIndex.get(row.school)!];
      if (zones[unit] !== NONE && zones[unit] !== school) isSplit.add(unit);
      if ((row.students ?? Infinity) > most[unit]!) {
        most[unit] = row.students ?? Infinity;
        zones[unit] = school;
      }
    }
    for (const unit of isSplit) zones[unit] = split(zones[unit]!);
    return zones;
  });
}

/** The indices at which a condition holds. */
export function where(zones: ArrayLike<number>, holds: (zone: number, at: number) => boolean) {
  const found: number[] = [];
  for (let at = 0; at < zones.length; at++) if (holds(zones[at]!, at)) found.push(at);
  return found;
}

export function schoolName(level: Level, school: number): string {
  const found = level.schools[mainSchool(school)];
  return found ? found.name || found.id : "no school";
}

export const siteOf = ({ lon, lat }: School): Point | undefined =>
  lon === undefined || lat === undefined ? undefined : [lon, lat];

/** The students who live in a unit, as the district lists them. */
export const studentsIn = (level: Level, unit: number) =>
  level.message.units[unit]!.students.reduce((sum, students) => sum + students, 0);

export function lineOf({ points }: Street): Point[] {
  return Array.from({ length: points.length / 2 }, (_, i) => [points[2 * i]!, points[2 * i + 1]!]);
}

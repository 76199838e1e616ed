// The colour of each unit, and the legend that says what the colours mean.

import { type Level, mainSchool, NONE, siteOf, studentsIn } from "../model/district.js";
import { seatsOf } from "../model/figures.js";
import type { Workspace } from "../model/workspace.js";

export const BLANK = "#eeeeea";
// ColorBrewer's Set3 and Paired, less their greys and palest tints.
const ZONES = [
  ...["#8dd3c7", "#fb8072", "#80b1d3", "#fdb462", "#b3de69", "#bc80bd"],
  ...["#ffed6f", "#fccde5", "#bebada", "#5fb878", "#d4a373", "#a6e0f5"],
];

type Scale = [upTo: number, colour: string, label: string][];
const FULLNESS: Scale = [
  [0.7, "#4393c3", "Up to 70% full"],
  [0.85, "#a8d0e4", "70% to 85%"],
  [1, "#f5f0d0", "85% to 100%"],
  [1.05, "#f4a582", "100% to 105%"],
  [Infinity, "#d6604d", "Over 105%"],
];
const SHARE: Scale = [
  [0.1, "#f2eef8", "Up to 10% of a unit's students"],
  [0.25, "#cbc9e2", "10% to 25%"],
  [0.5, "#9e9ac8", "25% to 50%"],
  [0.75, "#756bb1", "50% to 75%"],
  [Infinity, "#54278f", "Over 75%"],
];

const on = (scale: Scale, share: number) => scale.find(([upTo]) => share <= upTo)?.[1] ?? BLANK;
const palettes = new WeakMap<Level, string[]>();

/** A school's colour. Each school takes the one whose nearest other use is farthest away. */
export function colourOf(level: Level, school: number): string {
  if (!palettes.has(level)) {
    const sites = level.schools.map(siteOf);
    const chosen: number[] = [];
    for (const [at, site] of sites.entries()) {
      const nearest = ZONES.map(() => Infinity);
      for (const [before, colour] of chosen.entries()) {
        const other = sites[before];
        const apart =
          site && other ? Math.hypot(site[0] - other[0], site[1] - other[1]) : at - before;
        nearest[colour] = Math.min(nearest[colour]!, apart);
      }
      chosen.push(nearest.indexOf(Math.max(...nearest)));
    }
    palettes.set(
      level,
      chosen.map((colour) => ZONES[colour]!),
    );
  }
  return palettes.get(level)![mainSchool(school)] ?? BLANK;
}

/** A function from a unit to its colour, as the map is now shaded. */
export function shader(space: Workspace): (unit: number) => string {
  const [level, zones] = [space.level.value, space.zones.value];
  switch (space.shading.value) {
    case "zone":
      return (unit) => colourOf(level, zones[unit]!);
    case "change": {
      const before = space.baseline.value.zones;
      return (unit) => colourOf(level, zones[unit] === before[unit] ? NONE : zones[unit]!);
    }
    case "utilization": {
      const colours = level.schools.map((_, school) => {
        const found = seatsOf(space.levelCard.value, school, space.year.value);
        return found?.seats ? on(FULLNESS, found.load / found.seats) : BLANK;
      });
      return (unit) => colours[mainSchool(zones[unit]!)] ?? BLANK;
    }
    case "group": {
      const [group, { groups, units }] = [space.group.value, level.message];
      return (unit) => {
        const { students, subgroups } = units[unit]!;
        const members = students[group] ?? subgroups[group - groups.length]!;
        return on(SHARE, members / studentsIn(level, unit));
      };
    }
  }
}

/** The colours that need explaining, with their meanings. */
export function legendOf(space: Workspace): [colour: string, label: string][] {
  const entries = (scale: Scale, blank: string): [string, string][] => [
    ...scale.map(([, colour, label]): [string, string] => [colour, label]),
    [BLANK, blank],
  ];
  switch (space.shading.value) {
    case "zone":
      return [];
    case "change":
      return entries(
        [],
        `As in ${space.baseline.value.name}; others have their new school's colour`,
      );
    case "utilization":
      return entries(FULLNESS, "No open school");
    case "group":
      return entries(SHARE, "No students");
  }
}

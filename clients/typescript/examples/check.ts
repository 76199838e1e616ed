// Check a result against the district that was sent, with no solver and no trust in the server.
//
// For any seat prices p >= 0, and s = 1 or -1, every plan within capacity has
//
//   s * utility >= sum over students of min over reach of (s * value * [in group] + p) - seats . p
//
// which bounds a group's worst from below and its best from above. A server that lies about the
// prices can only overstate a best, and that makes its own plan look less fair.

import type { District, GroupPrices, Plan, Result, Shortage } from "redistrict-client";
import { decimal, divideUp, max, millionths, min, sum } from "./decimal.js";
import { type Model, model } from "./model.js";

/** The result is not what it claims to be. */
export class Refuted extends Error {}

export interface Proved {
  /** The plan is t-proportional. */
  t: bigint;
  extraSeats: bigint;
  /** In millionths. */
  groups: { group: string; utility: bigint; best: bigint; worst: bigint }[];
}

/** What the plan and the certificate prove. Throws `Refuted` if the result claims otherwise. */
export function checkPlan(district: District, result: Result): Proved {
  const given = model(district);
  const seats = countSeats(given, result.plan);
  const extraSeats = sum(
    given.capacity.map((capacity, k) => max([0n, sum(seats.map((row) => row[k]!)) - capacity])),
  );
  const groups = given.groups.map((group, i) => {
    const prices = result.certificate?.groups.find((entry) => entry.group === group);
    insist(prices, `the certificate has no prices for ${quoted(group)}`);
    const utility = sum(seats[i]!.map((students, k) => students * given.value[k]!));
    return { group, utility, ...proveRange(given, i, prices) };
  });

  // The least t with extra seats <= t and utility >= best / g - t * top for every group.
  const g = BigInt(seats.filter((row) => sum(row) > 0n).length);
  const shortfalls = groups.map(({ utility, best }) =>
    g * given.top > 0n ? divideUp(best - g * utility, g * given.top) : 0n,
  );
  const proved = { t: max([extraSeats, ...shortfalls]), extraSeats, groups };
  compareClaims(result, proved);
  return proved;
}

/** The seats that a set of schools lacks for the students who can go nowhere else. */
export function checkShortage(district: District, shortage: Shortage): bigint {
  const { schoolIds, capacity, units } = model(district);
  const named = new Set(shortage.schools);
  const isNamed = (k: number) => named.has(schoolIds[k]!);
  const confined = units.filter((unit) => unit.reach.every(isNamed));
  const short =
    sum(confined.map((unit) => sum(unit.students))) - sum(capacity.filter((_, k) => isNamed(k)));
  insist(short > 0n, "the schools said to be short have room for all who can go nowhere else");
  insist(short === shortage.seatsShort, `${short} seats are short, not ${shortage.seatsShort}`);
  return short;
}

/** Students by group and school, if each is placed once and within reach. */
function countSeats({ groups, schoolIds, units }: Model, plan: Plan | undefined): bigint[][] {
  insist(plan, "there is no plan");
  const schoolIndex = new Map(schoolIds.map((id, k) => [id, k]));
  const waiting = new Map(units.map((unit) => [unit.id, { ...unit, left: [...unit.students] }]));
  const seats = groups.map(() => schoolIds.map(() => 0n));
  for (const row of plan.assignments) {
    if (row.students === 0) continue; // The zone of an empty unit.
    const [unit, i, k] = [
      waiting.get(row.unit),
      groups.indexOf(row.group),
      schoolIndex.get(row.school),
    ];
    insist(unit && i >= 0 && k !== undefined, "the plan names an unknown unit, group or school");
    insist(row.students && row.students > 0, `a row of ${quoted(row.unit)} has no proper count`);
    insist(unit.reach.includes(k), `${quoted(row.school)} is out of reach of ${quoted(row.unit)}`);
    unit.left[i]! -= BigInt(row.students);
    seats[i]![k]! += BigInt(row.students);
  }
  for (const { id, left } of waiting.values()) {
    const placed = left.every((students) => students === 0n);
    insist(placed, `the students of ${quoted(id)} are not each placed once`);
  }
  return seats;
}

function proveRange(given: Model, i: number, prices: GroupPrices) {
  const best = -lowerBound(given, i, -1n, prices.bestPrices);
  const worst = lowerBound(given, i, 1n, prices.worstPrices);
  insist(best >= worst, `the prices put the best of ${quoted(prices.group)} below its worst`);
  insistEqual(prices.best, best, `the certified best of ${quoted(prices.group)}`);
  insistEqual(prices.worst, worst, `the certified worst of ${quoted(prices.group)}`);
  return { best, worst };
}

/** The right-hand side of the inequality above, rounded up to a utility that can occur. */
function lowerBound(given: Model, i: number, sign: bigint, listed: string[]): bigint {
  insist(
    listed.length === given.capacity.length,
    "the certificate needs one price for each school",
  );
  const price = listed.map((text) => {
    const amount = millionths(text);
    insist(
      amount !== undefined && amount >= 0n,
      `the price ${quoted(text)} is no decimal from 0 up`,
    );
    return amount;
  });
  let bound = -sum(given.capacity.map((seats, k) => seats * price[k]!));
  for (const { students, reach } of given.units) {
    const [own, everyone] = [students[i]!, sum(students)];
    if (everyone === 0n) continue;
    bound += own * min(reach.map((k) => sign * given.value[k]! + price[k]!));
    bound += (everyone - own) * min(reach.map((k) => price[k]!));
  }
  return divideUp(bound, given.step) * given.step;
}

function compareClaims({ assessment }: Result, { t, extraSeats, groups }: Proved): void {
  insist(assessment, "there is no assessment");
  insist(assessment.t === t, `t is ${t}, not ${assessment.t}`);
  insist(
    assessment.extraSeats === extraSeats,
    `there are ${extraSeats} extra seats, not ${assessment.extraSeats}`,
  );
  groups.forEach((proved, i) => {
    const claim = assessment.groups[i];
    insist(claim?.group === proved.group, `the assessment leaves out ${quoted(proved.group)}`);
    for (const measure of ["utility", "best", "worst"] as const) {
      insistEqual(claim[measure], proved[measure], `the ${measure} of ${quoted(proved.group)}`);
    }
  });
}

function insistEqual(claim: string | undefined, proved: bigint, what: string): void {
  insist(millionths(claim ?? "") === proved, `${what} is ${decimal(proved)}, not ${quoted(claim)}`);
}

function insist(fact: unknown, otherwise: string): asserts fact {
  if (!fact) throw new Refuted(otherwise);
}

const quoted = JSON.stringify;

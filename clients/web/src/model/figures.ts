// Read a scorecard by the server's table of figures, and word its numbers.

import type { Figure, Scorecard } from "redistrict-client";
import type { Level } from "./district.js";

type Fields = { [name: string]: unknown };
export interface Row {
  label: string;
  /** Undefined if it is unknown, or if there is no such case. */
  amount: number | undefined;
  /** Of a largest case: the id of its school. */
  school?: string;
}

const camel = (name: string) => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
const percent = (share: unknown) => `${Math.round(100 * Number(share))}%`;

/** The part of a scorecard, or of anything else with levels, that is about one level. */
export function ofLevel<T extends { levels: T[] }>(whole: T | undefined, level: Level) {
  return whole?.levels[level.index] ?? whole;
}

/** A figure's one row on a scorecard, or a row for each year, group or band. */
export function rowsOf(figure: Figure, card: Scorecard): Row[] {
  const path = figure.key.split(".").map(camel);
  const field = path.pop()!;
  const holder = path.length ? (card as Fields)[path[0]!] : card;
  const holders = (Array.isArray(holder) ? holder : [holder ?? {}]) as Fields[];
  const detail = filled(figure.detail, card);
  return holders.map((entry, at) => {
    const name = filled(figure.label, { ...entry, band: band(holders[at - 1], entry) });
    const label = detail ? `${name} (${detail})` : (name ?? figure.label);
    const value = entry[field] as number | bigint | { amount: number; school: string } | undefined;
    if (typeof value === "object") return { label, amount: value.amount, school: value.school };
    return { label, amount: value === undefined ? undefined : Number(value) };
  });
}

/** The text with each {name} replaced, or undefined if one is unset. */
function filled(text: string, fields: Fields): string | undefined {
  const values = [...text.matchAll(/{(\w+)}/g)].map(([, name]) => fields[camel(name!)]);
  return values.includes(undefined) ? undefined : text.replace(/{\w+}/g, () => `${values.shift()}`);
}

function band(before: Fields | undefined, { upTo }: Fields): string {
  const ends = [before && `over ${percent(before.upTo)}`, upTo && `up to ${percent(upTo)}`];
  return ends.filter(Boolean).join(", ");
}

const digits = (places: number) =>
  new Intl.NumberFormat("en-US", { minimumFractionDigits: places, maximumFractionDigits: places });
const [WHOLE, TENTHS, HUNDREDTHS] = [digits(0), digits(1), digits(2)];

export const whole = (amount: number | bigint) => WHOLE.format(amount);

export const counted = (amount: number | bigint, noun: string) =>
  `${whole(amount)} ${noun}${Number(amount) === 1 ? "" : "s"}`;

/** An amount as a table has it. Its row says if it is in km or minutes. */
export function worded(amount: number, unit: string): string {
  if (unit === "share") return `${TENTHS.format(100 * amount)}%`;
  if (unit === "km") return (amount < 100 ? HUNDREDTHS : TENTHS).format(amount);
  if (unit === "minutes") return TENTHS.format(amount);
  return (unit === "students" || unit === "count" ? WHOLE : HUNDREDTHS).format(amount);
}

/** A school's students and seats, today or in a year of the forecast. */
export function seatsOf(card: Scorecard | undefined, school: number, year: number) {
  const ahead = card?.years.find((each) => each.year === year);
  const now = card?.schools[school];
  const load = ahead ? ahead.loads[school] : now?.load;
  const seats = ahead ? ahead.capacities[school] : now?.capacity;
  return load === undefined || seats === undefined
    ? undefined
    : { load: Number(load), seats: Number(seats) };
}

/** "closed", "opened" or "resized" where a plan does that, "site" for one unopened, or else "". */
export function choiceAt(card: Scorecard | undefined, level: Level, school: number): string {
  const { id, mayOpen, capacity } = level.schools[school]!;
  const chosen = card?.choices.find((choice) => choice.school === id)?.kind;
  return chosen ?? (mayOpen ? "site" : capacity === 0 ? "closed" : "");
}

// A draft's options as the API's JSON, so that a setting can be read and written by its name.

import { fromJson, type JsonObject, toJson } from "@bufbuild/protobuf";
import { type Options, OptionsSchema } from "redistrict-client";
import type { Level } from "./district.js";

export type Settings = { [name: string]: string | string[] };
export interface Rules {
  /** The policy's settings for all levels, `base` among them. */
  all: Settings;
  byLevel: { [level: string]: Settings };
  /** The name of an objective in lower case, or "" for the server's default. */
  objective: string;
  focus: string;
}

export const FIRST_RULES: Rules = {
  all: { base: "stable" },
  byLevel: {},
  objective: "",
  focus: "",
};

/** An enum's value, such as FLOOR_RANGE, is the word `range`. */
const word = (value: unknown) =>
  String(value ?? "")
    .replace(/^[A-Z]+_/, "")
    .toLowerCase();

export function rulesOf(options: Options): Rules {
  const json = toJson(OptionsSchema, options, { useProtoFieldName: true }) as JsonObject;
  const { levels = [], ...all } = (json.policy ?? {}) as JsonObject;
  const settings = ({ floor, ...rest }: JsonObject) =>
    ({ ...rest, ...(floor ? { floor: word(floor) } : {}) }) as Settings;
  for (const own of ["floor", "max_moved"]) if (json[own]) all[own] = json[own];
  const own = levels as { level: string; policy: JsonObject }[];
  return {
    all: settings(all),
    byLevel: Object.fromEntries(own.map(({ level, policy }) => [level, settings(policy)])),
    objective: word(json.objective),
    focus: options.focus ?? "",
  };
}

export function optionsOf({ all, byLevel, objective, focus }: Rules): Options {
  const policy = ({ floor, max_moved, ...rest }: Settings): JsonObject => ({
    ...rest,
    ...(floor ? { floor: `FLOOR_${String(floor).toUpperCase()}` } : {}),
    ...(max_moved && max_moved !== "off" ? { max_moved: wholeNumber(String(max_moved)) } : {}),
  });
  const levels = Object.entries(byLevel)
    .filter(([, own]) => Object.keys(own).length)
    .map(([level, own]) => ({ level, policy: policy(own) }));
  return fromJson(OptionsSchema, {
    policy: { ...policy(all), levels },
    ...(objective ? { objective: `OBJECTIVE_${objective.toUpperCase()}` } : {}),
    ...(focus ? { focus } : {}),
  });
}

function wholeNumber(text: string): string {
  if (!/^\d{1,18}$/.test(text)) throw new Error(`'${text}' is no whole number; give one, like 500`);
  return text;
}

/** The rules with one setting changed, for one level or for all. An empty value unsets it. */
export function withSetting(
  rules: Rules,
  name: string,
  value: string | string[],
  level = "",
): Rules {
  const { [name]: _, ...rest } = (level ? rules.byLevel[level] : rules.all) ?? {};
  const settings = value.length ? { ...rest, [name]: value } : rest;
  return level
    ? { ...rules, byLevel: { ...rules.byLevel, [level]: settings } }
    : { ...rules, all: settings };
}

const entries = (settings: Settings | undefined, name: string) => [settings?.[name] ?? []].flat();

/**
 * The id and the value in an entry of a list such as `pin`, which is `ID` or `ID=VALUE`, perhaps
 * after `LEVEL:`. The id is "" if the entry is about another level.
 */
function parsed(name: string, entry: string, level: Level): [id: string, value: string] {
  const isOwn = level.name && entry.startsWith(`${level.name}:`);
  const [, id = "", value = ""] = entry
    .slice(isOwn ? level.name.length + 1 : 0)
    .match(/^(.*?)(?:=([^=]*))?$/s)!;
  const fits = name !== "pin" || value.trim() === "today" || level.schoolIndex.has(value.trim());
  return [fits ? id.trim() : "", value.trim()];
}

/** By id, the value that a list gives to each unit or school that it names at a level. */
export function listed(rules: Rules, name: string, level: Level): Map<string, string> {
  const all = [...entries(rules.all, name), ...entries(rules.byLevel[level.name], name)];
  return new Map(all.map((entry) => parsed(name, entry, level)));
}

/** The rules with these ids given values in a list: "" for a bare id, and undefined for none. */
export function withEntries(
  rules: Rules,
  name: string,
  level: Level,
  values: Map<string, string | undefined>,
): Rules {
  const others = (settings: Settings | undefined) =>
    entries(settings, name).filter((entry) => !values.has(parsed(name, entry, level)[0]));
  const prefix = level.name && `${level.name}:`;
  const added = [...values].flatMap(([id, value]) =>
    value === undefined ? [] : [`${prefix}${id}${value && `=${value}`}`],
  );
  const next = withSetting(rules, name, [...others(rules.all), ...added]);
  const own = rules.byLevel[level.name];
  return own ? withSetting(next, name, others(own), level.name) : next;
}

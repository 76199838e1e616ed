// Search for a school, a street or a unit.

import { batch, useSignal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import { lineOf, schoolName } from "../model/district.js";
import type { Workspace } from "../model/workspace.js";
import type { Panel } from "./controls.js";
import { showSchool } from "./findings.js";

const MOST_SHOWN = 8;

interface Entry {
  name: string;
  kind: string;
  /** What the words that were typed are looked for in. */
  text: string;
  show: () => void;
}

const folded = (text: string) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function entriesOf(space: Workspace): Entry[] {
  const { levels, streets, units } = space.town;
  const schools = levels.flatMap((level) =>
    level.schools.map(({ id }, school) => ({
      name: schoolName(level, school),
      kind: `${level.name} school`.trim(),
      text: folded(`${schoolName(level, school)} ${id}`),
      show: () => {
        space.showLevel(level.name);
        space.choose(school);
        showSchool(space, school);
      },
    })),
  );
  const roads = [...new Set(streets.map(({ name }) => name))].filter(Boolean).map((name) => ({
    name,
    kind: "street",
    text: folded(name),
    show: () => {
      space.place.value = { lines: streets.filter((it) => it.name === name).map(lineOf) };
    },
  }));
  const places = units.map(({ id }, unit) => ({
    name: id,
    kind: "unit",
    text: folded(id),
    show: () => {
      space.unit.value = unit;
      space.place.value = { around: [unit] };
    },
  }));
  return [...schools, ...roads, ...places];
}

function matching(entries: Entry[], typed: string): Entry[] {
  const wanted = folded(typed).trim();
  const words = wanted.split(/\s+/);
  const found = entries.filter(({ text }) => words.every((word) => text.includes(word)));
  const rank = ({ name, text }: Entry) =>
    folded(name) === wanted ? 0 : text.startsWith(wanted) ? 1 : 2;
  return found
    .slice(0, 1000)
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MOST_SHOWN);
}

export const Finder: Panel = ({ space }) => {
  const [typed, active] = [useSignal(""), useSignal(0)];
  const entries = useMemo(() => entriesOf(space), [space]);
  const isOpen = typed.value.trim() !== "";
  const found = isOpen ? matching(entries, typed.value) : [];
  const choose = (entry: Entry | undefined) =>
    batch(() => {
      entry?.show();
      if (entry) typed.value = "";
    });
  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: found.length - 1 }[event.key];
    if (step !== undefined && found.length) {
      active.value = (active.value + step) % found.length;
      event.preventDefault();
    }
    if (event.key === "Enter") choose(found[active.value]);
    if (event.key === "Escape") typed.value = "";
  }
  return (
    <search class="finder">
      <input
        type="text"
        role="combobox"
        aria-label="Find a school, a street or a unit"
        placeholder="Find a school, a street or a unit"
        aria-expanded={found.length > 0}
        aria-controls="found"
        aria-activedescendant={found.length ? `found-${active.value}` : undefined}
        autocomplete="off"
        value={typed.value}
        onKeyDown={onKeyDown}
        onInput={(event) => {
          typed.value = event.currentTarget.value;
          active.value = 0;
        }}
      />
      <div id="found" class="found" role="listbox" aria-label="Matches" hidden={!found.length}>
        {found.map((entry, at) => (
          <button
            key={entry.kind + entry.text}
            id={`found-${at}`}
            type="button"
            role="option"
            tabIndex={-1}
            aria-selected={at === active.value}
            onClick={() => choose(entry)}
          >
            {entry.name} <span class="quiet">{entry.kind}</span>
          </button>
        ))}
      </div>
      {isOpen && !found.length && (
        <p class="found" role="status">
          Nothing has that name. Try a part of it.
        </p>
      )}
    </search>
  );
};

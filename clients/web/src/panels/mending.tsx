// Mend, the progress of a search, and the choice among its plans.

import { signal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { Outcome } from "redistrict-client";
import { colourOf } from "../map/shading.js";
import { type Level, schoolName, studentsIn, where } from "../model/district.js";
import { counted, seatsOf, whole } from "../model/figures.js";
import { optionsOf } from "../model/options.js";
import { type Proposal, type Search, startSearch } from "../model/search.js";
import { client } from "../model/server.js";
import { changesFrom } from "../model/version.js";
import { titleOf, type Workspace } from "../model/workspace.js";
import { Action, Few, type Panel, Select, Swatch } from "./controls.js";
import { findingItems } from "./findings.js";

export const mendSeconds = signal(5);

const DOING = { mend: "Mending", draw: "Drawing a plan", alternatives: "Drawing alternatives" };

export const Mending: Panel = ({ space }) => {
  const [search, proposal] = [space.search.value, space.proposal.value];
  const box = useRef<HTMLElement>(null);
  const stage = proposal ? "choice" : search ? "search" : "editing";
  const last = useRef(stage);
  useEffect(() => {
    // The button that had the focus is gone, so the keyboard goes on from here.
    if (last.current !== stage && document.activeElement === document.body) box.current?.focus();
    last.current = stage;
  }, [stage]);
  return (
    <section class="mending" aria-label="Mend" tabIndex={-1} ref={box}>
      {!search && <Editing space={space} />}
      {search && !proposal && <Searching search={search} />}
      {search && proposal && <Choice space={space} search={search} proposal={proposal} />}
    </section>
  );
};

const Editing: Panel = ({ space }) => {
  const [draft, level, card] = [space.draft.value, space.level.value, space.levelCard.value];
  const painted = draft.version.value.painted.reduce((sum, { size }) => sum + size, 0);
  const overall = space.scorecard.value;
  const schools = new Set([space.school.value, ...space.touched.value]);
  return (
    <>
      <div class="row">
        <Action
          primary
          what="mend the draft"
          run={() => startSearch(draft, "mend", mendSeconds.value)}
        >
          Mend
        </Action>
        <p class="quiet">
          {painted
            ? `Pins ${counted(painted, "painted unit")}, then changes as little as it can`
            : "Changes as little as it can"}{" "}
          to keep the rules.
        </p>
      </div>
      {overall && (
        <p class="totals" aria-live="polite">
          <span>
            {overall.studentsMoved !== undefined &&
              `${counted(overall.studentsMoved, "student")} moved`}
          </span>
          <span class={overall.extraSeats ? "over" : ""}>
            {whole(overall.extraSeats)} over capacity{level.name && ", at all levels"}
          </span>
        </p>
      )}
      <ul class="loads" aria-label="Schools being painted">
        {[...schools].slice(0, 4).flatMap((school) => {
          const found = seatsOf(card, school, space.year.value);
          return found ? (
            <li key={school}>
              <Swatch colour={colourOf(level, school)} /> {schoolName(level, school)}
              <span class={found.load > found.seats ? "over" : ""}>
                {whole(found.load)} for {counted(found.seats, "seat")}
                {space.year.value > 0 && ` in ${space.year.value}`}
              </span>
            </li>
          ) : (
            []
          );
        })}
      </ul>
    </>
  );
};

function Searching({ search }: { search: Search }) {
  const step = search.progress.value;
  return (
    <>
      <div class="row">
        <h2>{DOING[search.job.kind]}</h2>
        <progress value={step?.fraction} aria-label="Progress" />
        <Action what="cancel the search" run={() => search.cancel()}>
          Cancel
        </Action>
      </div>
      <p role="status">
        {search.isCancelled.value
          ? "Stopping, with the best plan so far…"
          : (step?.message ?? "Starting…")}
      </p>
    </>
  );
}

function Choice({
  space,
  search,
  proposal,
}: {
  space: Workspace;
  search: Search;
  proposal: Proposal;
}) {
  const [proposals, { result }] = [search.proposals.value, proposal];
  const card = result.assessment?.scorecard;
  const hasPainted = space.draft.value.version.value.painted.some(({ size }) => size);
  const nameOf = (at: number) => (proposals.length > 1 ? `Plan ${at + 1}` : "Proposal");
  async function keepAll() {
    const draft = space.draft.value;
    for (const [at, each] of proposals.entries()) {
      await client.value.createPlan({
        parent: space.town.stored.name,
        baseName: draft.name,
        changes: changesFrom(space.town, [draft.version.value.zones], each.zones),
        title: `${titleOf(draft.saver.saved.value).slice(0, 180)}, ${nameOf(at).toLowerCase()}`,
        options: optionsOf(search.versionWith(each).rules),
      });
    }
    await Promise.all([search.end(), space.listDrafts()]);
  }
  return (
    <>
      <h2>
        {card?.differInTurn === undefined
          ? card?.studentsMoved === undefined
            ? "A plan is drawn"
            : `This plan moves ${counted(card.studentsMoved, "student")}`
          : `To mend it, ${counted(card.differInTurn, hasPainted ? "other student" : "student")} would change school`}
      </h2>
      <div class="row">
        <Action primary what="accept the plan" run={() => search.end(proposal)}>
          Accept
        </Action>
        <Action what="discard the plan" run={() => search.end()}>
          Discard
        </Action>
        <Action what="keep the plans" run={keepAll}>
          {proposals.length > 1 ? "Keep all as new drafts" : "Keep as a new draft"}
        </Action>
        {proposals.length > 1 && (
          <Select
            label="Show"
            signal={search.chosen}
            options={proposals.map((_, at) => [at, nameOf(at)])}
          />
        )}
      </div>
      {proposals[0]!.result.alternatives && <p>{proposals[0]!.result.alternatives.summary}</p>}
      {result.outcome !== Outcome.RELAXED && <p class="better">It keeps every rule.</p>}
      {result.conflicts.length > 0 && (
        <details>
          <summary class="over">It does not keep every rule ({result.conflicts.length})</summary>
          <ul class="items">{findingItems(space, result.conflicts)}</ul>
        </details>
      )}
      <Few
        items={space.town.levels.flatMap((level) => changeItems(space, level, proposal))}
        most={4}
        label="What would change"
      />
      <details>
        <summary>In words</summary>
        {[result.summary, ...result.notes, ...result.cautions.map((it) => it.message)].map(
          (text) => (
            <p key={text}>{text}</p>
          ),
        )}
      </details>
    </>
  );
}

/** An item for each pair of schools between which the proposal moves some of the draft's units. */
function changeItems(space: Workspace, level: Level, proposal: Proposal) {
  const [before, after] = [space.draft.value.version.value, proposal].map(
    (it) => it.zones[level.index]!,
  );
  const moves = new Map<string, number[]>();
  for (const unit of where(after!, (zone, unit) => zone !== before![unit])) {
    const move = `${schoolName(level, before![unit]!)} to ${schoolName(level, after![unit]!)}`;
    moves.set(move, [...(moves.get(move) ?? []), unit]);
  }
  const students = (units: number[]) => units.reduce((sum, it) => sum + studentsIn(level, it), 0);
  const show = (units: number[]) => {
    space.showLevel(level.name);
    space.place.value = { units };
  };
  return [...moves]
    .sort((a, b) => students(b[1]) - students(a[1]))
    .map(([move, units]) => (
      <li key={level.name + move}>
        <button type="button" class="link" onClick={() => show(units)}>
          {move}: {counted(students(units), "student")} in {counted(units.length, "unit")}
        </button>
      </li>
    ));
}

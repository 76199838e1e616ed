// The card of the unit that was inspected, and why it goes where it does.

import { useSignal } from "@preact/signals";
import { type Alternative, Method, type UnitReason } from "redistrict-client";
import { type Level, mainSchool, NONE, schoolName, studentsIn } from "../model/district.js";
import { counted, ofLevel, whole } from "../model/figures.js";
import { listed, optionsOf } from "../model/options.js";
import { client } from "../model/server.js";
import { released, repainted, type Version } from "../model/version.js";
import type { Workspace } from "../model/workspace.js";
import { Action, Few, Select } from "./controls.js";

// Explain would also search for the cost of each pin, which this card does not show.
const EXPLAIN_SECONDS = 1;

export function UnitCard({ space, unit }: { space: Workspace; unit: number }) {
  const [{ town }, draft, level] = [space, space.draft.value, space.level.value];
  const [version, zone, id] = [draft.version.value, space.zones.value[unit]!, town.units[unit]!.id];
  const answer = useSignal<{ version: Version; reason: UnitReason | undefined } | undefined>(
    undefined,
  );
  const { students, locked } = level.message.units[unit]!;
  const byGroup = level.message.groups.map((group, at) => `${group} ${whole(students[at]!)}`);
  const isPinned =
    version.painted[level.index]!.has(unit) || listed(version.rules, "pin", level).has(id);
  const schools = level.byName;

  async function explain() {
    await draft.saver.flush();
    const options = {
      ...optionsOf(version.rules),
      method: Method.ZONES,
      timeLimitSeconds: EXPLAIN_SECONDS,
    };
    const request = { districtName: town.stored.name, planName: draft.name, units: [id], options };
    const { explanation } = await client.value.explain(request);
    answer.value = { version, reason: ofLevel(explanation, level)?.units[0] };
  }

  function togglePin() {
    if (!space.isEditable()) return;
    const next = isPinned
      ? released(town, version, level, [unit])
      : repainted(town, version, level, [unit], mainSchool(zone));
    draft.change(next);
  }

  return (
    <section class="card" aria-label="Unit">
      <div class="row">
        <h2>Unit {id}</h2>
        <button
          type="button"
          class="close"
          aria-label="Close the unit's card"
          onClick={() => space.inspect(undefined)}
        >
          ×
        </button>
      </div>
      <p>
        {counted(studentsIn(level, unit), "student")} ({byGroup.join(", ")}). Today at{" "}
        {schoolName(level, level.today[unit]!)}.{locked && " It is locked there."}
        {zone < NONE && " The plan splits it among schools."}
      </p>
      <div class="row">
        <Select
          label="Goes to"
          value={mainSchool(zone)}
          options={zone === NONE ? [[NONE, "No school"], ...schools] : schools}
          onChange={(school) => space.paint([unit], false, school)}
        />
        {zone !== NONE && (
          <button type="button" onClick={togglePin}>
            {isPinned ? "Unpin" : "Pin"}
          </button>
        )}
        {!space.proposal.value && (
          <Action what="explain the unit" run={explain}>
            Why?
          </Action>
        )}
      </div>
      {answer.value?.version === version && !space.proposal.value && (
        <Reasons level={level} reason={answer.value.reason} isPinned={isPinned} />
      )}
    </section>
  );
}

function Reasons({
  level,
  reason,
  isPinned,
}: {
  level: Level;
  reason?: UnitReason;
  isPinned: boolean;
}) {
  if (!reason)
    return <p role="status">No plan fits this district's seats, so there is no reason to give.</p>;
  const alternatives = reason.alternatives.toSorted(
    (a, b) => a.violations.length - b.violations.length,
  );
  return (
    <div role="status">
      <p>
        {isPinned && "It is pinned. "}
        {alternatives.length
          ? "If it alone went to another school in its reach:"
          : "It can reach no other school."}
      </p>
      <Few
        label="Other schools"
        most={2}
        items={alternatives.map((other) => (
          <li key={other.school}>
            <b>{schoolName(level, level.schoolIndex.get(other.school)!)}.</b> {consequences(other)}
          </li>
        ))}
      />
    </div>
  );
}

function consequences({ violations, studentsMoved }: Alternative): string {
  if (violations.length) return violations.map(({ message }) => message).join(" ");
  if (!studentsMoved) return "That breaks no rule.";
  const change =
    studentsMoved > 0 ? `${whole(studentsMoved)} more` : `${whole(-studentsMoved)} fewer`;
  return `That breaks no rule, and the students who change school are ${change}.`;
}

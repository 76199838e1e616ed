// Broken rules and cautions. Each one that has a place zooms to it.

import { batch } from "@preact/signals";
import type { Conflict, Violation } from "redistrict-client";
import { mainSchool, siteOf, where } from "../model/district.js";
import { counted } from "../model/figures.js";
import type { Workspace } from "../model/workspace.js";
import { Few, type Panel } from "./controls.js";

type Finding = Violation | Conflict;

/** Zoom to a school's site and zone, or to those of its units that come from another school. */
export function showSchool(space: Workspace, school: number, from?: number): void {
  const [level, zones] = [space.level.value, space.zones.value];
  const site = from === undefined ? siteOf(level.schools[school]!) : undefined;
  const units = where(
    zones,
    (zone, unit) =>
      mainSchool(zone) === school && (from === undefined || level.today[unit] === from),
  );
  space.place.value = {
    [from === undefined ? "around" : "units"]: units,
    points: site ? [site] : [],
  };
}

function show(space: Workspace, finding: Finding): void {
  batch(() => {
    space.showLevel(finding.level);
    if (finding.kind === "capacity") space.year.value = finding.year ?? 0;
    const ids = [
      ...("units" in finding ? finding.units : []),
      ...(finding.unit ? [finding.unit] : []),
    ];
    const [school, from] = [finding.school, finding.fromSchool].map((id) =>
      space.level.value.schoolIndex.get(id ?? ""),
    );
    if (ids.length) {
      space.place.value = { units: ids.map((id) => space.town.unitIndex.get(id)!) };
      if (finding.unit) space.unit.value = space.town.unitIndex.get(finding.unit);
    } else if (school !== undefined) {
      showSchool(space, school, from);
    } else if (from !== undefined) {
      showSchool(space, from); // A feed's other school is at the next level.
    }
  });
}

export function findingItems(space: Workspace, findings: Finding[]) {
  return findings.map((finding) => (
    <li key={finding.message}>
      {finding.unit || finding.school || finding.fromSchool ? (
        <button type="button" class="link" onClick={() => show(space, finding)}>
          {finding.message}
        </button>
      ) : (
        finding.message
      )}
    </li>
  ));
}

/** What the draft breaks. That which concerns the schools of the last stroke comes first. */
export const BrokenRules: Panel = ({ space }) => {
  const [draft, level] = [space.draft.value, space.level.value];
  const { evaluation } = draft.scored.value ?? {};
  if (!evaluation) return <p class="quiet">Working out the figures…</p>;
  const touched = new Set(space.touched.value.map((school) => level.schools[school]?.id));
  const isNear = (it: Violation) =>
    (it.level ?? "") === level.name && (touched.has(it.school) || touched.has(it.fromSchool));
  const { violations, cautions } = evaluation;
  const ordered = [...violations.filter(isNear), ...violations.filter((it) => !isNear(it))];
  const skipped = draft.verdict.value?.skipped ?? [];
  return (
    <section aria-labelledby="broken">
      <h2 id="broken" class={violations.length ? "worse" : "better"} aria-live="polite">
        {violations.length
          ? `${counted(violations.length, "case")} of a broken rule`
          : "No rule is broken"}
      </h2>
      <Few items={findingItems(space, ordered)} most={4} label="Broken rules" />
      {cautions.length > 0 && (
        <details>
          <summary>{counted(cautions.length, "caution")}</summary>
          <ul class="items">
            {cautions.map(({ message }) => (
              <li key={message}>{message}</li>
            ))}
          </ul>
        </details>
      )}
      {skipped.length > 0 && (
        <details>
          <summary>{counted(skipped.length, "check")} not made</summary>
          <ul class="items">
            {skipped.map(({ check, reason, level }) => (
              <li key={check + level}>
                {check.replaceAll("_", " ")}
                {level && ` (${level})`}: {reason}
              </li>
            ))}
          </ul>
        </details>
      )}
    </section>
  );
};

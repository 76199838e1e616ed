// Every school's load, and the choice to close, open or enlarge one.

import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { colourOf } from "../map/shading.js";
import { NONE, schoolName } from "../model/district.js";
import { choiceAt, counted, ofLevel, seatsOf, whole } from "../model/figures.js";
import { listed, withEntries } from "../model/options.js";
import type { Workspace } from "../model/workspace.js";
import { Action, type Panel, Select, Swatch } from "./controls.js";
import { showSchool } from "./findings.js";

export const SchoolsPanel: Panel = ({ space }) => {
  const order = useSignal("full");
  const [level, card, year] = [space.level.value, space.levelCard.value, space.year.value];
  const today = ofLevel(space.draft.value.verdict.value?.assessment?.today, level);
  const rows = level.schools.map((_, school) => {
    const now = seatsOf(card, school, year);
    return { school, name: schoolName(level, school), now, spare: now ? now.seats - now.load : 0 };
  });
  rows.sort((a, b) => (order.value === "full" ? a.spare - b.spare : a.name.localeCompare(b.name)));
  const chosen = space.school.value;
  return (
    <>
      {chosen === NONE ? (
        <p class="quiet">Choose a school to paint with it, or to close, open or enlarge it.</p>
      ) : (
        <SchoolCard key={`${level.name} ${chosen}`} space={space} school={chosen} />
      )}
      <Select
        label="Order"
        signal={order}
        options={[
          ["full", "Fewest spare seats first"],
          ["name", "By name"],
        ]}
      />
      <table class="figures" aria-label="Schools">
        <thead>
          <tr>
            <th scope="col">{year ? `In ${year}` : "School"}</th>
            <th scope="col">{year ? "Today's map" : "Today"}</th>
            <th scope="col">{space.proposal.value ? "Proposal" : "Draft"}</th>
            <th scope="col">Seats</th>
          </tr>
        </thead>
        <tbody>
          {rows.map(({ school, name, now, spare }) => {
            const [before, choice] = [seatsOf(today, school, year), choiceAt(card, level, school)];
            const choose = () => {
              space.choose(school);
              showSchool(space, school);
            };
            return (
              <tr key={school} aria-current={school === chosen}>
                <th scope="row">
                  <Swatch colour={colourOf(level, school)} />{" "}
                  <button type="button" class="link" onClick={choose}>
                    {name}
                  </button>
                  {choice && ` (${choice})`}
                </th>
                <td>{before && whole(before.load)}</td>
                <td class={spare < 0 ? "over" : ""}>{now && whole(now.load)}</td>
                <td>{now && whole(now.seats)}</td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </>
  );
};

function SchoolCard({ space, school }: { space: Workspace; school: number }) {
  const [draft, level] = [space.draft.value, space.level.value];
  const { id, capacity, mayOpen } = level.schools[school]!;
  const { rules } = draft.version.value;
  const given = listed(rules, "seats", level).get(id);
  const seats = useSignal("");
  useEffect(() => {
    seats.value = given ?? String(capacity);
  }, [given]);
  const closure = space.levelCard.value?.choices.find(
    (it) => it.school === id && it.receivers.length,
  );
  const setting = mayOpen ? "open_school" : "close_school";
  const isChosen = listed(rules, setting, level).has(id);
  const set = async (name: string, value: string | undefined) =>
    space.isEditable() &&
    draft.changeRules((it) => withEntries(it, name, level, new Map([[id, value]])));
  const [choose, undo] = mayOpen ? ["Open it", "Leave it unopened"] : ["Close it", "Keep it open"];
  return (
    <section class="card sticky" aria-label="School">
      <h2>{schoolName(level, school)}</h2>
      <div class="row">
        {(mayOpen || capacity !== 0) && (
          <Action what="change the school" run={() => set(setting, isChosen ? undefined : "")}>
            {isChosen ? undo : choose}
          </Action>
        )}
        <label class="field">
          Seats
          <input
            type="number"
            min={0}
            value={seats.value}
            onInput={(event) => {
              seats.value = event.currentTarget.value;
            }}
          />
        </label>
        <Action
          what="change its seats"
          run={() =>
            set("seats", [String(capacity), ""].includes(seats.value) ? undefined : seats.value)
          }
        >
          Set seats
        </Action>
      </div>
      {closure ? (
        <p>
          Of its {counted(closure.students, "student")},{" "}
          {closure.receivers
            .map(
              (it) =>
                `${whole(it.students)} go to ${schoolName(level, level.schoolIndex.get(it.school)!)}`,
            )
            .join(", ")}
          .
        </p>
      ) : (
        isChosen && <p class="quiet">Paint its zone, or have Mend redraw the zones to suit.</p>
      )}
    </section>
  );
}

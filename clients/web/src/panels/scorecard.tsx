// The figures of today's map, the draft, and any proposal or other draft, side by side.

import { useSignal } from "@preact/signals";
import type { Figure, Scorecard } from "redistrict-client";
import { schoolName } from "../model/district.js";
import { ofLevel, type Row, rowsOf, worded } from "../model/figures.js";
import { titleOf, type Workspace } from "../model/workspace.js";
import { Checkbox, type Panel } from "./controls.js";
import { BrokenRules } from "./findings.js";

interface Column {
  name: string;
  card: Scorecard;
  isToday?: boolean;
}

export const ScorecardPanel: Panel = ({ space }) => {
  const [inFull, ofAllLevels] = [useSignal(false), useSignal(false)];
  const [draft, level, compared] = [space.draft.value, space.level.value, space.compared.value];
  const maps = [
    { name: "Today", card: draft.verdict.value?.assessment?.today, isToday: true },
    { name: compared && titleOf(compared.stored), card: compared?.scorecard },
    { name: "Draft", card: draft.scored.value?.evaluation.scorecard },
    { name: "Proposal", card: space.proposal.value?.result.assessment?.scorecard },
  ];
  const columns = maps.flatMap(({ name = "", card, isToday }): Column[] =>
    card ? [{ name, card: ofAllLevels.value ? card : ofLevel(card, level)!, isToday }] : [],
  );
  const sections = [...new Set(space.figures.map(({ section }) => section))].map((section) => {
    const figures = space.figures.filter((it) => it.section === section);
    const shown = figures.filter((it) => inFull.value || it.shown !== "in_full");
    return { section, rows: shown.flatMap((figure) => figureRows(space, figure, columns)) };
  });
  return (
    <>
      {!space.proposal.value && <BrokenRules space={space} />}
      <table
        class="figures"
        aria-label="Scorecard"
        aria-busy={draft.scored.value?.version !== draft.version.value}
      >
        <thead>
          <tr>
            <th scope="col">{ofAllLevels.value ? "All levels" : level.name || "Figure"}</th>
            {columns.map(({ name }) => (
              <th key={name} scope="col">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        {sections
          .filter(({ rows }) => rows.length)
          .map(({ section, rows }) => (
            <tbody key={section}>
              <tr>
                <th scope="rowgroup" colSpan={columns.length + 1}>
                  {section}
                </th>
              </tr>
              {rows}
            </tbody>
          ))}
      </table>
      <p class="quiet">
        An arrow is a change from the column before: green is better, and red worse. A dash is
        unknown, or no such case.
      </p>
      <p class="row">
        <Checkbox label="Every figure" signal={inFull} />
        {level.name && <Checkbox label="All levels together" signal={ofAllLevels} />}
      </p>
    </>
  );
};

function figureRows(space: Workspace, figure: Figure, columns: Column[]) {
  const byColumn = columns.map(({ card }) => rowsOf(figure, card));
  return (byColumn.at(-1) ?? []).flatMap(({ label }, at) => {
    const cells = columns.map(({ isToday }, column) =>
      isToday && figure.ofChange ? undefined : byColumn[column]![at],
    );
    const amounts = cells.flatMap((cell) => cell?.amount ?? []);
    if (!amounts.length || (figure.shown === "if_any" && !amounts.some(Boolean))) return [];
    return (
      <tr key={label}>
        <th scope="row">
          {["km", "minutes"].includes(figure.unit) ? `${label}, ${figure.unit}` : label}
        </th>
        {cells.map((cell, column) => (
          <Cell
            key={columns[column]!.name}
            space={space}
            figure={figure}
            row={cell}
            before={cells[column - 1]}
          />
        ))}
      </tr>
    );
  });
}

function Cell({
  space,
  figure,
  row,
  before,
}: {
  space: Workspace;
  figure: Figure;
  row?: Row;
  before?: Row;
}) {
  if (row?.amount === undefined) return <td>{row && "–"}</td>;
  const [text, level] = [worded(row.amount, figure.unit), space.level.value];
  const differs = before?.amount !== undefined && worded(before.amount, figure.unit) !== text;
  const rise = differs ? Math.sign(row.amount - before.amount!) : 0;
  const school = level.schoolIndex.get(row.school ?? "");
  return (
    <td
      class={["worse", "", "better"][rise * figure.better + 1]}
      data-arrow={["↓", "", "↑"][rise + 1]}
      title={school === undefined ? undefined : schoolName(level, school)}
    >
      {text}
    </td>
  );
}

// The map, with its tools, its legend and what is under the cursor.

import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { NONE, schoolName, studentsIn } from "../model/district.js";
import { counted } from "../model/figures.js";
import type { Shading, Workspace } from "../model/workspace.js";
import { type Panel, Select, Swatch } from "../panels/controls.js";
import { colourOf, legendOf } from "./shading.js";
import { MARKS } from "./style.js";
import { TOOLS, Tools } from "./tools.js";
import { createMap } from "./view.js";

const HINTS = {
  inspect: "Click a unit to see it, and to paint with its school.",
  click: "Click a unit to paint it. Alt-click takes a unit's school.",
  brush: "Drag to paint. Shift-drag or right-drag moves the map. Alt-click takes a unit's school.",
  lasso: "Drag around units to paint them. Shift-drag or right-drag moves the map.",
};
const KEYS =
  "Arrows move the map under the cross, + and − zoom, 1 to 4 choose a tool, and Enter uses it. " +
  "Shift+Enter closes a lasso, and I inspects.";

export const MapPane: Panel = ({ space }) => {
  const element = useRef<HTMLDivElement>(null);
  const tools = useSignal<Tools | undefined>(undefined);
  const state = useSignal<"loading" | "ready" | "failed">("loading");
  const isLocated = space.town.units.some(({ centre }) => centre);
  useEffect(() => {
    try {
      const map = createMap(element.current!, space);
      map.getCanvas().setAttribute("aria-describedby", "keys");
      map.getCanvas().setAttribute("role", "application");
      map.once("load", () => {
        state.value = "ready";
      });
      tools.value = new Tools(map, space);
      return () => map.remove();
    } catch {
      state.value = "failed";
      return undefined;
    }
  }, [space]);
  const without = "You can still search for a unit, and give it a school on its card.";
  return (
    <section class="map-pane" aria-label="The map and its tools">
      <Toolbar space={space} />
      <div class="map" aria-busy={state.value === "loading"}>
        <div ref={element} />
        {tools.value && <Cursor space={space} tools={tools.value} />}
        <Legend space={space} />
        {state.value === "failed" && (
          <p class="no-map">The map needs WebGL 2. Turn it on, or use another browser. {without}</p>
        )}
        {!isLocated && <p class="no-map">The units have no polygons or locations. {without}</p>}
      </div>
      <div class="under-cursor">
        {tools.value && <UnderCursor space={space} tools={tools.value} />}
      </div>
    </section>
  );
};

const Toolbar: Panel = ({ space }) => {
  const [draft, level] = [space.draft.value, space.level.value];
  const schools = level.byName;
  const groups = [...level.message.groups, ...level.message.subgroups];
  const shadings: [Shading, string][] = [
    ["zone", "Zone"],
    ["change", "Change"],
    ["utilization", "Utilization"],
    ["group", "Group"],
  ];
  return (
    <div class="toolbar">
      <fieldset class="joined" aria-label="Tool">
        {TOOLS.map(([tool, label]) => (
          <button
            key={tool}
            type="button"
            aria-pressed={space.tool.value === tool}
            onClick={() => {
              space.tool.value = tool;
            }}
          >
            {label}
          </button>
        ))}
      </fieldset>
      <span class="row">
        <Swatch colour={colourOf(level, space.school.value)} />
        <Select
          label="Paint with"
          value={space.school.value}
          options={[[NONE, "Choose a school"], ...schools]}
          onChange={(school) => space.choose(school)}
        />
      </span>
      <span class="joined">
        <button
          type="button"
          disabled={!draft.past.value.length}
          onClick={() => space.isEditable() && draft.undo()}
        >
          Undo
        </button>
        <button
          type="button"
          disabled={!draft.future.value.length}
          onClick={() => space.isEditable() && draft.redo()}
        >
          Redo
        </button>
      </span>
      <Select label="Shade by" signal={space.shading} options={shadings} />
      {space.shading.value === "group" && (
        <Select label="Group" signal={space.group} options={[...groups.entries()]} />
      )}
    </div>
  );
};

const Legend: Panel = ({ space }) => {
  const { painted, rules } = space.draft.value.version.value;
  const outlines = [
    (painted.some((it) => it.size) || rules.all.pin) && [MARKS.painted, "Painted or pinned"],
    (space.proposal.value || space.compared.value) && [
      MARKS.differs,
      `Differs from ${space.baseline.value.name}`,
    ],
  ].filter((it) => typeof it === "object");
  return (
    <>
      <ul class="legend" aria-label="Legend">
        {legendOf(space).map(([colour, label]) => (
          <li key={label}>
            <Swatch colour={colour} /> {label}
          </li>
        ))}
        {outlines.map(([colour, label]) => (
          <li key={label}>
            <span class="swatch" style={{ border: `2px solid ${colour}` }} /> {label}
          </li>
        ))}
      </ul>
      {space.tool.value === "brush" && (
        <label class="brush-size">
          Brush size
          <input
            type="range"
            min={1}
            max={80}
            value={space.radius.value}
            onInput={(event) => {
              space.radius.value = event.currentTarget.valueAsNumber;
            }}
          />
        </label>
      )}
    </>
  );
};

function Cursor({ space, tools }: { space: Workspace; tools: Tools }) {
  const at = tools.cursor.value;
  return (
    <svg class="cursor" aria-hidden="true">
      <polygon
        points={[...tools.rope.value, ...(at && tools.rope.value.length ? [at] : [])].join(" ")}
      />
      {at && space.tool.value === "brush" && (
        <circle cx={at[0]} cy={at[1]} r={space.radius.value} />
      )}
      {at && tools.usesKeys.value && <path d={`M${at[0] - 10} ${at[1]}h20m-10-10v20`} />}
    </svg>
  );
}

function UnderCursor({ space, tools }: { space: Workspace; tools: Tools }) {
  const [unit, level, usesKeys] = [
    tools.unitAtCursor.value,
    space.level.value,
    tools.usesKeys.value,
  ];
  const about = (unit: number) => {
    const [now, today] = [space.zones.value[unit]!, level.today[unit]!];
    const before = now === today ? "" : ` (today ${schoolName(level, today)})`;
    const students = counted(studentsIn(level, unit), "student");
    return `${schoolName(level, now)}${before} · ${students} · unit ${space.town.units[unit]!.id}`;
  };
  return (
    <>
      <p aria-live={usesKeys ? "polite" : "off"}>{unit === undefined ? "" : about(unit)}</p>
      <p class="quiet">
        <span hidden={usesKeys}>{HINTS[space.tool.value]}</span>
        <span id="keys" hidden={!usesKeys}>
          {KEYS}
        </span>
      </p>
    </>
  );
}

// The editor's page: its header, the map, and the panels beside it.

import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { MapPane } from "./map/pane.js";
import { attempt } from "./model/server.js";
import { titleOf } from "./model/workspace.js";
import { type Panel, Problem, Select } from "./panels/controls.js";
import { DownloadsPanel } from "./panels/downloads.js";
import { Comparison, DraftsPanel } from "./panels/drafts.js";
import { DrawPanel } from "./panels/draw.js";
import { Finder } from "./panels/finder.js";
import { Mending } from "./panels/mending.js";
import { RulesPanel } from "./panels/rules.js";
import { SchoolsPanel } from "./panels/schools.js";
import { ScorecardPanel } from "./panels/scorecard.js";
import { UnitCard } from "./panels/unit.js";

const PANELS: [name: string, Panel][] = [
  ["Scorecard", ScorecardPanel],
  ["Schools", SchoolsPanel],
  ["Rules", RulesPanel],
  ["Draw", DrawPanel],
  ["Drafts", DraftsPanel],
  ["Download", DownloadsPanel],
];

export const Editor: Panel = ({ space }) => {
  useEffect(() => {
    const listening = new AbortController();
    const saver = () => space.draft.value.saver;
    const { signal } = listening;
    addEventListener("keydown", onKeyDown, { signal });
    addEventListener("focus", () => space.refresh().catch(() => {}), { signal });
    document.addEventListener(
      "visibilitychange",
      () =>
        saver()
          .flush()
          .catch(() => {}),
      { signal },
    );
    addEventListener("beforeunload", (event) => saver().isAtRisk() && event.preventDefault(), {
      signal,
    });
    return () => listening.abort();
  }, [space]);

  function onKeyDown(event: KeyboardEvent) {
    const key = event.key.toLowerCase();
    const isTyping = (event.target as Element).matches("input:not([type=range]), textarea");
    if (isTyping || !(event.ctrlKey || event.metaKey) || !(key === "z" || key === "y")) return;
    event.preventDefault();
    if (space.isEditable()) space.draft.value[key === "y" || event.shiftKey ? "redo" : "undo"]();
  }

  return (
    <div class="editor">
      <Header space={space} />
      <main>
        <MapPane space={space} />
        <Side space={space} />
      </main>
      <Problem />
    </div>
  );
};

const Header: Panel = ({ space }) => {
  const [draft, level, { levels, stored }] = [space.draft.value, space.level.value, space.town];
  const { saved, isSaved, failure } = draft.saver;
  const years = level.message.years.map((year): [number, string] => [year, String(year)]);
  return (
    <header>
      <a href="#districts">Districts</a>
      <h1>{titleOf(stored)}</h1>
      <input
        key={draft.name}
        class="title"
        aria-label="Name of the draft"
        maxLength={200}
        defaultValue={titleOf(saved.value)}
        onChange={({ currentTarget: { value } }) =>
          attempt("rename the draft", () => draft.rename(value.trim()))
        }
      />
      <span class={failure.value ? "saving over" : "saving quiet"}>
        {isSaved.value ? "Saved" : failure.value ? "Not saved" : "Saving…"}
      </span>
      {levels.length > 1 && (
        <Select
          label="Level"
          value={level.name}
          options={levels.map(({ name }) => [name, name])}
          onChange={(name) => space.showLevel(name)}
        />
      )}
      {years.length > 0 && (
        <Select label="Year" signal={space.year} options={[[0, "Today"], ...years]} />
      )}
      <Finder space={space} />
    </header>
  );
};

const Side: Panel = ({ space }) => {
  const shown = useSignal(0);
  const [draft, unit, [, Shown]] = [space.draft.value, space.unit.value, PANELS[shown.value]!];
  const [unsaved, unscored] = [draft.saver.failure.value, draft.failure.value];
  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowRight: 1, ArrowLeft: PANELS.length - 1 }[event.key];
    if (step === undefined) return;
    shown.value = (shown.value + step) % PANELS.length;
    document.getElementById(`tab-${shown.value}`)!.focus();
  }
  return (
    <aside>
      <div class="above">
        {(unsaved || unscored) && (
          <p class="trouble" role="alert">
            {unsaved
              ? `Your last edits are not yet on the server. This browser keeps them, and keeps trying. ${unsaved}`
              : `The figures are out of date. ${unscored}`}
          </p>
        )}
        <Mending space={space} />
        {space.compared.value && <Comparison space={space} />}
        {unit !== undefined && (
          <UnitCard key={`${space.level.value.name} ${unit}`} space={space} unit={unit} />
        )}
      </div>
      <div role="tablist" aria-label="Panels">
        {PANELS.map(([name], at) => (
          <button
            key={name}
            id={`tab-${at}`}
            type="button"
            role="tab"
            aria-selected={at === shown.value}
            aria-controls="panel"
            tabIndex={at === shown.value ? 0 : -1}
            onKeyDown={onKeyDown}
            onClick={() => {
              shown.value = at;
            }}
          >
            {name}
          </button>
        ))}
      </div>
      <div key={shown.value} id="panel" role="tabpanel" aria-labelledby={`tab-${shown.value}`}>
        <Shown space={space} />
      </div>
    </aside>
  );
};

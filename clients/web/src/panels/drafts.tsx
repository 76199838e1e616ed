// The district's drafts: open, copy, import, compare and delete them.

import { timestampDate } from "@bufbuild/protobuf/wkt";
import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { StoredPlan } from "redistrict-client";
import { counted } from "../model/figures.js";
import { optionsOf, withSetting } from "../model/options.js";
import { attempt, client, uploaded } from "../model/server.js";
import { annotation } from "../model/version.js";
import { changedAt, newDraft, titleOf, type Workspace } from "../model/workspace.js";
import { Action, type Panel } from "./controls.js";

// A new or imported draft takes the rules of the open one, less these.
const OF_ONE_MAP = ["pin", "close_school", "open_school", "seats"];
const TEN_YEARS_MS = 10 * 365 * 86_400_000;
const when = (time: number | Date) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export const DraftsPanel: Panel = ({ space }) => {
  const [draft, parent] = [space.draft.value, space.town.stored.name];
  const open = draft.saver.saved.value;
  const rules = () =>
    OF_ONE_MAP.reduce((it, name) => withSetting(it, name, []), draft.version.value.rules);
  const unused = (stem: string) => {
    const titles = new Set([open, ...space.drafts.value].map(titleOf));
    let number = 2;
    while (titles.has(`${stem} ${number}`)) number++;
    return `${stem} ${number}`;
  };

  async function copy() {
    await draft.saver.flush();
    const made = await client.value.createPlan({
      parent,
      baseName: draft.name,
      title: unused(`${titleOf(open).slice(0, 180)}, version`),
      annotation: annotation(space.town, draft.version.value, undefined),
    });
    await space.openDraft(made.name);
  }

  async function importPlan(input: HTMLInputElement) {
    const file = input.files?.[0];
    if (!file) return;
    await attempt(`import ${file.name}`, async () => {
      const request = { parent, file: await uploaded(file), options: optionsOf(rules()) };
      await space.openDraft((await client.value.importPlan(request)).name);
    });
    input.value = "";
  }

  return (
    <>
      <p class="row">
        <Action
          what="make a draft"
          run={async () => space.openDraft((await newDraft(parent, unused("Draft"), rules())).name)}
        >
          New from today
        </Action>
        <Action what="copy the draft" run={copy}>
          Copy this draft
        </Action>
      </p>
      <label class="field">
        Import a plan
        <input type="file" onChange={(event) => importPlan(event.currentTarget)} />
      </label>
      <Notes title="Notes on the plan's file" notes={open.notes} />
      <ul class="drafts" aria-label="Drafts">
        <li aria-current="true">
          <b>{titleOf(open)}</b> <span class="quiet">is open</span>
        </li>
        {space.drafts.value
          .filter(({ name }) => name !== draft.name)
          .map((other) => (
            <OtherDraft key={other.name} space={space} other={other} />
          ))}
      </ul>
      <Notes title="Notes on the district's files" notes={space.town.stored.notes} />
      <Expiry space={space} />
    </>
  );
};

function OtherDraft({ space, other }: { space: Workspace; other: StoredPlan }) {
  const [title, { name }] = [titleOf(other), other];
  async function remove() {
    await client.value.deletePlan({ name });
    if (space.compared.value?.stored.name === name) space.compared.value = undefined;
    await space.listDrafts();
  }
  return (
    <li>
      <b>{title}</b> <span class="quiet">{when(changedAt(other))}</span>
      <div class="row">
        <Action what="open the draft" label={`Open ${title}`} run={() => space.openDraft(name)}>
          Open
        </Action>
        <Action
          what="compare the drafts"
          label={`Compare with ${title}`}
          run={() => space.compareWith(name)}
        >
          Compare
        </Action>
        <Action
          what="delete the draft"
          label={`Delete ${title}`}
          confirm={`Delete ${title} for good?`}
          run={remove}
        >
          Delete
        </Action>
      </div>
    </li>
  );
}

/** How far the open draft is from the one that it is compared with, as of its last save. */
export const Comparison: Panel = ({ space }) => {
  const [draft, { stored }] = [space.draft.value, space.compared.value!];
  const students = useSignal<bigint | undefined>(undefined);
  useEffect(() => {
    const asking = new AbortController();
    const request = {
      districtName: space.town.stored.name,
      planName: draft.name,
      reviseName: stored.name,
    };
    const show = (found?: bigint) => {
      if (!asking.signal.aborted) students.value = found;
    };
    client.value.verify(request, asking).then(
      ({ verdict }) => show(verdict?.assessment?.scorecard?.differFromDraft),
      () => show(),
    );
    return () => asking.abort();
  }, [draft.saver.saved.value, stored]);
  const stop = () => {
    space.compared.value = undefined;
    space.shading.value = "zone";
  };
  return (
    <section class="card row" aria-label="Comparison">
      <p>
        Compared with <b>{titleOf(stored)}</b>
        {students.value !== undefined &&
          `, the school of ${counted(students.value, "student")} differs`}
        .
      </p>
      <button type="button" class="close" aria-label="Stop comparing" onClick={stop}>
        ×
      </button>
    </section>
  );
};

function Notes({ title, notes }: { title: string; notes: string[] }) {
  if (!notes.length) return null;
  return (
    <details>
      <summary>
        {title} ({notes.length})
      </summary>
      {notes.map((note) => (
        <p key={note}>{note}</p>
      ))}
    </details>
  );
}

const Expiry: Panel = ({ space }) => {
  const { stored } = space.town;
  const expires = useSignal(timestampDate(stored.expireTime!));
  async function extend() {
    stored.expireTime = (await client.value.updateDistrict({ name: stored.name })).expireTime;
    expires.value = timestampDate(stored.expireTime!);
  }
  if (expires.value.getTime() > Date.now() + TEN_YEARS_MS) return null;
  return (
    <p>
      The server deletes this district and its drafts on {when(expires.value)}.{" "}
      <Action what="keep the district" run={extend}>
        Keep them longer
      </Action>
    </p>
  );
};

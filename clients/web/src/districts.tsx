// The first page of a deployed server: its stored districts, and the upload of another.

import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { StoredDistrict } from "redistrict-client";
import { attempt, client, everyPage, idOf, token, uploaded } from "./model/server.js";
import { titleOf } from "./model/workspace.js";
import { Action, Problem } from "./panels/controls.js";

const FIELDS = [
  ["title", "Name", "The file's name, if left empty"],
  ["levels", "Levels", "The sub-folders to plan together, youngest first: elementary, middle"],
  ["years", "Years", "Those of the forecast to plan for: 2027-2031"],
  ["nearest", "Nearest", "How many of the nearest schools a unit may attend: 8, if left empty"],
] as const;
const UNTIDY = [
  ["groups", "Groups", "The columns that count students: white, black, asian"],
  ["column", "Column", "Headers that are not recognised: units.id=GEOID, schools.capacity=Seats"],
  ["sheet", "Sheet", "The sheet or layer of a table: units=Blocks"],
  ["suppressed", "Suppressed", "What to count *, <10 and NA as"],
  ["crs", "CRS", "The coordinate system: EPSG:2283"],
  ["encoding", "Encoding", "Of text files: cp1252"],
  ["decimal", "Decimal", "The decimal mark: . or ,"],
] as const;

export function Districts() {
  const [districts, isBusy] = [
    useSignal<StoredDistrict[] | undefined>(undefined),
    useSignal(false),
  ];
  async function list() {
    const page = (pageToken: string) => client.value.listDistricts({ pageToken });
    districts.value = await everyPage(page, (it) => it.districts);
  }
  useEffect(() => void attempt("list the districts", list), [token.value]);

  async function onSubmit(event: Event) {
    event.preventDefault();
    if (isBusy.value) return;
    isBusy.value = true;
    const form = new FormData(event.currentTarget as HTMLFormElement);
    const stored = await attempt("read the district", () => upload(form));
    isBusy.value = false;
    if (stored) location.hash = `district=${idOf(stored.name)}`;
  }

  const fields = (some: typeof FIELDS | typeof UNTIDY) =>
    some.map(([name, label, help]) => (
      <div key={name} class="setting">
        <label for={name}>{label}</label>
        <input id={name} name={name} aria-describedby={`${name}-help`} />
        <p id={`${name}-help`} class="quiet">
          {help}
        </p>
      </div>
    ));
  return (
    <main class="start">
      <h1>Districts</h1>
      <Problem />
      {districts.value?.length === 0 && <p>None is stored yet.</p>}
      <ul class="drafts" aria-label="Stored districts">
        {districts.value?.map((district) => (
          <li key={district.name} class="row">
            <a href={`#district=${idOf(district.name)}`}>{titleOf(district)}</a>
            <span class="quiet">{idOf(district.name)}</span>
            <Action
              what="delete the district"
              label={`Delete ${titleOf(district)}`}
              confirm={`Delete ${titleOf(district)} and all its drafts for good?`}
              run={() =>
                client.value.deleteDistrict({ name: district.name, force: true }).then(list)
              }
            >
              Delete
            </Action>
          </li>
        ))}
      </ul>
      <form onSubmit={onSubmit}>
        <h2>Upload a district</h2>
        <p>
          <label class="row">
            A zip of its folder, or one workbook
            <input type="file" name="file" required />
          </label>
        </p>
        {fields(FIELDS)}
        <details>
          <summary>If the files are untidy</summary>
          <p class="quiet">
            Where an error names a flag such as --column, fill in the field of that name.
          </p>
          {fields(UNTIDY)}
        </details>
        <button type="submit" class="primary" aria-busy={isBusy.value}>
          Upload
        </button>
      </form>
      <p>
        <a href="/licences.txt">Licences of the software in this page</a>
      </p>
    </main>
  );
}

async function upload(form: FormData): Promise<StoredDistrict> {
  const text = (name: string) => String(form.get(name)).trim() || undefined;
  const list = (name: string) => text(name)?.split(/\s*,\s*/) ?? [];
  const number = (name: string, form: RegExp) => {
    const given = text(name);
    if (given && !form.test(given)) throw new Error(`${name} is '${given}'; give a plain number`);
    return given ? Number(given) : undefined;
  };
  return client.value.importDistrict({
    file: await uploaded(form.get("file") as File),
    title: text("title"),
    levels: list("levels"),
    years: text("years"),
    nearest: number("nearest", /^\d{1,9}$/),
    groups: list("groups"),
    reading: {
      column: list("column"),
      sheet: list("sheet"),
      suppressed: number("suppressed", /^\d+(\.\d+)?$/),
      crs: text("crs"),
      encoding: text("encoding"),
      decimal: text("decimal"),
    },
  });
}

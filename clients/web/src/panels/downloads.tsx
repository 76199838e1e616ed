// Download the draft in any format, or the page or the PDF on it.

import { signal } from "@preact/signals";
import type { File as ServedFile } from "redistrict-client";
import { client } from "../model/server.js";
import { titleOf } from "../model/workspace.js";
import { Action, Checkbox, type Panel, Select } from "./controls.js";

const [format, language, showsSmallCounts] = [signal("csv"), signal(""), signal(false)];

function save({ name, content, mediaType }: ServedFile): void {
  const href = URL.createObjectURL(new Blob([content.slice()], { type: mediaType }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const DownloadsPanel: Panel = ({ space }) => {
  const [draft, compared, districtName] = [
    space.draft.value,
    space.compared.value,
    space.town.stored.name,
  ];
  const options = (choices: typeof space.choices.formats) =>
    choices.map(({ name, description }): [string, string] => [name, description]);
  const languages = () => (language.value ? [language.value] : []);

  const report = (format: string) => async () => {
    await draft.saver.flush();
    const { file } = await client.value.report({
      districtName,
      planNames: compared ? [compared.stored.name, draft.name] : [draft.name],
      format,
      languages: languages(),
      showSmallCounts: showsSmallCounts.value,
    });
    save(file!);
  };

  async function exportPlan() {
    await draft.saver.flush();
    const request = { districtName, planName: draft.name, format: format.value };
    const isList = format.value.startsWith("changes.");
    save((await client.value.export({ ...request, languages: isList ? languages() : [] })).file!);
  }

  return (
    <>
      {space.proposal.value && (
        <p class="over">These are of the draft. Accept the proposal first, to have it in them.</p>
      )}
      <h2>For the public and the board</h2>
      {compared && <p>They compare this draft with {titleOf(compared.stored)}.</p>}
      <p class="row">
        <Action what="write the page" run={report("html")}>
          Download the page
        </Action>
        <Action what="write the PDF" run={report("pdf")}>
          Download the PDF
        </Action>
      </p>
      <p>
        <Select
          label="For parents, also in"
          signal={language}
          options={[["", "English only"], ...options(space.choices.languages)]}
        />
      </p>
      <p>
        <Checkbox
          label="Show counts of under 10 students (not for publishing)"
          signal={showsSmallCounts}
        />
      </p>
      <h2>The plan as a file</h2>
      <p class="row">
        <Select label="Format" signal={format} options={options(space.choices.formats)} />
        <Action what="export the draft" run={exportPlan}>
          Download the file
        </Action>
      </p>
      <p class="quiet">These files have exact counts by unit, so treat them as student records.</p>
    </>
  );
};

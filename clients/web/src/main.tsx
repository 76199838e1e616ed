// The page's address says what is open: #district=ID&draft=ID. A token in it is taken out at once.

import { effect, signal } from "@preact/signals";
import { render } from "preact";
import { Districts } from "./districts.js";
import { Editor } from "./editor.js";
import { attempt, idOf, needsToken, problem, setToken, token } from "./model/server.js";
import { titleOf, Workspace } from "./model/workspace.js";

const page = signal<Workspace | "districts" | "opening">("opening");
let visits = 0;

async function follow(): Promise<void> {
  const address = new URLSearchParams(location.hash.slice(1));
  const [given, district, draft] = ["token", "district", "draft"].map((key) => address.get(key));
  if (given) {
    setToken(given);
    address.delete("token");
    history.replaceState(null, "", `#${address}`);
  }
  const [visit, before, name] = [++visits, page.value, `districts/${district}`];
  if (before instanceof Workspace) {
    if (before.town.stored.name === name && (!draft || draft === idOf(before.draft.value.name))) {
      return showAddress(before);
    }
    await before.draft.value.saver.flush().catch(() => {}); // What is unsent stays in the browser.
    before.close();
  }
  page.value = district ? "opening" : "districts";
  if (!district) return;
  const space = await attempt("open the district", () => Workspace.open(name, draft ?? ""));
  if (visit === visits) page.value = space ?? "districts";
  else space?.close();
}

function showAddress({ town, draft }: Workspace): void {
  history.replaceState(
    null,
    "",
    `#district=${idOf(town.stored.name)}&draft=${idOf(draft.value.name)}`,
  );
  document.title = `${titleOf(draft.value.saver.saved.value)} · ${titleOf(town.stored)}`;
}

function TokenForm() {
  function onSubmit(event: Event) {
    event.preventDefault();
    const given = String(new FormData(event.currentTarget as HTMLFormElement).get("token")).trim();
    setToken(given.match(/[#&]token=([^&]+)/)?.[1] ?? given.replace(/[^!-~]/g, ""));
    problem.value = "";
    void follow();
  }
  return (
    <form class="token" onSubmit={onSubmit}>
      <p role="alert">
        {token.value ? "The server does not accept the token." : "The server needs a token."} Enter
        yours, or the address that <code>redistrict open</code> printed last.
      </p>
      <label class="field">
        Token
        <input name="token" type="password" autocomplete="off" required />
      </label>
      <button type="submit" class="primary">
        Continue
      </button>
    </form>
  );
}

function App() {
  const shown = page.value;
  return (
    <>
      {needsToken.value && <TokenForm />}
      {shown instanceof Workspace && <Editor key={shown.town.stored.name} space={shown} />}
      {shown === "districts" && !needsToken.value && <Districts />}
      {shown === "opening" && <p class="start">Opening the district…</p>}
    </>
  );
}

effect(() => {
  if (page.value instanceof Workspace) showAddress(page.value);
});
addEventListener("hashchange", follow);
void follow();
render(<App />, document.getElementById("app")!);

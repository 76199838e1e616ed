// Have the server draw a plan, or several.

import { signal } from "@preact/signals";
import { startSearch } from "../model/search.js";
import type { SearchKind } from "../model/version.js";
import { Action, NumberField, type Panel } from "./controls.js";
import { mendSeconds } from "./mending.js";

const MAX_SECONDS = 900;
const [seconds, plans] = [signal(60), signal(3)];

export const DrawPanel: Panel = ({ space }) => {
  const start = (kind: SearchKind, count?: number) => async () =>
    space.isEditable() && startSearch(space.draft.value, kind, seconds.value, count);
  return (
    <>
      <p>
        A search begins from today's map. It keeps the draft's rules, its pins and what you have
        painted, and changes nothing until you accept its plan.
      </p>
      <p>
        <NumberField label="Seconds to search" signal={seconds} min={1} max={MAX_SECONDS} />
      </p>
      <p>
        <Action what="draw a plan" run={start("draw")}>
          Draw a plan
        </Action>
      </p>
      <p class="row">
        <Action what="draw alternatives" run={() => start("alternatives", plans.value)()}>
          Draw alternatives
        </Action>
        <NumberField label="How many" signal={plans} min={2} max={10} />
      </p>
      <p class="quiet">
        Alternatives are nearly as good as the best, and as unlike each other as can be.
      </p>
      <p>
        <NumberField label="Seconds to mend" signal={mendSeconds} min={1} max={MAX_SECONDS} />
      </p>
    </>
  );
};

// The few controls that every panel uses. Names and messages are only ever shown as text.

import { type Signal, useSignal } from "@preact/signals";
import type { ComponentChildren, FunctionComponent } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";
import { whole } from "../model/figures.js";
import { attempt, needsToken, problem } from "../model/server.js";
import type { Workspace } from "../model/workspace.js";

export type Panel = FunctionComponent<{ space: Workspace }>;

export const Swatch = ({ colour }: { colour: string }) => (
  <span class="swatch" style={{ background: colour }} />
);

type Bound<T> = { signal: Signal<T> } | { value: T; onChange: (value: T) => unknown };

export function Select<T extends string | number>(
  props: { label: string; options: [T, string][] } & Bound<T>,
) {
  const id = useId();
  const value = "signal" in props ? props.signal.value : props.value;
  const choose = (chosen: T) => {
    if ("signal" in props) props.signal.value = chosen;
    else props.onChange(chosen);
  };
  return (
    <span class="field">
      <label for={id}>{props.label}</label>
      <select
        id={id}
        value={String(value)}
        onChange={(event) => choose(props.options[event.currentTarget.selectedIndex]![0])}
      >
        {props.options.map(([option, text]) => (
          <option key={option} value={String(option)}>
            {text}
          </option>
        ))}
      </select>
    </span>
  );
}

export function NumberField(props: {
  label: string;
  signal: Signal<number>;
  min: number;
  max: number;
}) {
  const { label, signal, min, max } = props;
  return (
    <label class="field">
      {label}
      <input
        type="number"
        min={min}
        max={max}
        defaultValue={signal.value}
        onChange={({ currentTarget: input }) => {
          signal.value = Math.min(Math.max(Math.round(input.valueAsNumber) || min, min), max);
          input.valueAsNumber = signal.value;
        }}
      />
    </label>
  );
}

export function Checkbox({ label, signal }: { label: string; signal: Signal<boolean> }) {
  return (
    <label class="check">
      <input
        type="checkbox"
        checked={signal.value}
        onChange={(event) => {
          signal.value = event.currentTarget.checked;
        }}
      />
      {label}
    </label>
  );
}

interface ActionProps {
  /** What it does, to follow "Could not". */
  what: string;
  run: () => Promise<unknown>;
  children: ComponentChildren;
  label?: string;
  primary?: boolean;
  /** A question that must be answered first. */
  confirm?: string;
}

/** A button that calls the server. It keeps the focus while it is busy. */
export function Action({ what, run, children, label, primary, confirm }: ActionProps) {
  const busy = useSignal(false);
  async function act() {
    if (busy.value || (confirm && !window.confirm(confirm))) return;
    busy.value = true;
    await attempt(what, run);
    busy.value = false;
  }
  return (
    <button
      type="button"
      class={primary ? "primary" : ""}
      aria-label={label}
      aria-busy={busy.value}
      onClick={act}
    >
      {children}
    </button>
  );
}

/** The first few of some items, and a button for the rest. */
export function Few({
  items,
  most,
  label,
}: {
  items: ComponentChildren[];
  most: number;
  label: string;
}) {
  const isWhole = useSignal(false);
  const isLong = items.length > most + 1;
  return (
    <>
      <ul class="items" aria-label={label}>
        {isLong && !isWhole.value ? items.slice(0, most) : items}
      </ul>
      {isLong && (
        <button
          type="button"
          class="link"
          onClick={() => {
            isWhole.value = !isWhole.value;
          }}
        >
          {isWhole.value ? "Show fewer" : `Show ${whole(items.length - most)} more`}
        </button>
      )}
    </>
  );
}

/** Why the last thing that the user asked for was not done. */
export function Problem() {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => void box.current?.scrollIntoView({ block: "nearest" }), [problem.value]);
  const dismiss = () => {
    problem.value = "";
  };
  if (!problem.value || needsToken.value) return null;
  return (
    <div class="problem row" role="alert" ref={box}>
      <p>{problem.value}</p>
      <button type="button" class="close" aria-label="Dismiss" onClick={dismiss}>
        ×
      </button>
    </div>
  );
}

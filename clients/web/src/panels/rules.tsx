// The policy, its settings and the objective, from the server's own list of them.

import { useSignal } from "@preact/signals";
import { useEffect, useId, useRef } from "preact/hooks";
import type { Choice, PolicySetting } from "redistrict-client";
import { type Rules, withSetting } from "../model/options.js";
import { attempt, explained } from "../model/server.js";
import type { Workspace } from "../model/workspace.js";
import { type Panel, Select } from "./controls.js";

const spaced = (name: string) => name[0]!.toUpperCase() + name.slice(1).replaceAll("_", " ");
const named = (choices: Choice[]) =>
  choices.map(({ name }): [string, string] => [name, spaced(name)]);
const meaning = (choices: Choice[], name: string) =>
  choices.find((it) => it.name === name)?.description;

export const RulesPanel: Panel = ({ space }) => {
  const [draft, { levels }, { settings, policies, objectives }] = [
    space.draft.value,
    space.town,
    space.choices,
  ];
  const scope = useSignal("");
  const { rules } = draft.version.value;
  const [base, objective] = [String(rules.all.base ?? ""), rules.objective || objectives[0]!.name];
  const change = (edit: (rules: Rules) => Rules) =>
    space.isEditable() && attempt("change the rules", () => draft.changeRules(edit));
  const { groups, subgroups } = space.level.value.message;
  const offered = settings.filter(
    ({ needs, across }) =>
      !(scope.value && across) && (levels[0]!.name || !needs.includes("levels")),
  );
  return (
    <>
      <Select
        label="Policy"
        value={base}
        options={[...named(policies), ["", "Only the rules below"]]}
        onChange={(base) => change((it) => withSetting(it, "base", base))}
      />
      <p class="quiet">{meaning(policies, base)}</p>
      <div class="row">
        <Select
          label="Objective"
          value={objective}
          options={named(objectives)}
          onChange={(objective) => change((it) => ({ ...it, objective, focus: "" }))}
        />
        {objective === "segregation" && (
          <Select
            label="Of"
            value={rules.focus}
            options={[
              ["", "All groups"],
              ...[...groups, ...subgroups].map((it): [string, string] => [it, it]),
            ]}
            onChange={(focus) => change((it) => ({ ...it, focus }))}
          />
        )}
      </div>
      <p class="quiet">{meaning(objectives, objective)}</p>
      <h2>Rules</h2>
      <p class="quiet">
        An empty field follows the policy, and "off" drops a rule. A share is written as 15%, and a
        trip as 2km, 1.5mi or 20min.
      </p>
      {levels.length > 1 && (
        <Select
          label="For"
          signal={scope}
          options={[
            ["", "All levels"],
            ...levels.map(({ name }): [string, string] => [name, name]),
          ]}
        />
      )}
      {offered.map((setting) => (
        <Setting
          key={scope.value + setting.name}
          space={space}
          setting={setting}
          level={scope.value}
        />
      ))}
    </>
  );
};

function Setting({
  space,
  setting,
  level,
}: {
  space: Workspace;
  setting: PolicySetting;
  level: string;
}) {
  const [id, draft, { name, repeated }] = [useId(), space.draft.value, setting];
  const { rules } = draft.version.value;
  const text = (value: string | string[] | undefined) => [value ?? []].flat().join("\n");
  const value = text((level ? rules.byLevel[level] : rules.all)?.[name]);
  const byBase = setting.defaults.find(({ base }) => base === (rules.all.base ?? ""))?.value;
  const inherited = (level && text(rules.all[name])) || byBase;
  const [refusal, field] = [
    useSignal(""),
    useRef<HTMLInputElement & HTMLTextAreaElement & HTMLSelectElement>(null),
  ];
  // What was typed stays in the field until the rules change, so that a refusal can be mended.
  useEffect(() => {
    field.current!.value = value;
    refusal.value = "";
  }, [value]);

  async function onChange() {
    const lines = field
      .current!.value.split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
    if (!space.isEditable()) {
      field.current!.value = value;
      return;
    }
    try {
      await draft.changeRules((it) =>
        withSetting(it, name, repeated ? lines : lines.join(""), level),
      );
      refusal.value = "";
    } catch (failure) {
      refusal.value = explained(failure);
    }
  }

  const shared = {
    id,
    ref: field,
    onChange,
    "aria-describedby": `${id}-help`,
    "aria-invalid": !!refusal.value,
  };
  const words = /^[a-z]+(\|[a-z]+)+$/.test(setting.form) ? setting.form.split("|") : undefined;
  const placeholder = inherited || setting.form;
  return (
    <div class={inherited || value ? "setting in-force" : "setting"}>
      <label for={id}>{spaced(name)}</label>
      {words ? (
        <select {...shared}>
          <option value="">{inherited ? `(${inherited})` : ""}</option>
          {words.map((word) => (
            <option key={word}>{word}</option>
          ))}
        </select>
      ) : repeated ? (
        <textarea {...shared} rows={value ? 3 : 1} placeholder={placeholder} />
      ) : (
        <input {...shared} placeholder={placeholder} />
      )}
      <p id={`${id}-help`} class="quiet">
        {setting.description}
        {repeated && " One on each line."}
      </p>
      {refusal.value && (
        <p role="alert" class="over">
          Not changed. {refusal.value}
        </p>
      )}
    </div>
  );
}

"""From flags to the library's options, and back to the words of a command line."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from redistrict import Method, Options, Policy

if TYPE_CHECKING:
    from redistrict import FrontierPoint

# The fields of a policy that are flags.
RULES = [each for each in fields(Policy) if each.metadata]
# The rules that `Options` holds itself, so that they need no policy.
_OWN = ("floor", "max_moved")
OF_PLAN = [each.name for each in RULES if each.metadata.get("of_plan")]
_PHASING = ("grades", "grandfather", "take_up")  # No bound depends on them.


def options_from(flags: Mapping[str, Any], saved: Options | None = None) -> Options:
    """The options that the flags give, over those saved with a plan.

    `--policy` takes the place of every saved rule, but not of what was settled for that plan, such
    as its pins. A rule's own flag then overrides either.
    """
    options, rules = saved or Options(), _rules(flags)
    if flags["policy"] is not None:
        from redistrict.io import read_policy

        policy, then = read_policy(flags["policy"]), options.policy or Policy()
        kept = {name: getattr(then, name) for name in OF_PLAN if not getattr(policy, name)}
        options = replace(options, floor=None, max_moved=None, policy=replace(policy, **kept))
    policy = (options.policy or Policy()).replace(**rules)
    given = {f.name: flags[f.name] for f in fields(Options) if flags.get(f.name) is not None}
    given |= {name: getattr(policy, name) for name in _OWN if name in rules}
    given["policy"] = policy if options.policy or rules.keys() - _OWN else None
    if "objective" in given and "focus" not in given and given["objective"] != options.objective:
        given["focus"] = None
    return replace(options, **given)


def _rules(flags: Mapping[str, Any]) -> dict[str, Any]:
    rules = {f.name: flags[f.name] for f in RULES if flags[f.name] not in (None, ())}
    if flags["no_contiguity"] and rules.setdefault("contiguity", "off") != "off":
        raise click.UsageError("--no-contiguity contradicts --contiguity; keep one")
    return rules


def shared_by(points: Sequence["FrontierPoint"]) -> Options:
    """The options under which every plan of a frontier can be checked, as far as there are any."""
    if (over := points[0].over) is not None:  # A plan that closes more closes enough.
        return points[0 if over.startswith("close") else -1].result.options
    options = points[-1].result.options
    policy = options.policy and options.policy.replace(max_moved=None)
    return replace(options, max_moved=None, policy=policy)


def rules_in_words(options: Options, cap: str | None = None) -> str:
    """The floor, the cap unless other words are given for it, and the flags of the other rules."""
    moves = options.max_moved
    cap = cap or ("no cap on moves" if moves is None else f"at most {moves:,} moved")
    policy = (options.policy or Policy()).replace(**dict.fromkeys(_OWN + _PHASING))
    words = standard_words({"policy": policy}, None)
    others = f", under {' '.join(words)}" if words else ""
    by_level = ", with each level's own rules" if policy.levels else ""
    return f"the floor '{options.floor}' and {cap}{others}{by_level}"


def standard_of(options: Options) -> dict[str, Any]:
    """The arguments that make `verify` hold a plan to what these options asked of it."""
    zones = None if options.method is None else options.method is Method.ZONES
    return {name: getattr(options, name) for name in (*_OWN, "policy")} | {"zones": zones}


def standard_words(standard: Mapping[str, Any], policy_name: str | None) -> list[str]:
    """The flags that give `verify` these arguments.

    A policy is spelled out, since its file may not be published. One that varies by level cannot
    be: it goes by `policy_name`, with the flags that override nothing in a level.
    """
    policy: Policy = standard.get("policy") or Policy()
    varying = {f.name for own in policy.levels for f in RULES if getattr(own.policy, f.name)}
    name = Path(policy_name).name if policy_name and varying else policy.base
    rules = {f.name: getattr(policy, f.name) for f in RULES if f.name not in varying}
    if name and name == policy.base:  # Each built-in policy adds to `board`.
        base = {f.name: f.metadata.get(name, f.metadata.get("board")) for f in RULES}
        rules = {rule: value for rule, value in rules.items() if value != base[rule]}
    if rules.pop("pin", None):  # They may be many, and a unit's id may be a student's.
        rules["pins"] = "PINS"
    rest = {key: value for key, value in standard.items() if value is not None}
    return flag_words(**rules | rest | {"policy": name})


def flag_words(**flags: object) -> list[str]:
    """The words of a command line that give the flags these values. A tuple repeats its flag."""
    words = []
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, Mapping):
            value = tuple(f"{key}={value[key]}" for key in value)
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{name}")
        elif isinstance(value, tuple):
            words += [word for each in value for word in (flag, each)]
        elif isinstance(value, list):
            words += [flag, ",".join(value)]
        elif value is not None:
            words += [flag, value.name if isinstance(value, Path) else str(value)]
    return words

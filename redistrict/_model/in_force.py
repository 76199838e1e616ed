"""Which of a policy's rules are in force in a district, and at what values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import flag, listing
from redistrict._model.choosing import Total, beyond_offer, clashes, totals_of
from redistrict._model.district import District
from redistrict._model.entries import NAMING, Rules as Rules, entries_of
from redistrict._model.levels import Levels, level_names, levels_of
from redistrict._model.pins import contradictions
from redistrict._model.policy import (
    BY_HAND,
    MOVE_CAP,
    OFF,
    SETTINGS,
    Floor,
    Policy,
    built_in,
    floor_of,
    given,
)
from redistrict._model.scenario import Choice, with_choice
from redistrict._model.settings import Measure, Trip

FEED_SETTINGS = ("small_feed", "feed_share_of")  # They say what a small feed is, and hold nothing.
Objection = Callable[[str], str | None]  # Why a rule cannot be held, and the remedy; or None.
_NEEDS_VALUES = "needs the schools' values; give each school one, or turn it off"


@dataclass(frozen=True, eq=False)
class InForce:
    """A policy, read for one district.

    Attributes:
        policy: For the record: the base's values are filled in, and those left out are off.
        levels: The rules of each level, youngest first. A `District` is one level.
        across: The rules about all levels together, and what a small feed is. A plain district's
            cap on moves is a rule of its one level instead, where its proof can use it.
        left_out: Why each rule of the base that cannot be held was left out.
        totals: The rules that leave a choice of schools open, each with the levels that share it.
    """

    policy: Policy
    levels: tuple[Rules, ...]
    across: Rules
    left_out: Mapping[str, str]
    totals: tuple[Total, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each reason for which rules were left out."""
        names: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            names.setdefault(reason, []).append(flag(name))
        return tuple(
            f"Left out of the policy '{self.policy.base}', and not checked: "
            f"{listing(rules)} ({reason})."
            for reason, rules in names.items()
        )


def in_force(
    district: District | Levels, policy: Policy, objection: Objection = lambda _: None
) -> InForce:
    """Read a policy for a district. `objection` lets a method turn a rule away.

    Raises:
        InputError: If a rule that the policy itself names cannot be held.
    """
    levels = levels_of(district)
    names = level_names(levels)
    _check_levels(names, policy)
    base = built_in(policy.base)
    defaults = {name: about["default"] for name, about in SETTINGS.items() if "default" in about}
    named = given(policy)
    left_out: dict[str, str] = {}
    held: set[str] = set()
    problems: dict[str, Problem] = {}
    valued = has_values(levels)

    def read(where: Sequence[District], values: Mapping[str, Any], own: Rules) -> Rules:
        rules = {}
        for name, value in values.items():
            about = SETTINGS[name]
            if value == OFF and name != "floor":
                if name not in FEED_SETTINGS:
                    continue
                value = defaults[name]  # What a small feed is cannot be turned off.
            parse = about["parse"]
            parsed = tuple(map(parse, value)) if about.get("repeated") else parse(str(value))
            if needs_values(name, value) and not all(level.values.given for level in where):
                if name in own or (name in named and not valued):
                    problems[name] = Problem(_NEEDS_VALUES, "options", field=name)
                continue  # It is the base's, or holds at other levels. Verify says so.
            lack = _lack(where, names, name, parsed)
            if lack and value == defaults.get(name):
                if name in FEED_SETTINGS:
                    rules[name] = parsed
                continue
            if not (fault := lack or objection(name)):
                rules[name] = parsed
                held.add(name)
            elif value != base.get(name):
                problems[name] = Problem(fault, "options", field=name)
            elif names or "levels" not in about.get("needs", ()):
                left_out[name] = fault.partition(";")[0]
        return rules

    chosen = defaults | base | named
    across = {name: value for name, value in chosen.items() if SETTINGS[name].get("across")}
    if not names:
        across.pop(MOVE_CAP, None)
    shared = {name: value for name, value in chosen.items() if name not in across}
    own = {each.level: given(each.policy) for each in policy.levels}
    by_level = tuple(
        read([level], shared | own.get(name, {}), own.get(name, {}))
        for name, level in levels.items()
    )
    overall = read(list(levels.values()), across, {})
    if problems:
        raise InputError(problems.values())
    by_level = _with_entries(levels, policy, by_level)
    record: dict[str, Any] = base | named | {name: OFF for name in left_out if name not in held}
    if not valued and "floor" in record:
        record["floor"] = OFF
    totals = _totals(levels, policy, by_level)
    return InForce(replace(policy, **record), by_level, overall, left_out, totals)


def _totals(levels: Levels, policy: Policy, rules: Sequence[Rules]) -> tuple[Total, ...]:
    """The totals in force. One that the schools on offer cannot meet is refused."""
    totals = tuple(totals_of(levels, policy, rules))
    faults = [(it.rule, beyond_offer(it, list(levels.values()), rules)) for it in totals]
    if any("room_seats" in own for own in rules) and not any("add_seats" in own for own in rules):
        faults.append(("room_seats", "is the step of --add-seats; give that too, or leave it out"))
    if problems := [Problem(fault, "options", field=rule) for rule, fault in faults if fault]:
        raise InputError(problems)
    return totals


def _with_entries(levels: Levels, policy: Policy, rules: Sequence[Rules]) -> tuple[Rules, ...]:
    """Each level's rules with its own pins, bans and choices, looked up. Clashes are refused."""
    entries = {name: entries_of(levels, policy, name) for name in NAMING}
    by_level, problems = [], list[Problem]()
    for (level, district), own in zip(levels.items(), rules, strict=True):
        found: dict[str, Any] = {name: own[name] for name in own if name not in NAMING}
        found |= {name: entries[name][level] for name in NAMING if entries[name][level]}
        by_level.append(found)
        said = [it.policy for it in policy.levels if it.level == level] + [policy]
        is_off = next(filter(None, (it.min_utilization for it in said)), None) == OFF
        if is_off and found.keys() & {"open", "open_school"}:
            found["min_utilization"] = Fraction(0)  # In place of the half that a new school fills.
        if found.keys() & BY_HAND or district.offers.may_open.any():
            problems += clashes(district, found)
        if "pin" in found or "forbid" in found:
            pins, bans = found.get("pin", ()), found.get("forbid", ())
            fixed = level in policy.fix_level
            hand = Choice.by_hand(district, found)
            left = with_choice(district, replace(hand, shut=hand.shut & ~district.offers.may_open))
            problems += contradictions(left, pins, bans, labels="together" in own, fixed=fixed)
    if problems:
        raise InputError(problems)
    return tuple(by_level)


def has_values(levels: Levels) -> bool:
    """Whether the schools of any level have values."""
    return any(level.values.given for level in levels.values())


def needs_values(name: str, value: object) -> bool:
    """Whether a rule, at this value, has a meaning only where the schools have values."""
    return "values" in SETTINGS[name].get("needs", ()) and value != OFF


def floor_in(levels: Levels, policy: Policy) -> Floor:
    """The policy's floor. One that it does not name is off where no school has a value."""
    return floor_of(policy) if has_values(levels) else policy.floor or Floor.OFF


def _check_levels(names: Sequence[str], policy: Policy) -> None:
    for field, asked in (
        ("levels", [each.level for each in policy.levels]),
        ("fix_level", policy.fix_level),
    ):
        for name in asked if names else ():
            if name not in names or (field == "levels" and asked.count(name) > 1):
                message = f"{shown(name)} is no level, or is given twice; use {listing(names)}"
                raise InputError([Problem(message, "options", field=field)])
    for each in policy.levels:
        if not names:
            message = f"has rules for the level {shown(each.level)}; give levels, or remove them"
            raise InputError([Problem(message, "options", field="levels")])
        shared = [n for n in given(each.policy) if "levels" in SETTINGS[n].get("needs", ())]
        for name in shared + [n for n in ("base", "levels") if getattr(each.policy, n)]:
            message = f"is about all levels; move it out of the level {shown(each.level)}"
            raise InputError([Problem(message, "options", field=name)])


def trip_measure(district: District, value: object) -> Measure:
    """What a rule on trips counts in: its own unit or, for a share, that of the reach."""
    return value.measure if isinstance(value, Trip) else district.reach.travel_unit


def _lack(levels: Sequence[District], names: Sequence[str], name: str, value: Any) -> str | None:
    """What the rule needs and the district lacks, with the remedy."""
    needs = SETTINGS[name].get("needs", ())
    if "levels" in needs and not names:
        return "needs levels; give them, or leave it out"
    for level in levels:
        if "today" in needs and not level.has_current_map:
            return "needs a current map; give the units their current schools, or leave it out"
        if "shapes" in needs and level.shapes is None:
            return "needs the units' polygons; give them, or leave it out"
        if "labels" in needs and not (level.together >= 0).any():
            return "needs labels; give the units a column 'together', or leave it out"
        if "sites" in needs and not level.knows_sites:
            return "needs the schools' sites; give locations or each school's unit, or leave it out"
        if "trips" in needs and not level.knows_trips(measure := trip_measure(level, value)):
            if measure == "minutes":
                return "needs trips in minutes; list them with the reach, or give a distance"
            return "needs distances; give units and schools their locations, or leave it out"
        for group in [each.group for each in value] if name == "share" else ():
            if group not in level.all_groups:
                return f"{shown(group)} is no group; choose among {listing(level.all_groups)}"
    return None

"""Add up the rules in force, and the objective, to a program."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.in_force import InForce, Rules
from redistrict._model.options import Options, has_policy
from redistrict._model.plan import Plan
from redistrict._rules.capacity import Capacity
from redistrict._rules.catalog import RULES, aim_of
from redistrict._rules.program import (
    BROKEN_TODAY,
    KEPT_TODAY,
    By,
    FeedLimit,
    Part,
    Program,
    Sum,
    SumLimit,
    Together,
)
from redistrict._rules.rule import Rule
from redistrict._rules.weight import Weight


def rules_of(rules: Rules) -> list[Rule[Any]]:
    """The rules at their values, in the order of the catalog."""
    return [kind(name, rules[name], rules) for name, kind in RULES.items() if name in rules]


def lower(
    district: District,
    ranges: Ranges,
    options: Options,
    rules: InForce,
    level: int = 0,
    draft: Plan | None = None,
) -> Program:
    """The program of one level. To differ little from a draft comes before the objective.

    With no policy, the floor ranks after capacity, and a limit may be strict. Under a policy there
    is always a plan, if only a relaxed one.
    """
    own = [Capacity("capacity", None, {}), *rules_of(rules.levels[level])]
    aim = [aim_of(options, rules.across)] if options.objective else []
    parts = _parts(district, ranges, own)
    parts += [] if draft is None else [Sum(rule="revise", weight=Weight(unlike=draft))]
    parts += _parts(district, ranges, aim)
    limits = [part for part in parts if isinstance(part, SumLimit | Together)]
    broken = set() if has_policy(options) else {"floor"}
    broken |= {it.rule for it in limits if it.rule not in broken and not _kept_today(district, it)}
    return Program(tuple(_ranked(part, broken, strict=not has_policy(options)) for part in parts))


def lower_across(levels: Sequence[tuple[District, Ranges]], rules: Rules) -> tuple[Program, ...]:
    """Each level's share of the rules about all levels together."""

    def settled(part: Part) -> Part:
        if not isinstance(part, FeedLimit):
            return _ranked(part, set(), strict=False)
        today = part.feeds.today([district for district, _ in levels])
        most = today if part.most is None else part.most
        return replace(part, most=most, rank=KEPT_TODAY if today <= most else BROKEN_TODAY)

    return tuple(Program(tuple(map(settled, _parts(*level, rules_of(rules))))) for level in levels)


def _parts(district: District, ranges: Ranges, rules: Iterable[Rule[Any]]) -> list[Part]:
    return [part for rule in rules for part in rule.lower(district, ranges)]


def _ranked(part: Part, broken: set[str], *, strict: bool) -> Part:
    rank = BROKEN_TODAY if part.rule in broken else KEPT_TODAY
    if isinstance(part, SumLimit) and part.rank is None:
        return replace(part, rank=rank, strict=part.strict and strict)
    return replace(part, rank=rank) if isinstance(part, Together) else part


def _kept_today(district: District, limit: SumLimit | Together) -> bool:
    if isinstance(limit, Together):
        pairs = np.column_stack([limit.label, district.current])
        pairs = np.unique(pairs[(pairs >= 0).all(axis=1)], axis=0)
        return district.has_current_map and len(pairs) == len(np.unique(pairs[:, 0]))
    if limit.by is By.TRANSFER or limit.rank is not None:
        return True
    unit = np.flatnonzero(district.current >= 0)
    school = district.current[unit]
    weight = limit.weight.of_units(district, unit, school)
    by_school = np.bincount(school, weight, len(district.school_ids))
    sums = by_school.tolist() if limit.by is By.SCHOOL else [by_school.sum()]
    low = any(b is not None and s < b for s, b in zip(sums, limit.least, strict=False))
    high = any(b is not None and s > b for s, b in zip(sums, limit.most, strict=False))
    return district.has_current_map and not (low or high)

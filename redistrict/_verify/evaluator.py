"""Verify for a map editor: the same checks, with all that no edit changes worked out once."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from redistrict._base.arrays import frozen
from redistrict._base.columns import Columns, shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._model.assessment import Evaluation
from redistrict._model.district import District
from redistrict._model.levels import Levels, levels_of, unwrapped
from redistrict._model.plan import Plan, level_plans
from redistrict._model.policy import Policy
from redistrict._model.run import Run
from redistrict._verify.examiner import Examiner
from redistrict._verify.facts import PlanFacts
from redistrict._verify.judge import exact_ranges
from redistrict._verify.standard import standard_of
from redistrict._verify.zones import BLANK

Changes = Mapping[str, str]


class Evaluator:
    """Scores edits of one plan, each in milliseconds, exactly as `verify` would.

    Args:
        district: The district, or its levels.
        plan: The plan that the edits change. Unset means the current map.
        policy: As for `verify`.
        cancelled: Asked while the groups' best and worst are found, as for `verify`.

    Raises:
        InputError: If the plan or the policy does not fit the district.
    """

    def __init__(
        self,
        district: District | Levels,
        plan: Plan | None = None,
        *,
        policy: Policy | str | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        levels, run = levels_of(district), Run(cancelled=cancelled)
        standard, plans = standard_of(levels, policy), level_plans(levels, plan)
        ranges = [exact_ranges(level, run) for level in levels.values()]
        self._examiner = Examiner(levels, standard, ranges)
        self._base = self._examiner.facts_of(plans)

    def evaluate(self, changes: Changes | Mapping[str, Changes]) -> Evaluation:
        """Score the plan with some units sent, whole, to other schools.

        Args:
            changes: A school's id for each unit's id. For levels, such a mapping for each level
                that changes. They apply to the first plan: no call remembers another.

        Raises:
            InputError: If an id or a level matches nothing in the district.
        """
        examiner, by_level = self._examiner, self._by_level(changes)
        edited = examiner.as_chosen([_changed(it, by_level.get(it.level)) for it in self._base])
        found = examiner.check(edited)
        return Evaluation(
            valid=not found.violations,
            scorecard=unwrapped(examiner.scorecard(edited)),
            violations=tuple(found.violations),
            cautions=examiner.cautions(edited, found),
        )

    def _by_level(self, changes: Mapping[str, object]) -> Mapping[str | None, Changes]:
        names = [base.level for base in self._base if base.level is not None]
        for key, value in changes.items():
            if names and (key not in names or not isinstance(value, Mapping)):
                message = f"{shown(key)} is no level with changes; give them for {listing(names)}"
                raise InputError([Problem(message, "changes", field="level")])
            if not names and isinstance(value, Mapping):
                message = f"{shown(key)} is no level, as the district has none; leave it out"
                raise InputError([Problem(message, "changes", field="level")])
        return cast(Mapping[str | None, Changes], changes if names else {None: changes})


def _changed(base: PlanFacts, changes: Changes | None) -> PlanFacts:
    if not changes:
        return base
    district, plan, columns = base.district, base.plan, Columns("changes", len(changes))
    units = columns.references("unit", list(changes), district.unit_index, "unit")
    schools = columns.references("school", list(changes.values()), district.school_index, "school")
    columns.finish()
    zone = base.drawn.copy()
    if base.is_map and (zone[units] != BLANK).all() and not base.counts.miscounted[units].any():
        zone[units] = schools  # These units keep their rows, which is much the quickest.
        return base.rezoned(zone)
    new = Plan.from_ids(district, unit=list(changes), school=list(changes.values()))
    kept = ~np.isin(plan.unit, units)
    at = np.searchsorted(plan.unit[kept], new.unit)
    rows: dict[str, Any] = {
        name: frozen(np.insert(getattr(plan, name)[kept], at, getattr(new, name)))
        for name in ("unit", "group", "school", "students")
    }
    return base.of(replace(plan, **rows))

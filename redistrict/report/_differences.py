"""Where the plans of a comparison differ, and for how many students."""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from redistrict import Difference, differences
from redistrict._base.arrays import Ints
from redistrict._base.phrases import GROUPS
from redistrict._model.levels import each_level
from redistrict.report._privacy import Estimate
from redistrict.report._source import PageSource
from redistrict.report._subjects import Kind, PageAnswer


@dataclass(frozen=True)
class Disagreement:
    """Each pair of plans with its students who differ, and by level the units where any do."""

    pairs: list[tuple[str, str, list[str]]]  # At each level and then, if there are several, in all.
    units: list[Ints]
    shared: str | None  # The students who make the same move under every plan, if that is known.


def disagreement_of(page: PageSource) -> Disagreement:
    """Nothing differs on any page but a comparison's."""
    answers = {it.name: it for it in page.shown} if page.kind is Kind.COMPARED else {}
    plans = {name: it.source.plan for name, it in answers.items() if it.source.plan is not None}
    found, pairs = differences(page.files.district, plans), []
    for pair in found:
        a, b = answers[pair.a], answers[pair.b]
        parts = [_students(page, index, own, a, b) for index, own in enumerate(each_level(pair))]
        parts += [reduce(add, parts)] if len(parts) > 1 else []
        pairs.append((a.name, b.name, [part.count().text for part in parts]))
    units = [
        np.array(
            [level.district.unit_index[u] for it in found for u in each_level(it)[i].units], int
        )
        for i, level in enumerate(page.levels)
    ]
    return Disagreement(pairs, units, _shared(page) if pairs else None)


def _splits_units(answer: PageAnswer) -> bool:
    return answer.assessment is None or any(it.split_units for it in each_level(answer.assessment))


def _shared(page: PageSource) -> str | None:
    if None not in page.totals or any(map(_splits_units, page.shown)):
        return None
    parts = []
    for gate in (level.gate for level in page.levels):
        school = gate.students.school
        alike = gate.students.moved(1) & (school[1:] == school[1]).all(axis=0)
        parts.append(gate.count(int(gate.sizes.truth @ alike), alike))
    return reduce(add, parts).counted("student")


def _students(
    page: PageSource, index: int, found: Difference, a: PageAnswer, b: PageAnswer
) -> Estimate:
    gate = page.levels[index].gate
    if _splits_units(a) or _splits_units(b):
        return gate.other(found.students, GROUPS)  # It then rests on each unit's groups.
    ours, theirs = (gate.students.school[page.shown.index(it) + 1] for it in (a, b))
    return gate.count(found.students, ours != theirs)

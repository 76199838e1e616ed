import numpy as np
import pytest

from redistrict import Evaluation, Evaluator, InputError, Plan, Policy, verify
from tests.support.sweeps import seeds
from tests.support.towns import UNITS, edited_map, levels, plan_of, split_plan, town

POLICY = Policy(base="board", walk="1.2km", max_moved=60, max_moved_share="30%", floor="range")


def verified(district, plan, policy):
    verdict = verify(district, plan, policy=policy)
    return Evaluation(
        valid=verdict.valid,
        scorecard=verdict.assessment.scorecard,
        violations=verdict.violations,
        cautions=verdict.cautions,
    )


def after(district, plan, changes):
    rows = [row for row in plan if row[0] not in changes]
    rows += [(unit, "", school, 0) for unit, school in changes.items()]
    unit, group, school, students = zip(*rows, strict=True)
    return Plan.from_ids(district, unit=unit, group=group, school=school, students=students)


def edit(district, rng):
    return {UNITS[rng.integers(len(UNITS))]: str(rng.choice(district.school_ids))}


@pytest.mark.parametrize("seed", seeds(6, 10))
def test_it_equals_verify_after_each_of_many_edits(seed):
    """The first plans are today's map, maps with blank units, and plans that split units."""
    district, rng = town(seed), np.random.default_rng(seed)
    today = {
        u: district.school_ids[k] for u, k in zip(UNITS, district.current, strict=True) if k >= 0
    }
    blanks = plan_of(district, dict(list(edited_map(district, rng).items())[3:]))
    base = [None, blanks, split_plan(district, rng)][seed % 3]
    policy = [None, POLICY][seed % 2]
    evaluator, changes = Evaluator(district, base, policy=policy), {}
    for step in seeds(30, 100):
        changes = (changes if step % 10 else {}) | edit(district, rng)
        plan = after(district, base or plan_of(district, today), changes)
        assert evaluator.evaluate(changes) == verified(district, plan, policy)


def test_it_equals_verify_for_levels():
    district, rng = levels(5), np.random.default_rng(5)
    zones = {name: edited_map(level, rng, 0) for name, level in district.items()}
    evaluator = Evaluator(district, plan_of(district, zones), policy=POLICY)
    changes = {}
    for name in rng.choice(list(district), 30).tolist():
        changes.setdefault(name, {}).update(edit(district[name], rng))
        plan = plan_of(district, {level: zones[level] | changes.get(level, {}) for level in zones})
        assert evaluator.evaluate(changes) == verified(district, plan, POLICY)


def test_no_change_is_the_first_plan():
    assert Evaluator(town(1)).evaluate({}) == verified(town(1), None, None)


@pytest.mark.parametrize(
    ("make", "changes", "message"),
    [
        (town, {"nowhere": "s0"}, r"changes\[0\].unit: 'nowhere' matches no unit"),
        (town, {"u0": "s0", "u1": "s9"}, r"changes\[1\].school: 's9' matches no school"),
        (town, {"lower": {"u0": "s0"}}, "the district has none"),
        (levels, {"u0": "s0"}, "give them for lower, middle and upper"),
        (levels, {"upper": {"u0": "s0"}}, "'s0' matches no school"),
    ],
)
def test_bad_changes_are_named(make, changes, message):
    with pytest.raises(InputError, match=message):
        Evaluator(make(1)).evaluate(changes)

"""Phasing in, against single students who are followed through the years."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest

from redistrict import (
    District,
    Evaluator,
    InputError,
    LevelPolicy,
    Levels,
    Options,
    Policy,
    ReachRule,
    Schools,
    Units,
    differences,
    solve,
    verify,
)
from redistrict._model.grades import grade_of
from tests.support.sweeps import seeds
from tests.support.towns import edited_map, levels, plan_of, split_plan, town

SPANS = {"lower": range(6), "middle": range(6, 9), "upper": range(9, 13)}


@dataclass
class Child:
    unit: str
    grade: int
    school: str


def follow(district, zones, grades, top, years):
    """Each year's loads, and who changed school at once.

    Children go up a grade each summer, and keep their school. A cohort that is too large for its
    new grade loses children, and one that is too small gains some, who go with their classmates.
    """
    today = dict(zip(district.unit_ids, district.current, strict=True))
    today = {unit: district.school_ids[k] if k >= 0 else None for unit, k in today.items()}
    seats = [district.capacity, *(year.capacity for year in district.years)]
    closing = {id_ for k, id_ in enumerate(district.school_ids) if not all(s[k] for s in seats)}

    def due(unit, grade):
        return district.grade_students[district.grades.index(grade), district.unit_index[unit]]

    def first_school(unit, grade):
        may = grade in grades[-top:] and today[unit] not in {None, *closing}
        return today[unit] if may else zones[unit]

    school_of = {(unit, grade): first_school(unit, grade) for unit in zones for grade in grades}
    children = [Child(*key, school) for key, school in school_of.items() for _ in range(due(*key))]
    at_once = sum(today[child.unit] not in (None, child.school) for child in children)
    loads = []
    for _ in range(years):
        seen = Counter(child.school for child in children)
        loads.append(tuple(seen[id_] for id_ in district.school_ids))
        school_of = {(u, g): school_of.get((u, g - 1), zones[u]) for u, g in school_of}
        older = [replace(child, grade=child.grade + 1) for child in children]
        children = []
        for key, school in school_of.items():
            cohort = [child for child in older if (child.unit, child.grade) == key][: due(*key)]
            children += cohort + [Child(*key, school)] * (due(*key) - len(cohort))
    return loads, at_once


def with_grades(districts, rng):
    """The levels, each with the counts of all thirteen grades, as a folder's file gives them."""
    counts = {}
    for name, level in districts.items():
        split = rng.multinomial(level.unit_sizes, np.full(len(SPANS[name]), 1 / len(SPANS[name])))
        counts |= dict(zip(SPANS[name], split.T, strict=True))
    return Levels({name: level.replace(grades=counts) for name, level in districts.items()})


@pytest.mark.parametrize("seed", seeds(8, 100))
def test_the_table_agrees_with_single_students(seed):
    rng, top = np.random.default_rng(seed), 1 + seed % 4
    district = with_grades(levels(seed), rng)
    zones = {name: edited_map(level, rng, 8) for name, level in district.items()}
    zones = {  # Nobody is left at a closed school.
        name: {
            u: s if level.is_open[level.school_index[s]] else level.school_ids[0] for u, s in own
        }
        for name, level in district.items()
        for own in [zones[name].items()]
    }
    policy = Policy(grandfather=top, grades=["K-5,6-8,9-12"] if seed % 2 else [])
    verdict = verify(district, plan_of(district, zones), policy=policy)
    whole, overfull, extra = verdict.assessment.scorecard, set(), np.zeros(top + 1, int)
    for card, (name, level) in zip(whole.levels, district.items(), strict=True):
        loads, at_once = follow(level, zones[name], SPANS[name], top, top + 1)
        years = min(top, len(SPANS[name]))
        assert [year.loads for year in card.phase_in] == loads[:years]
        assert tuple(school.load for school in card.schools) == loads[years]
        assert (card.students_moved_at_once, card.students_may_stay) == (
            at_once,
            card.students_moved - at_once,
        )
        over = (np.array(loads) - level.capacity).clip(0)
        extra += over.sum(axis=1)
        overfull |= {level.school_ids[k] for k in np.flatnonzero(over[:years].any(axis=0))}
    assert [year.extra_seats for year in whole.phase_in] == extra[:top].tolist()
    assert sorted(c.school for c in verdict.cautions if c.kind == "phase_in") == sorted(overfull)
    assert verdict.assessment.today.phase_in == ()
    assert verdict.violations == verify(district, plan_of(district, zones)).violations


def two_schools(capacity=(100, 100), **more):
    """Unit `b` has 60 students, and relieves `old` by going to `new`."""
    units = Units(
        ids=["a", "b", "c"],
        students={"all": [90, 60, 30]},
        lat=[0, 0, 0],
        lon=[0, 0.01, 0.02],
        current_school=["old", "old", "new"],
        **more,
    )
    schools = Schools(ids=["old", "new"], capacity=capacity, lat=[0, 0], lon=[0, 0.02])
    return District(units, schools, ReachRule(nearest=2))


def phased(district, **settings):
    plan = plan_of(district, {"a": "old", "b": "new", "c": "new"})
    return verify(district, plan, policy=Policy(**settings))


def test_without_counts_the_grades_are_equal_and_a_note_says_so():
    verdict = phased(two_schools(), grades="K-5", grandfather=3)
    card = verdict.assessment.scorecard
    assert [year.loads for year in card.phase_in] == [(120, 60), (110, 70), (100, 80)]
    assert card.grandfathered_grades == ("3", "4", "5")
    assert any("grades K-5 are taken to be equal" in note for note in verdict.notes)
    assert verdict.valid
    (caution,) = (each for each in verdict.cautions if each.kind == "phase_in")
    assert caution.message == (
        "School old has 120 students for 100 seats in year 1 of phasing in, and is overfull for 2 "
        "years; afterwards it has 90."
    )


def test_take_up_thins_those_who_stay_and_not_those_who_may():
    card = phased(two_schools(), grades="K-5", grandfather=2, take_up="33%").assessment.scorecard
    assert [(it.students_staying, it.loads) for it in card.phase_in] == [
        (7, (97, 83)),
        (3, (93, 87)),
    ]
    assert (card.students_may_stay, card.students_moved_at_once) == (20, 40)


def test_counts_that_do_not_add_up_are_shares():
    district = two_schools(grades={"K": [1, 1, 0], "1st": [1, 3, 0]})
    verdict = phased(district, grades="K-1", grandfather=1)
    assert verdict.assessment.scorecard.students_may_stay == 45
    assert any("do not add up to the students of 3 units" in note for note in verdict.notes)


def test_nobody_stays_at_a_school_that_closes():
    district = two_schools((0, 200))
    plan = plan_of(district, dict.fromkeys("abc", "new"))
    verdict = verify(district, plan, policy=Policy(grades="K-5", grandfather=2))
    card = verdict.assessment.scorecard
    assert (card.students_moved_at_once, card.phase_in[0].loads) == (150, (0, 180))
    assert "Nobody may finish at a school that closes." in verdict.notes


@pytest.mark.parametrize("seed", seeds(3, 40))
def test_split_plans_keep_every_student_and_edits_agree(seed):
    rng, district = np.random.default_rng(seed), town(seed)
    policy, plan = Policy(grades="PK-5", grandfather=3, take_up=0.7), split_plan(district, rng)
    verdict = verify(district, plan, policy=policy)
    card = verdict.assessment.scorecard
    assert [sum(year.loads) for year in card.phase_in] == [card.students] * 3
    edited = Evaluator(district, plan, policy=policy).evaluate({})
    assert (edited.scorecard, edited.cautions) == (card, verdict.cautions)


def test_a_level_may_have_its_own_grandfathering():
    rng = np.random.default_rng(1)
    district = levels(1)
    plan = plan_of(district, {name: edited_map(level, rng) for name, level in district.items()})
    own = LevelPolicy(level="upper", policy=Policy(grades="9-12", grandfather=2))
    card = verify(district, plan, policy=Policy(levels=[own])).assessment.scorecard
    assert [len(level.phase_in) for level in card.levels] == [0, 0, 2]
    assert card.students_moved_at_once == card.students_moved - card.levels[2].students_may_stay
    named = Policy(grades=["upper=9-12", "lower=K-5", "middle=6-8"], grandfather=1)
    card = verify(district, plan, policy=named).assessment.scorecard
    assert [level.grandfathered_grades for level in card.levels] == [("5",), ("8",), ("12",)]


@pytest.mark.parametrize("method", ["frosting", "optimal", "zones"])
@pytest.mark.parametrize("capacity", [(100, 100), (50, 100)])
def test_phasing_in_changes_no_search(method, capacity):
    district = two_schools(capacity).replace(value=[1, 2], adjacency=[("a", "b"), ("b", "c")])
    plain = solve(district, Options(method=method))
    result = solve(district, Options(method=method, policy=Policy(grades="K-5", grandfather=1)))
    assert (result.outcome, result.plan, result.summary) == (
        plain.outcome,
        plain.plan,
        plain.summary,
    )
    assert result.plan is None or len(result.assessment.scorecard.phase_in) == 1
    assert result.options.policy.grandfather == "1"


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"grandfather": 1}, "needs the grades, which no run"),
        ({"grandfather": 1, "grades": "K-5"}, "have grades K-1, and lack 2, 3, 4 and 5"),
        ({"grandfather": 3, "grades": "K-1"}, "3 is more than the 2 grades"),
        ({"grades": "K-5,6-8"}, "has 2 ranges"),
        ({"grades": "5-K"}, "'5-K' are no grades"),
        ({"take_up": "50%"}, "give that too"),
        ({"grandfather": 1, "take_up": 80}, "80 is no share"),
    ],
)
def test_what_does_not_fit_is_refused(settings, said):
    with pytest.raises(InputError, match=said):
        phased(two_schools(grades={0: [1, 1, 1], 1: [1, 1, 1]}), **settings)


def test_grades_are_read_as_they_are_written():
    forms = {
        -1: ["PK", "TK", "-1", "Pre-K", "pk4", "grade_-1", "Prekindergarten", "-01"],
        0: ["K", "KG", "KF", "0", "00", "Kindergarten", "grade0", "Grade K", "G_KG", 0, 0.0],
        1: ["01", "1st", "1", "1.0", "Grade 1", "G01", "gr1", "1st grade", "First", "grade-1"],
        12: ["12", "12th", "grade12"],
        None: ["", "UG", "99", "2024", "total", "K-5", "A", "grade", "g", "1.5", "-9"],
    }
    for grade, written in forms.items():
        assert [grade_of(each) for each in written] == [grade] * len(written)


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_differences_agree_with_single_students(seed):
    rng, district = np.random.default_rng(seed), town(seed)
    plans = {name: split_plan(district, rng) for name in "xyz"}

    def students(plan):
        return Counter({(unit, group, school): number for unit, group, school, number in plan})

    found = differences(district, plans)
    assert [(each.a, each.b) for each in found] == [("x", "y"), ("x", "z"), ("y", "z")]
    for each in found:
        unmatched = students(plans[each.a]) - students(plans[each.b])
        assert each.students == unmatched.total()
        assert set(each.units) == {unit for unit, _, _ in unmatched}


def test_differences_add_up_over_levels():
    rng, district = np.random.default_rng(0), levels(0)
    a, b = ({name: edited_map(level, rng) for name, level in district.items()} for _ in range(2))
    (found,) = differences(district, {"a": plan_of(district, a), "b": plan_of(district, b)})
    apart = [
        sum(
            level.unit_sizes[u]
            for id_, u in level.unit_index.items()
            if a[name][id_] != b[name][id_]
        )
        for name, level in district.items()
    ]
    assert [each.students for each in found.levels] == apart
    assert found.students == sum(apart) > 0

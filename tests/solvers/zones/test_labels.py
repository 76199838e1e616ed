"""The rule `together` gives way by its rank, like any other rule."""

from collections import Counter

import numpy as np
import pytest

from redistrict import Evaluator, Options, Outcome, Policy, solve
from tests.support.sweeps import seeds
from tests.support.zones import Oracle, grid, random_grid, zone_of


def _solve(district, **rules):
    return solve(
        district, Options(method="zones", policy=Policy(floor="off", **rules), work_limit=1)
    )


def _parted(district, zone):
    pairs = {
        (label, school) for label, school in zip(district.together, zone, strict=True) if label >= 0
    }
    return len(pairs) > len({label for label, _ in pairs})


def test_a_relaxed_map_is_the_nearest_in_the_order_of_the_manual():
    kinds = Counter()
    for seed in seeds(14, 400):
        labels = np.random.default_rng(seed).permutation(["a", "a", "b", "b", "", ""]).tolist()
        district = random_grid(seed, 2, 3, 3, spare=seed % 3 / 5).replace(together=labels)
        result = _solve(district, max_enrollment_loss="30%", max_added_trip="1.2km")
        if result.certificate is None:
            continue
        oracle, evaluator = Oracle(district), Evaluator(district, policy=result.options.policy)
        parted_today = _parted(district, district.current)

        def missed(zone, oracle=oracle, evaluator=evaluator, parted_today=parted_today):
            found = evaluator.evaluate({f"u{u}": f"s{k}" for u, k in enumerate(zone)})
            broken = {violation.kind for violation in found.violations}
            late = {"capacity", "together"} if parted_today else {"capacity"}
            return bool(broken - late), oracle.extra_seats(zone), "together" in broken

        drawn = missed(zone_of(result.plan))
        assert drawn == min(map(missed, oracle.maps())), seed
        assert (result.outcome is Outcome.RELAXED) == any(drawn)
        assert not drawn[2] or "together" in [conflict.kind for conflict in result.conflicts]
        kinds[drawn[2]] += 1
    assert kinds[True]
    assert kinds[False]


def test_a_label_that_today_keeps_is_named_where_it_costs_seats():
    labels = ["a", "a", ""]
    district = grid(1, 3, [5, 5, 1], [9, 9], [0, 2], current_school=[0, 0, 1], together=labels)
    result = _solve(district)
    assert [(c.kind, c.amount) for c in result.conflicts] == [("capacity", 1), ("together", 1)]


@pytest.mark.parametrize("students", [[1, 1, 1, 1, 1], [0, 1, 1, 1, 0]])
def test_no_zone_is_cut_in_two_for_a_label(students):
    district = grid(
        1,
        5,
        students,
        [2, 2, 2],
        [0, 2, 4],
        current_school=[0, 0, 1, 2, 2],
        locked=[False, True, True, True, False],
        together=["a", "", "", "", "a"],
    )
    result = _solve(district)
    assert zone_of(result.plan) == (0, 0, 1, 2, 2)
    assert [conflict.kind for conflict in result.conflicts] == ["together"]


def test_a_large_town_parts_only_the_label_that_cannot_be_kept():
    labels, today = [""] * 100, [0] * 50 + [1] * 50
    labels[0] = labels[99] = "corners"
    labels[40:42] = labels[50:52] = ["border"] * 2
    locked = [unit in (0, 99) for unit in range(100)]
    town = grid(10, 10, [1] * 100, [55, 55], [5, 95], current_school=today, locked=locked)
    result = _solve(town.replace(together=labels))
    assert result.assessment.students_moved == 2
    assert [(c.kind, c.unit) for c in result.conflicts] == [("together", "u0")]

"""The relaxation that guides zones and gives Explain its prices."""

import pytest

from redistrict import Options, Policy
from redistrict._flow.ranges import find_ranges
from redistrict._model.levels import levels_of
from redistrict._model.run import Run
from redistrict._rules.program import SumLimit
from redistrict._rules.request import request_of
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.relaxation import relax
from redistrict._solvers.task import Work
from tests.support.districts import listed
from tests.support.optimal import DirectProgram, varied_district


def task_of(district, **options):
    request = request_of(levels_of(district), Options(**{"method": "optimal", **options}))
    run = Run()
    return Work.of(request, [find_ranges(district, run)], run).tasks[0]


def relaxed(district, **options):
    return relax(task_of(district, **options))


def priced(district, **options):
    task, by_rule = task_of(district, **options), {}
    for limit, prices in zip(task.program.all(SumLimit), relax(task).prices, strict=True):
        by_rule.setdefault(limit.rule, []).extend(prices)
    return by_rule


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("objective", "step"), [("moves", 1), ("travel", 1e-3), ("fairness", 1e-3)]
)
def test_the_bound_matches_the_linear_program(objective, step, seed):
    district = varied_district(seed, units=40, schools=7, groups=2 + seed, most=9)
    floor = ("range", "current")[seed % 2]
    cap = int(relaxed(district).bound) + 30 if seed % 3 else None
    found = relaxed(district, objective=objective, floor=floor, max_moved=cap)
    direct = DirectProgram(district).optimum(objective, floor, cap, whole=False)
    if direct is None:
        assert found.bound is None
        assert found.conflicts
        return
    inward = direct - found.bound if objective == "fairness" else found.bound - direct
    assert -1e-5 <= inward <= step + 1e-5


def test_prices_are_in_the_objectives_unit():
    """Each g1 student who gains 0.8 at the full school moves, and moves a g0 student out."""
    district = listed([[41, 0], [0, 10]], [41, 60], [0.9, 0.1], [[0, 1]] * 2, current=[0, 1])
    assert relaxed(district, floor="range").bound == 10
    assert priced(district, floor="range") == {
        "capacity": pytest.approx([1, 0]),
        "floor": pytest.approx([0, 2 / 8]),  # For each tenth.
    }
    fairness = priced(district, objective="fairness", floor="off", max_moved=13)
    assert fairness["max_moved"] == pytest.approx([1 / 2 / 10])
    assert fairness["capacity"] == pytest.approx([1 / 2 / 10, 0])


@pytest.mark.parametrize("cap", [0, 60])
def test_the_interior_point_method_proves_the_same(cap, monkeypatch):
    district = varied_district(1, units=40, schools=7, most=9)
    cap += int(relaxed(district).bound)
    options = {"objective": "segregation", "max_moved": cap}
    by_simplex = relaxed(district, **options)
    monkeypatch.setattr(LpParams, "INTERIOR_ARCS", 0)
    assert relaxed(district, **options).bound == pytest.approx(by_simplex.bound)
    refuted = relaxed(district, **options, policy=Policy(share=["g0=90%:100%"]))
    assert (refuted.bound, refuted.proof.bound) == (None, None)

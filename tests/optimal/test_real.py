"""The real districts, against reference values from SciPy's HiGHS."""

import pytest

from redistrict import Limit, Options, Outcome, solve, verify
from tests.support.real import real_district

REFERENCE = [("dc", 5, 4138, 0.6816), ("dc", 8, 3634, 0.6685), ("fairfax", 5, 660, 0.7008)]


@pytest.mark.parametrize(("name", "nearest", "moves", "position"), REFERENCE)
def test_fewest_moves_and_highest_lowest_position(name, nearest, moves, position):
    district = real_district(name, nearest)
    for floor in ("proportional", "range", "current"):
        result = solve(district, Options(method="optimal", floor=floor, time_limit_seconds=500))
        assert (result.outcome, result.objective_value) == (Outcome.OPTIMAL, moves)
        verdict = verify(district, result.plan, certificate=result.certificate, floor=floor)
        assert (verdict.valid, verdict.assessment.extra_seats, verdict.proved_bound) == (
            True,
            0,
            moves,
        )
    result = solve(
        district, Options(method="optimal", objective="fairness", time_limit_seconds=500)
    )
    assert result.limit is not Limit.TIME
    assert result.assessment.extra_seats == 0
    assert result.objective_value == pytest.approx(position, abs=2e-4)
    assert result.bound == pytest.approx(position, abs=1e-4)

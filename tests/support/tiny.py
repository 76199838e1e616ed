"""Hypothesis strategies for districts that brute force can handle."""

from hypothesis import strategies as st

from tests.support.districts import listed


@st.composite
def tiny_districts(draw, least_seats=0):
    """Up to seven students. It may be infeasible, and have closed schools and empty groups."""
    schools, groups, units = (draw(st.integers(1, most)) for most in (3, 3, 4))
    students = [[0] * groups for _ in range(units)]
    for _ in range(draw(st.integers(0, 7))):
        students[draw(st.integers(0, units - 1))][draw(st.integers(0, groups - 1))] += 1
    school = st.integers(0, schools - 1)
    value = st.sampled_from(["0", "1", "1", "2.5", "7", "-1.25", "0.000001", "1000000"])
    return listed(
        students,
        [draw(st.integers(least_seats, 4)) for _ in range(schools)],
        [draw(value) for _ in range(schools)],
        [sorted(draw(st.sets(school, min_size=1))) for _ in range(units)],
        current=[draw(school) for _ in range(units)],
    )

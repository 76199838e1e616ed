import pytest

from tests.support.zones import grid, with_squares


@pytest.fixture
def street():
    """Six units in a row, two for each of s0, s1 and s2. s3 is a site in the last unit."""
    students = [[8, 2], [7, 3], [1, 4], [0, 5], [6, 6], [5, 5]]
    district = grid(
        1,
        6,
        students,
        [30, 25, 30, 16],
        [0, 2, 4, 5],
        values=[9, 3, 6, 7],
        current_school=[0, 0, 1, 1, 2, 2],
    )
    return with_squares(district).replace(may_open=[0, 0, 0, 1], cost=[900, 250.5, 700, None])

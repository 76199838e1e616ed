"""Subgroups in a units table, in a roster, and from `prepare`."""

import pandas as pd
import pytest

from redistrict import InputError
from redistrict.io import Reading, prepare, read_district

PLACES = pd.DataFrame({"id": ["a", "b"], "lat": [1, 1], "lon": [1, 1.01]})
UNITS = PLACES.assign(white=[9, 4], black=[7, 6], frl=[8, 10], ell=[0, 3])
SCHOOLS = PLACES.assign(id=["x", "y"], capacity=20, value=[1, 2])
ROSTER = pd.DataFrame(
    {
        "student_id": [101, 102, 103, 104, 105, 106],
        "unit": list("aaabbb"),
        "race": ["White", "Black", "Black", "White", "White", "Asian"],
        "Lunch": ["Free", "Paid", "Reduced", "Free", "Paid", "Free"],
        "ell": ["Y", "N", "", "Y", "Y", "N"],
    }
)


def counts(files):
    district = files.district
    return dict(zip(district.subgroups, district.subgroup_students.tolist(), strict=True))


def test_their_columns_are_no_groups():
    files = read_district(UNITS, SCHOOLS, subgroups=["frl", "ell"])
    assert files.district.groups == ("white", "black")
    assert counts(files) == {"frl": [8, 10], "ell": [0, 3]}


@pytest.mark.parametrize(
    ("units", "asked", "message"),
    [
        (UNITS, {"subgroups": ["sped"]}, "has no column 'sped'; give --subgroups some of"),
        (UNITS, {"subgroups": ["frl", "FRL"]}, "names column 'FRL' twice"),
        (UNITS, {"subgroups": "frl"}, "give a list of names"),
        (UNITS, {"subgroups": ["frl"], "groups": ["frl"]}, "is a group; leave it out"),
        (UNITS.assign(frl=[8, 11]), {"subgroups": ["frl", "ell"]}, "'11' is more than the row's"),
        (UNITS.assign(ell=["*", 3]), {"subgroups": ["frl", "ell"]}, "suppressed or missing count"),
        (ROSTER.assign(lat=1, lon=1), {"subgroups": ["Lunch"]}, "is neither yes nor no"),
    ],
)
def test_faults_are_named(units, asked, message):
    with pytest.raises(InputError, match=message):
        read_district(units, SCHOOLS, **asked)


def test_a_suppressed_or_rounded_count_is_never_more_than_the_unit():
    units = UNITS.assign(white=[0.2, 4], black=[1.2, 6], frl=["*", 10], ell=[1.4, 0.4])
    files = read_district(units, SCHOOLS, subgroups=["frl", "ell"], reading=Reading(suppressed=5))
    assert counts(files) == {"frl": [1, 10], "ell": [1, 1]}
    assert any("cut the subgroup 'frl' down" in note for note in files.notes)


def test_a_roster_says_yes_or_no_and_a_row_for_each_group_has_a_number():
    roster = ROSTER.drop(columns=["student_id", "Lunch"]).assign(lat=1, lon=1)
    assert counts(read_district(roster, SCHOOLS, subgroups=["ell"])) == {"ell": [1, 2]}
    kept = read_district(roster, SCHOOLS, groups=["Black", "Asian"], subgroups=["ell"])
    assert counts(kept) == {"ell": [0, 0]}
    long = roster.iloc[[0, 1, 3]].assign(students=[9, 7, 4], ell=[1, 1, 0])
    assert counts(read_district(long, SCHOOLS, subgroups=["ell"])) == {"ell": [2, 0]}


def test_prepare_makes_them_from_a_roster(tmp_path):
    sums = {"frl": "Lunch:Free+Lunch:Reduced", "el": "ell"}
    given = {"units": PLACES, "students": ROSTER, "schools": SCHOOLS, "out": tmp_path / "town"}
    assert prepare(**given, subgroups=sums).subgroups == {"frl": 4, "el": 3}
    assert counts(read_district(tmp_path / "town")) == {"frl": [2, 2], "el": [1, 2]}
    assert counts(read_district(tmp_path / "town", subgroups=[])) == {}
    assert prepare(**given, groups={"w": "White"}, subgroups=sums).subgroups == {"frl": 2, "el": 3}
    with pytest.raises(
        InputError, match=r"subgroup.*'Lunch:Gratis' in frl=Lunch:Gratis is unknown"
    ):
        prepare(**given, subgroups={"frl": "Lunch:Gratis"})
    with pytest.raises(InputError, match="'white' is too like the column 'White'"):
        prepare(**given, subgroups={"white": "ell"})


def test_prepare_makes_them_from_counts_and_scales_them(tmp_path):
    given = {"units": UNITS, "schools": SCHOOLS, "out": tmp_path / "town"}
    prepare(**given, subgroups={"frl": "frl", "ell": "ell", "paid": "white+black-frl"}, scale_to=52)
    files = read_district(tmp_path / "town")
    assert files.district.groups == ("white", "black")
    assert counts(files) == {"frl": [16, 20], "ell": [0, 6], "paid": [16, 0]}
    with pytest.raises(InputError, match="'frl' is more than the students of 1 unit, 'b'"):
        prepare(**given, subgroups={"frl": "frl+ell", "ell": "ell"})

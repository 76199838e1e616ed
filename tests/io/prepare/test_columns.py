"""`prepare` carries over what it understands, names what it leaves out, and asks once."""

from pathlib import Path

import pytest

from redistrict.io import read_district
from tests.support.files import added, box, delimited, notes, read, refusal, save
from tests.support.raw import COUNTS, SCHOOLS, column, features, line, prepared, records, refused

ZONES = "GEOID,school\nu0,1\nu1,1\nu2,1\nu3,2\n"


def seats_by_year():
    forecast = save("f.csv", "unit,2028,2029\n" + "".join(f"u{i},1,1\n" for i in range(4)))
    district = read_district("out", forecast=forecast).district
    return [district.capacity.tolist(), *(year.capacity.tolist() for year in district.years)]


@pytest.mark.parametrize(
    "given",
    [
        {"schools": added(SCHOOLS, {"capacity_2029": [50, ""]})},
        {"schools": added(SCHOOLS.replace("capacity", "Seats"), {"Seats 2029": [50, ""]})},
        {"schools": ["id,Capacity SY 2029-30\n1,50\n", SCHOOLS]},
        {
            "schools": added(
                SCHOOLS.replace("capacity", "Capacity 2027"),
                {"Capacity 2020": [7, 7], "Capacity 2029": [50, ""]},
            ),
            "columns": {"schools.capacity": "Capacity 2027"},
        },
    ],
)
def test_later_capacities_are_carried_over(given):
    prepared(**given)
    assert seats_by_year() == [[100, 100], [100, 100], [50, 100]]


def test_the_only_capacity_is_todays_though_it_has_a_year():
    prepared(schools=SCHOOLS.replace("capacity", "Capacity 2026"))
    assert list(records("out/schools.csv")[0]) == ["id", "name", "capacity", "value", "lat", "lon"]


@pytest.mark.parametrize("table", ["counts", "zones"])
def test_locks_and_ties_are_carried_over(table):
    given = {"counts": COUNTS, "zones": ZONES}
    given[table] = added(given[table], {"Fixed": [1, 0, 0, 0], "Keep Together": ["", "a", "a", ""]})
    prepared(**given)
    district = read_district("out").district
    assert (district.groups, district.locked.tolist()) == (("white", "black"), [1, 0, 0, 0])
    assert district.together.tolist() == [-1, 0, 0, -1]


def test_two_files_may_not_tie_a_unit_differently():
    counts, zones = (
        added(t, {"together": [label] * 4}) for t, label in ((COUNTS, "a"), (ZONES, "b"))
    )
    assert "is not the label that an earlier file gives" in refused(counts=counts, zones=zones)


def test_every_table_says_what_it_left_out():
    many = {f"P{i}": [1] * 4 for i in range(30)}
    account = prepared(
        counts=added(COUNTS, many | {"Lock Reason": ["x"] * 4}),
        groups={"w": "white"},
        schools=added(SCHOOLS, {"Modulars": [2, 0]}),
        zones=added(ZONES, {"Note": ["x"] * 4}),
        roads=features((line((0, 0.5), (4, 0.5)), {"lanes": 2})),
    )
    said = " ".join(account.notes)
    for name in ("'Lock Reason', 'black'", "'Modulars'", "'Note'", "'lanes'"):
        assert f"left out {name}" in said


def roster(header, *cells):
    rows = [[900 + i, "u0", "white", cell] for i, cell in enumerate(cells)]
    return delimited([["Student ID", "Block", "Race", header], *rows])


@pytest.mark.parametrize(
    ("header", "cells", "kept"),
    [
        ("Enrollment Status", ("Active", "Withdrawn", "Active", "Graduate"), "Active"),
        ("STATUS", ("A", "I", "A", "A"), "A"),
        ("Active", ("Y", "N", "Y", "Y"), "Y"),
        ("Withdrawn", ("0", "1", "0", "0"), "0"),
        ("School Year", ("2025-26", "2026-27", "2026-27", "2026-27"), "2026-27"),
    ],
)
def test_students_who_have_left_are_not_counted_unasked(header, cells, kept):
    students = roster(header, *cells)
    assert f"students.{header}={kept}" in refused(students=students)
    account = prepared(students=students, where={f"students.{header}": kept})
    assert account.groups == {"white": cells.count(kept)}
    assert prepared(students=students, where={f"students.{header}": cells}).students_written == 4
    units = added(students, {"lat": [38.9] * 4, "lon": [-77] * 4})
    assert f"column {header!r}" in refusal(units)


@pytest.mark.parametrize(
    ("header", "cells", "remedy"),
    [("Exit Date", ("", "2026-10-01"), "Exit Date='"), ("Enroll_Status", (0, 2), "Status=VALUE")],
)
def test_what_may_say_so_is_noted(header, cells, remedy):
    assert remedy in " ".join(prepared(students=roster(header, *cells)).notes)


def test_a_status_of_another_kind_is_a_group():
    account = prepared(students=roster("Status", "Free", "Paid"), groups={"frl": "Status.Free"})
    assert account.groups == {"frl": 1}


def test_a_closed_school_with_seats_is_noted():
    schools = added(SCHOOLS, {"Status": ["Open", "Closed"]})
    warning = "'Status' says that 'Birch Elementary School' may not be open"
    assert warning in " ".join(prepared(schools=schools).notes)
    assert warning in notes(read("id,lat,lon,white\na,38.9,-77,1\n", schools))


def test_a_geocoders_score_is_no_value():
    about = {"Score": [100, 99], "Match_addr": ["a", "b"], "Reading Proficiency": [7, 8]}
    sites = SCHOOLS.replace("value", "floors")
    prepared(schools=added(sites, about))
    assert column("schools", "value") == ["7", "8"]


def test_two_spellings_of_a_group_are_one():
    students = (
        "Block,Race\nu0,Multi-Racial\nu1,Multi Racial\nu1,MULTIRACIAL\nu2,Multi-Racial\nu2,Lat\n"
    )
    assert prepared(students=students).groups == {"Lat": 1, "Multi-Racial": 4}
    assert read_district("out").district.groups == ("Lat", "Multi-Racial")
    assert prepared(students=students, groups={"m": "Multi Racial"}).groups == {"m": 4}
    assert "students.csv, column 'Race'" in refused(students=students.replace("Lat", "lat"))
    files = [f"id,race,n\nu0,Two {sign} More,{n}\n" for n, sign in ((1, "or"), (2, "OR"))]
    assert prepared(counts=files).groups == {"Two or More": 3}


@pytest.mark.parametrize(
    "form", ['"{x},{y}"', '"({y}, {x})"', '"{y}, {x}"', '"1 Elm St\n({y}, {x})"', '"[{x}, {y}]"']
)
@pytest.mark.parametrize("header", ["coordinates", "the_geom", "Location 1"])
def test_coordinates_in_one_column(header, form):
    homes = [form.format(x=-77.015 + i / 100, y=38.905) for i in (0, 0, 2)]
    account = prepared(students="\n".join([f"Race,{header}", *(f"a,{at}" for at in [*homes, ""])]))
    assert column("units", "a") == ["2", "0", "1", "0"]
    assert account.students_left_out == {"no unit and no usable location": 1}
    sites = f"id,capacity,value,{header}\n1,9,1,{homes[0]}\n"
    district = read("id,lat,lon,white\na,38.9,-77,1\n", sites).district
    assert district.school_locations.tolist() == [[38.905, -77.015]]


@pytest.mark.parametrize("students", ["Race,lat,lon\na,,\nb,,\n", "Race,the_geom\na,here\nb,\n"])
def test_a_roster_with_no_location_at_all(students):
    assert "places no student in any unit, by '" in refused(students=students)


def test_one_run_names_all_that_is_missing():
    message = refused(
        schools="name,lat,lon\nAlder ES,38.905,-77.015\nBirch ES,38.905,-76.985\n",
        counts="GEOID,Total,FRL\nu0,5,3\n",
        zones=features((box(0, 0, 4), {"NAME": "Alder Park"})),
        roads=features((line((0, 0.5), (4, 0.5)), {"oneway": "?!"})),
    )
    for flag in ("schools.capacity=", "--group", "--matches", "roads.oneway="):
        assert flag in message
    message = refused(groups={"a": "red", "b": "white-a", "c": "blue"})
    assert (len(message.splitlines()), "'red'" in message, "'blue'" in message) == (2, True, True)


def planning_units(**more):
    about = {"base": [31, 52, 70, 9], "pipeline": [0, 20, 100, 7], "Region": list("NNSS")} | more
    rows = (dict(zip(about, row, strict=True)) for row in zip(*about.values(), strict=True))
    return features(*((box(i, 0), row) for i, row in enumerate(rows)))


@pytest.mark.parametrize(
    "more",
    [
        {"pu_2324_84": [0, 1, 2, 3]},
        {"OBJECTID": [1, 2, 3, 4], "SAZ": [12, 11, 14, 13], "Shape_Area": [5, 6, 7, 8]},
        {"Cell": ["A1", "A7", "B2", "C9"]},
        {"Label": ["North End", "Mill", "Docks", "Heights"], "area_code": [7, 90, 14, 3]},
    ],
    ids=",".join,
)
def test_a_unique_id_is_found_whatever_it_is_called(more):
    prepared(units=planning_units(**more), counts=[], groups={"all": "base+0.15*pipeline"})
    meant = next(more[name] for name in ("pu_2324_84", "SAZ", "Cell", "area_code") if name in more)
    assert column("units", "id") == list(map(str, meant))
    assert column("units", "all") == ["31", "55", "85", "10"]


@pytest.mark.parametrize(
    ("text", "students"),
    [("white+0.5*black", 26), ("black*50%", 10), ("black/4+white", 21), ("2 * white - black", 12)],
)
def test_a_sum_may_have_multipliers(text, students):
    counts = added(COUNTS, {"black 4": [99] * 4})
    assert prepared(counts=counts, groups={"all": text}).groups == {"all": students}


def test_multipliers_weigh_the_rows_of_a_roster():
    students = "Block,Grade\n" + "u0,PK\n" * 4 + "u0,K\n" * 3
    assert prepared(students=students, groups={"all": "K+0.5*PK"}).groups == {"all": 5}
    assert prepared(students=students, groups={"all": "total-0.75*PK"}).groups == {"all": 4}
    assert "is unknown" in refused(students=students, groups={"all": "K/0"})


@pytest.mark.parametrize("source", ["polygons", "table", "counts"])
def test_the_schools_id_is_the_one_that_the_zones_use(source):
    codes = [304, 304, 388, 388]
    given = {
        "polygons": {
            "zones": features(*((box(i, 0), {"sch_id_base_es": c}) for i, c in enumerate(codes)))
        },
        "table": {"zones": added("GEOID\nu0\nu1\nu2\nu3\n", {"school": codes})},
        "counts": {"counts": added(COUNTS, {"current_school": codes})},
    }[source]
    schools = added(SCHOOLS.replace("id,", "Facility ID,"), {"sch_id6": [304, 388]})
    prepared(schools=schools, **given)
    assert column("schools", "id") == ["304", "388"]
    assert column("units", "current_school") == list(map(str, codes))
    prepared(schools=schools, **given, columns={"schools.id": "Facility ID"})
    assert column("units", "current_school") == ["1", "1", "2", "2"]


@pytest.mark.parametrize(
    ("header", "given"),
    [
        ("from_id,to_id,travel_time_p50", {"columns": {"feasible.minutes": "travel_time_p50"}}),
        ("InputID,TargetID,Distance", {"measure": "minutes"}),
        ("Home,Campus Key,Minutes", {}),
    ],
)
def test_a_row_for_each_pair_under_any_headers(header, given):
    pairs = f"{header}\nu0,1,2\nu0,2,12\nu1,1,5\nu1,2,9\n"
    prepared(feasible=pairs, **given)
    assert Path("out/feasible.csv").read_text().split()[1:] == pairs.split("\n")[1:-1]
    if given:
        assert "--column feasible.minutes=HEADER" in refused(feasible=pairs)


@pytest.mark.parametrize("text", ["0.5*(white+black)", "white-(black-white)"])
def test_brackets_in_a_sum_are_not_ignored(text):
    assert "without brackets" in refused(groups={"some": text})


def test_a_list_of_zones_of_two_levels_is_refused():
    zones = "GEOID,level,school\n" + "".join(f"u{i},ES,1\nu{i},MS,2\n" for i in range(4))
    assert "--where zones.COLUMN=VALUE" in refused(zones=zones)
    prepared(zones=zones, where={"zones.level": "MS"})
    assert column("units", "current_school") == ["2"] * 4


def test_a_matrix_without_a_trip_is_refused():
    trips = "unit,school,minutes\n" + "".join(f"u{i},1,\n" for i in range(4))
    assert "has no trip from any unit" in refused(feasible=trips)

"""Tables as states, GIS programs and student information systems lay them out."""

import pytest

from redistrict import InputError
from redistrict.io import Reading, read_plan
from tests.support.files import (
    SCHOOLS,
    UNITS,
    added,
    box,
    collection,
    delimited,
    notes,
    read,
    refusal,
    save,
)

IDS, TODAY, NEW = ["0101", "0102", "0103", "0104"], ["01", "02"] * 2, ["01", "01", "02", "02"]
ROWS = range(30)


def sizes(files):
    return dict(zip(files.district.groups, files.district.group_sizes.tolist(), strict=True))


def long(counts, header="group"):
    """Two units, each with these students."""
    body = [[unit, 38.9, -77.01, *pair] for unit in "ab" for pair in counts.items()]
    return delimited([["id", "lat", "lon", header, "students"], *body])


def roster(columns, header="Student ID"):
    students = delimited([[header, "lat", "lon"], *([f"s{i}", 38.9, -77.01] for i in ROWS)])
    return added(students, columns)


def schools_in(plan, **reading):
    district = read().district
    found = read_plan(save("plan.txt", plan), district, reading=Reading(**reading)).plan
    return {
        district.unit_ids[u]: district.school_ids[k]
        for u, k in zip(found.unit, found.school, strict=True)
        if district.unit_sizes[u]
    }


MOVED = {"0101": "01", "0102": "01", "0104": "02"}


@pytest.mark.parametrize("header", ["K5_Enroll", "Membership", "Headcount", "ADM", "SY24 Students"])
def test_a_total_by_any_name_is_covered(header):
    assert sizes(read(added(UNITS, {header: [1230, 52, 0, 268]}))) == {"white": 1263, "black": 287}
    assert "row 3 has 52 of 60" in refusal(added(UNITS, {header: [1230, 60, 0, 268]}))


def test_students_that_hidden_counts_lose_are_noted():
    units = added(UNITS.replace(",45,", ",*,"), {"Total": [1230, 52, 0, 268]})
    assert "row 3 has 7 of 52" in notes(read(units, suppressed=0))


@pytest.mark.parametrize("total", ["All", "Overall", "All Races"])
def test_a_long_table_with_a_row_for_the_total(total):
    assert sizes(read(long({total: 7, "white": 3, "black": 4}))) == {"white": 6, "black": 8}
    assert "add up to 7, not 9" in refusal(long({total: 9, "white": 3, "black": 4}))
    assert sizes(read(long({total: 9, "white": 3}), groups=[total])) == {total: 18}


def test_a_long_table_with_a_column_for_the_total():
    units = long({"white": 3, "black": 4})
    assert sizes(read(added(units, {"Total": [7] * 4}))) == {"white": 6, "black": 8}
    assert "add up to 7, not 9" in refusal(added(units, {"Total": [9] * 4}))


@pytest.mark.parametrize("name", ["SWD", "ED", "EconDis", "Hispanic (any race)", "Title I"])
def test_subgroups_that_overlap(name):
    units = long({"White": 3, "Black": 4, name: 2}, "Subgroup")
    assert "may count the same students" in refusal(units)
    assert sizes(read(units, groups=["White", "Black"])) == {"White": 6, "Black": 8}


def test_a_copy_under_another_name_is_noted():
    units = roster({"white": [i % 7 for i in ROWS], "caucasian": [i % 7 for i in ROWS]}, "id")
    assert "'white' and 'caucasian' are equal in every row" in notes(read(units))


def test_a_flag_of_any_name_loses_no_student():
    flag = [int(i < 10) for i in ROWS]
    assert sizes(read(roster({"Title1": flag}, "id"))) == {"Title1": 10, "not Title1": 20}
    assert "only 0 and 1" in refusal(roster({"white": flag, "black": flag[::-1]}, "id"))
    chosen = read(roster({"FRL": flag}), groups=["FRL"])
    assert "do not add up to one student in 20 rows" in notes(chosen)


def test_a_yes_in_one_of_several_columns():
    columns = {"White": ["YN"[i < 10] for i in ROWS], "Black": ["NY"[i < 10] for i in ROWS]}
    assert sizes(read(roster(columns))) == {"Black": 10, "White": 20}


@pytest.mark.parametrize("header", ["Student ID", "SASID"])
def test_a_student_counts_once_beside_a_joined_total(header):
    units = roster({"Race": ["white"] * 30, "Total": [30] * 30}, header)
    assert sizes(read(units)) == {"white": 30}


@pytest.mark.parametrize("headers", ["School,Recommended", "From,To", "ES,ES_NEW", "SY24,SY26"])
def test_a_plans_school_is_known_by_its_contents(headers):
    assert schools_in(f"unit,{headers}\n" + delimited(zip(IDS, TODAY, NEW, strict=True))) == MOVED


def test_a_strange_column_of_schools_is_not_passed_over():
    plan = "unit,School,Committee\n" + delimited(zip(IDS, TODAY, NEW, strict=True))
    with pytest.raises(InputError, match="'School' and 'Committee' could each be the school"):
        schools_in(plan)
    assert schools_in(plan, columns={"plan.school": "Committee"}) == MOVED


@pytest.mark.parametrize("line", ["{} {}\n", "{}     {}\n"])
def test_a_plan_in_columns_of_spaces(line):
    assert schools_in("".join(map(line.format, IDS, NEW))) == MOVED


def test_a_plan_with_no_header_and_more_columns():
    assert schools_in("0102,white,01,45\n0102,black,01,7\n") == {"0102": "01"}
    plan = delimited(zip(IDS, TODAY, NEW, strict=True))
    with pytest.raises(InputError, match=r"--column plan\.school=3"):
        schools_in(plan)
    assert schools_in(plan, columns={"plan.school": "3"}) == MOVED


def test_a_school_is_known_without_its_kind_but_not_by_another():
    schools = SCHOOLS.replace("Oak Lane", "Oak Lane ES")
    for name in ("OAK LANE", "Oak Lane Elementary School"):
        files = read(UNITS.replace(",02\n", f",{name}\n"), schools)
        assert files.district.current.tolist() == [0, 1, 0, 1]
    assert "matches no school" in refusal(UNITS.replace(",02\n", ",Oak Lane MS\n"), schools)


def test_ids_of_another_column_get_the_flag_that_works():
    schools = added(SCHOOLS.replace("\n0", "\n7"), {"LOC": ["01", "02"]})
    assert "--column schools.id=HEADER" in refusal(UNITS, schools)
    assert read(UNITS, schools, columns={"schools.id": "LOC"}).district.school_ids == ("01", "02")


def test_a_geocoders_score_is_no_value():
    schools = added(SCHOOLS.replace("value", "score"), {"formatted_address": ["a", "b"]})
    assert not read(UNITS, schools).district.values.given


def test_a_missing_value_code_with_decimals():
    assert "'-999.9' is no value" in refusal(UNITS, SCHOOLS.replace("40.25", "-999.9"))


@pytest.mark.parametrize(
    ("header", "edge", "corner"),
    [
        ("Shape_Length", 9, 0),
        ("length_m", 900, 0.0001),
        ("weight", 1, 0),
        ("type", "edge", "corner"),
    ],
)
def test_listed_corners_are_no_neighbours(header, edge, corner):
    files = read(adjacency=f"a,b,{header}\n0101,0102,{edge}\n0101,0104,{corner}\n")
    assert files.district.adjacency.tolist() == [[0, 1]]


@pytest.mark.parametrize("cover", [box(0.0001, 0), box(-0.1, -0.1, 1.05, 1.2)])
def test_a_shape_on_top_of_another_is_named(cover):
    files = read(collection([box(0, 0), box(1, 0), cover]))
    assert "one shape covers another in 'u0' with 'u2';" in notes(files)


def test_kml_with_its_fields_in_the_description():
    pytest.importorskip("pyogrio", reason="needs the geo extra")
    marks = "".join(
        f"<Placemark><name>{unit}</name><description><![CDATA[<table><tr><td>{unit}</td></tr>"
        f"<tr><td>GEOID</td><td>{unit}</td></tr><tr><td>white</td><td>{white}</td></tr></table>]]>"
        "</description><Point><coordinates>-77.01,38.9</coordinates></Point></Placemark>"
        for unit, white in (("a", 3), ("b", 4))
    )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
    assert sizes(read(kml)) == {"white": 7}

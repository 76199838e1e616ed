"""Joining the tables of schools, and giving units their zones."""

from pathlib import Path

import pytest

from redistrict.io._cells.names import parse
from tests.support.files import box, workbook
from tests.support.raw import SCHOOLS, column, features, prepared, refused

SITES = """\
id,name,capacity,lat,lon
1,Alder Elementary School,100,38.905,-77.015
2,Birch Park Elementary School,100,38.905,-76.985
"""


def zones(*each):
    return features(*((box(x, 0, width), about) for x, width, about in each))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Alder ES", "Alder Elementary School"),
        ("ALDER E.S.", "The Alder Elem"),
        ("Harris, C. W. Elementary", "C.W. Harris ES"),
        ("Mt. Peña Jr. High", "Mount Pena Middle School"),
        ("La Salle @ Bailey's", "LaSalle at Baileys"),
        ("P.S. 012", "PS 12"),
    ],
)
def test_spellings_of_one_name(one, other):
    assert (parse(one).letters, parse(one).kinds) == (parse(other).letters, parse(other).kinds)


@pytest.mark.parametrize(
    ("one", "other"),
    [("High Point ES", "Point ES"), ("Lake Park", "Park Lake"), ("King Jr ES", "King ES")],
)
def test_different_names(one, other):
    assert parse(one).letters != parse(other).letters


def test_a_doubtful_name_is_listed_with_its_candidates_and_a_file_settles_it():
    tables = [SITES, "School,Score\nAlder ES,70\nBirch ES,50\nBirch Park MS,1\n"]
    message = refused(schools=tables)
    assert "'Birch Park Elementary School' (2) may be 'Birch ES' of schools2.csv" in message
    assert "--matches" in message
    prepared(schools=tables, matches="Birch ES,2\n")
    assert column("schools", "value") == ["70", "50"]
    account = prepared(schools=tables, matches="name,school\nBirch ES,\n")
    assert account.schools_left_out["with no value"] == ("Birch Park Elementary School",)
    assert (account.schools_in, account.schools_written) == (4, 1)


def test_a_name_that_fits_two_levels_is_in_doubt():
    sites = SITES.replace("Birch Park Elementary", "Alder Middle")
    assert "may be" in refused(schools=[sites, "School,Score\nAlder,70\n"])


def test_ids_that_the_names_contradict_are_another_publishers():
    prepared(schools=[SITES, "id,name,score\n1,Birch Park ES,50\n2,Alder ES,70\n"])
    assert column("schools", "value") == ["70", "50"]


def test_any_column_of_codes_joins():
    sites = "Site ID,State Code,Seats,lat,lon\n1,0410,9,38.9,-77.01\n2,0420,9,38.9,-77\n"
    prepared(schools=[sites, "Sch Num,Pass Rate\n420,50\n410,70\n"])
    assert column("schools", "value") == ["70", "50"]


def test_the_matches_choose_among_a_schools_ids():
    tables = [SITES, "id,name,score\n1,Alder ES,70\n9,Birch Park ES,50\n"]
    prepared(schools=tables)
    assert column("schools", "id") == ["1", "2"]
    prepared(schools=tables, matches="Birch Park Elementary School,9\n")
    assert column("schools", "id") == ["1", "9"]


def test_rows_that_disagree_name_the_filter():
    scores = "id,Year,score\n1,2024,1\n1,2025,2\n2,2025,3\n"
    assert "--where schools.COLUMN=VALUE, by 'Year' ('2024' and '2025')" in refused(
        schools=[SITES, scores]
    )
    prepared(schools=[SITES, scores], where={"schools.Year": 2025})
    assert column("schools", "value") == ["2", "3"]


def test_a_filter_on_one_table_leaves_the_school_out():
    levels = "id,Level\n1,ES\n2,MS\n"
    account = prepared(schools=[SCHOOLS, levels], where={"schools.Level": "ES"})
    assert account.schools_left_out == {"by --where": ("Birch Elementary School",)}


def test_rival_and_missing_columns_name_the_flag():
    scores = "id,Math Score,Reading Score\n1,1,2\n2,3,4\n"
    assert "--column schools.value=HEADER" in refused(schools=[SITES, scores])
    prepared(schools=[SITES, scores], columns={"schools.value": "Reading Score"})
    assert column("schools", "value") == ["2", "4"]


@pytest.mark.parametrize(
    ("header", "cells", "values", "said"),
    [
        ("Grade", ("A-", "F"), ["3.7", "0"], "'A-' as 3.7 and 'F' as 0"),
        ("Proficiency", (">=95", "61.5"), ["95", "61.5"], "'>=95' as 95"),
        ("Score", ("LT50", "80-84"), ["50", "82"], "'80-84' as 82 and 'LT50' as 50"),
    ],
)
def test_scores_are_read_by_a_stated_mapping(header, cells, values, said):
    account = prepared(schools=[SITES, f"id,{header}\n1,{cells[0]}\n2,{cells[1]}\n"])
    assert column("schools", "value") == values
    assert said in " ".join(account.notes)


def test_units_get_the_zone_that_covers_most_and_the_others_are_listed():
    account = prepared(zones=zones((0, 1.3, {"N": "ALDER"}), (1.3, 1.7, {"N": "Birch ES"})))
    assert column("units", "current_school") == ["1", "2", "2", ""]
    assert list(account.units_listed.values()) == [("u1 (70%)",), ("u3",)]


def test_the_polygons_of_one_school_count_together():
    parts = (0, 0.3, {"N": "Alder"}), (0.3, 0.4, {"N": "Birch"}), (0.7, 3.3, {"N": "Alder ES"})
    prepared(zones=zones(*parts))
    assert column("units", "current_school") == ["1"] * 4


def test_a_code_settles_a_zone_whose_name_is_doubtful_and_row_numbers_do_not():
    first = {"OBJECTID": 2, "NAME": "Alder", "GIS_ID": "ps_1"}
    drawn = zones((0, 2, first), (2, 2, {"OBJECTID": 1, "NAME": "Birch Hill", "GIS_ID": "ps_2"}))
    prepared(zones=drawn)
    assert column("units", "current_school") == ["1", "1", "2", "2"]
    message = refused(zones=drawn, columns={"zones.school": "NAME"})
    assert "feature 2: 'Birch Hill' may be 'Birch Elementary School' (2)" in message


def test_zones_of_other_levels_and_districts_are_passed_over():
    schools = SCHOOLS + "3,Alder Middle School,100,50,38.905,-77\n"
    drawn = zones(
        (0, 4, {"N": "Alder MS"}),
        (0, 2, {"N": "Alder ES"}),
        (2, 2, {"N": "Birch ES"}),
        (9, 1, {"N": "Yonder ES"}),
    )
    assert "--where zones.COLUMN=VALUE" in refused(schools=schools, zones=drawn)
    prepared(schools=schools, zones=drawn, where={"schools.id": [1, 2]})
    assert column("units", "current_school") == ["1", "1", "2", "2"]


def test_a_zoned_school_may_not_lack_a_value():
    message = refused(schools=SCHOOLS.replace(",50,", ",NA,"), zones=zones((0, 4, {"N": "Birch"})))
    assert (
        "'Birch' is a school with no value; add a row for 'Birch Elementary School' (2)" in message
    )


def test_zones_may_be_a_table():
    prepared(zones="Block,Elementary\nu0,Birch ES\nu1,Alder ES\nu2,Alder ES\n")
    assert column("units", "current_school") == ["2", "1", "1", ""]


def test_an_equivalency_file_needs_no_header():
    prepared(zones="u0,2\nu1,1\nu2,1\nu3,2\n")
    assert column("units", "current_school") == ["2", "1", "1", "2"]


def test_every_doubt_is_listed_at_once():
    words = [f"{a}{b}ton" for a in ("Bra", "Cle", "Dwi", "Flo", "Gru") for b in "kmpsvz"]
    sites = ["name,capacity,lat,lon", *(f"{word} Park,9,38.9,-77" for word in words)]
    scores = ["name,score", *(f"{word} Park Hill,1" for word in words)]
    message = refused(schools=["\n".join(sites), "\n".join(scores)])
    assert all(f"'{word} Park' may be '{word} Park Hill'" in message for word in words)


def test_the_sheets_of_one_workbook_are_tables():
    sites = [row.split(",") for row in SITES.splitlines()]
    workbook("book.xlsx", Sites=sites, Tests=[["id", "score"], [1, 7], [2, 8]])
    assert "--schools 'FILE#NAME'" in refused(schools=[Path("book.xlsx"), SITES])
    prepared(schools=[Path("book.xlsx#Sites"), Path("book.xlsx#Tests")])
    assert column("schools", "value") == ["7", "8"]


def test_values_from_two_tables_are_pointed_out():
    account = prepared(schools=[SITES, "id,score\n1,70\n2,<\n", "id,rating\n1,4\n2,5\n"])
    assert "1 from schools2.csv (70 to 70) and 1 from schools3.csv (5 to 5)" in " ".join(
        account.notes
    )


@pytest.mark.parametrize("header", ["Operating Capacity", "State Rated Capacity"])
def test_kinds_of_capacity_are_rivals(header):
    seats = f"id,Design Capacity,{header},Capacity Utilization\n1,5,6,0.5\n2,5,6,0.5\n"
    assert f"'Design Capacity' and '{header}' could each be" in refused(schools=[SCHOOLS, seats])


def test_a_match_survives_a_spreadsheet_and_a_wrong_one_is_named():
    drawn = zones((0, 4, {"NAME": "The Pines"}))
    prepared(zones=drawn, matches="The Pines,2.0\n")
    assert column("units", "current_school") == ["2"] * 4
    assert "paired with '7', which is no school's" in refused(zones=drawn, matches="The Pines,7\n")


def test_one_word_names_are_told_apart_by_level():
    sites = "name,level,lat,lon\nAlder,Elementary,38.9,-77\nAlder,Middle,38.91,-77\n"
    seats = "name,type,seats,score\nAlder,MS,300,1\nAlder,ES,100,2\n"
    given = {"schools": [sites, seats], "zones": zones((0, 4, {"NAME": "Alder"}))}
    assert "may be 'Alder' (Elementary) or 'Alder' (Middle)" in refused(**given)
    for where in ({"schools.level": "Elementary"}, {"schools.type": "ES"}):
        account = prepared(**given, where=where)
        assert column("schools", "capacity") == ["100"]
        assert account.schools_in == 2


def test_a_table_of_our_own_corrects_a_few_ids():
    sites = SITES.replace("id,", "School ID,") + "3,Cedar Elementary,9,38.9,-77\n"
    values = "id,name,value\n1,Alder,1\n2,Birch Park,2\n9,Cedar,3\n"
    account = prepared(schools=[sites, values])
    assert column("schools", "id") == ["1", "2", "9"]
    assert "9 for 'Cedar Elementary' (3)" in " ".join(account.notes)
    prepared(schools=[sites, values.replace("id,", "Sch Num,")])
    assert column("schools", "id") == ["1", "2", "3"]

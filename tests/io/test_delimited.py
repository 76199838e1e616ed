import csv
import re
import unicodedata
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

from redistrict import InputError
from redistrict.io import Reading, read_district
from redistrict.io._cells.large import columns_of
from redistrict.io._formats import delimited as formats
from tests.support.files import SCHOOLS, UNITS, delimited, facts, notes, read, refusal, rows, save


def test_clean_files():
    files = read()
    assert facts(files) == {
        "units": ("0101", "0102", "0103", "0104"),
        "groups": ["white", "black"],
        "students": [[1200, 30], [45, 7], [0, 0], [18, 250]],
        "current": [0, 1, 0, 1],
        "places": [[38.9051, -77.015], [38.9052, -77.005], [38.9153, -77.015], [38.9154, -77.005]],
        "schools": (("01", "02"), ("Peña Hill", "Oak Lane")),
        "capacity": [1300, 400],
        "values": (Decimal("85.5"), Decimal("40.25")),
        "sites": [[38.9061, -77.016], [38.9162, -77.004]],
    }
    assert files.shapes is None
    assert files.notes == ("units.csv: took the columns 'white' and 'black' as groups.",)


def european(text):
    return (
        text.replace(",", ";").replace(".", ",").replace(";1200", ";1.200").replace("1300", "1.300")
    )


def after_header(line):
    return lambda text: text.replace("\n", f"\n{line}\n", 1)


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "bars": lambda text: text.replace(",", "|"),
    "semicolons and decimal commas": european,
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "all quoted": lambda text: delimited(rows(text), quoting=csv.QUOTE_ALL),
    "spaces round quotes": lambda text: delimited(rows(text), quoting=1).replace(",", " , "),
    "spaces": lambda text: text.replace(",", " ,\xa0"),
    "thousands": lambda text: text.replace("1200", '"1,200"').replace("1300", "1 300"),
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "compass": lambda text: text.replace("-77.015", "77.015° W"),
    "title": lambda text: "Plan for 2030\nSchool,all of them\n\n" + text,
    "title with other separators": lambda text: "North, south, east and west\n" + european(text),
    "blank rows": lambda text: text.replace("\n", "\n\n , ,,,,\n"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "index column": lambda text: delimited([i or "", *row] for i, row in enumerate(rows(text))),
    "columns reversed": lambda text: delimited([*r[5:0:-1][:1], *r[1:5], r[0]] for r in rows(text)),
    "units of measure": after_header(",(a),(b),(c),,"),
    "labels under codes": after_header("Geography,,,Estimate!!White,Estimate!!Black,"),
    "labels with digits": after_header("Geography,Name,Aged 5 to 9,Aged 10 to 14,Share 1,Year 2"),
    "formula cells": lambda text: re.sub(r"(-?\d[\d.]*)", r'="\1"', text),
    "averages": lambda text: text + "Average,,850,62,71,\n",
    "totals": lambda text: text + "Grand Total,,1700,1263,287,\n",
    "totals labelled elsewhere": lambda text: text + ",TOTAL:,1700,1263,287,\n",
    "totals first": after_header("District total,,1700,1263,287,"),
    "footnotes": lambda text: text + "\nSource: the registrar\n* estimated\n",
    "header again": lambda text: text + text.splitlines()[0],
    "capitals": lambda text: text.replace(text.splitlines()[0], text.splitlines()[0].upper()),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(way):
    assert facts(read(SAVED[way](UNITS), SAVED[way](SCHOOLS))) == facts(read())


@pytest.mark.parametrize("way", SAVED)
def test_a_large_file_is_read_as_a_small_one_is(way, monkeypatch):
    small = read(SAVED[way](UNITS), SAVED[way](SCHOOLS))
    monkeypatch.setattr(formats, "_LARGE_CHARACTERS", 0)
    large = read(SAVED[way](UNITS), SAVED[way](SCHOOLS))
    assert (facts(large), large.notes) == (facts(small), small.notes)


@given(st.lists(st.text("-.0019 é", max_size=18) | st.floats().map("{:.6f}".format), min_size=1))
def test_a_large_files_cells_are_pythons(cells):
    _, column = columns_of("\r\n".join(f"x,{c}" for c in cells).encode(), ",", len(cells), 2)
    assert (list(column), list(column[1::2]), column[-1]) == (cells, cells[1::2], cells[-1])
    if (numbers := column.numbers()) is not None:
        np.testing.assert_array_equal(numbers, [float(cell or "nan") for cell in cells])


def test_a_large_file_of_many_values_or_uneven_lines():
    cells = [f"é{i}" for i in range(20_000)]
    (column,) = columns_of("\n".join(cells).encode(), ",", len(cells), 1)
    assert list(column) == cells
    assert columns_of(b"a,b\nc", ",", 2, 2) is columns_of(b"a,b\nc,d,e", ",", 2, 2) is None
    assert columns_of(b"1.234\n5", ",", 2, 1)[0].numbers() is None


def test_usual_headers_are_known_and_noted():
    units = UNITS.replace("id,lat,lon", "GEOID20,Latitude,Long.").replace("current_", "Current ")
    schools = SCHOOLS.replace("id,name,capacity,value", "School ID,School,Seats (2030),rating")
    files = read(units, schools)
    assert facts(files) == facts(read())
    assert "'GEOID20' as id" in notes(files)
    assert "'rating' as value" in notes(files)


def test_a_header_over_two_rows():
    units = UNITS.replace("white,black,current_school", "Students,,current_school\n,,,white,black,")
    assert facts(read(units)) == facts(read())


def test_data_that_looks_like_headers_is_data():
    sources = {"units": "id,white,black\na,x,1\nb,x,y\n", "feasible": "unit,school\na,01\n"}
    assert "row 3, column 'black': 'y' is no number" in refusal(**sources, suppressed=0)


def test_any_header_can_be_mapped():
    schools = SCHOOLS.replace("value", "Stars")
    message = " ".join(read(UNITS, schools).notes)
    assert "has no values" in message
    assert "--column schools.value=HEADER" in message
    assert "'Stars'" in message
    assert facts(read(UNITS, schools, columns={"schools.value": "stars"})) == facts(read())
    assert "no column 'Moons'" in refusal(UNITS, schools, columns={"schools.value": "Moons"})


def test_a_column_can_be_switched_off():
    assert not read(columns={"units.current_school": ""}, groups=["white"]).district.has_current_map


def test_rival_headers_are_not_chosen_between():
    schools = "id,seats,rating,score,lat,lon\n01,9,1,2,38.9,-77\n02,9,3,4,38.9,-77\n"
    assert "'rating' and 'score' could each be the value" in refusal(UNITS, schools)


def test_an_encoding_is_assumed_only_aloud():
    assert "read as Windows-1252" in notes(read(UNITS, SCHOOLS.encode("cp1252")))
    schools = SCHOOLS.replace("Peña Hill", "Школа Мира").encode("cp1251")
    message = refusal(UNITS, schools)
    assert message.startswith("schools.csv, line 2:")
    assert "--encoding" in message
    assert read(UNITS, schools, encoding="cp1251").district.school_names[0] == "Школа Мира"


def test_the_encoding_option_leaves_utf8_alone():
    assert facts(read(encoding="cp1251")) == facts(read())


def test_a_stray_byte_in_utf8_is_refused():
    assert "line 3" in refusal(UNITS, SCHOOLS.encode().replace(b"Oak", b"O\xe4k"))


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    schools = "Title\n\n" + SCHOOLS.replace("Peña Hill", '"Two\nlines"').replace("400", "many")
    assert refusal(UNITS, schools).startswith("schools.csv, row 5, column 'capacity': 'many' is no")


def test_an_unclosed_quote_swallows_no_rows():
    schools = 'id,capacity,value,name\n01,5,1,"Hill\n02,5,1,Lane\n'
    assert "row 2: has a quote" in refusal(UNITS, schools)


@pytest.mark.parametrize("last", ["02", ""])
def test_an_unquoted_separator_shifts_no_cells(last):
    units = UNITS.replace("18,250,02", f"1,800,250,{last}")
    assert "row 5: has 7 cells, and the header has 6" in refusal(units)


def test_all_problems_come_at_once():
    units = UNITS.replace("1200", "*").replace("0102", "0101").replace("250,02", "-3,09")
    lines = refusal(units, SCHOOLS.replace("40.25", "good")).splitlines()
    assert sorted(line.partition(":")[0] for line in lines) == [
        "schools.csv, row 3, column 'value'",
        "units.csv, row 2, column 'white'",
        "units.csv, row 3, column 'id'",
        "units.csv, row 5, column 'black'",
        "units.csv, row 5, column 'current_school'",
    ]


def test_a_common_problem_hides_no_rare_one():
    units = UNITS + "".join(f"x{i},38.9,-77,*,1,01\n" for i in range(100)) + "y,38.9,-77,1,1,99\n"
    message = refusal(units)
    assert "'99' matches no school" in message
    assert message.endswith("... and 81 more")


def test_the_cores_problems_are_placed_in_the_file():
    units = "Title\n" + UNITS.replace("38.9052,-77.005", ",")
    assert refusal(units).startswith("units.csv, row 4, column 'lat': unit '0102' has no location")


def test_a_file_without_locations_is_one_problem():
    message = refusal("id,white\na,1\nb,2\n")
    assert len(message.splitlines()) == 1
    assert "--feasible" in message


def test_control_characters_never_reach_a_terminal():
    message = refusal(UNITS.replace("1200", "\x1b]0;hi\x07"))
    assert message.isprintable()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("id:white\na:1\n", "separate columns with commas"),
        ("id,white\n", "has a header but no units"),
        (b"%PDF-1.7", "format that cannot be read"),
        ("<html><table>", "format that cannot be read"),
        (b"PK\x03\x04 cut short", "cannot be unzipped"),
        (Path("absent.csv"), "cannot be read: No such file"),
        (Path(), "is a folder"),
    ],
)
def test_what_is_no_table(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"id": "x"}},
        {"columns": {"units.colour": "x"}},
        {"suppressed": -1},
        {"suppressed": float("nan")},
        {"decimal": ";"},
        {"encoding": "base64"},
        {"crs": "EPSG:0"},
        {"sheet": {"pupils": "x"}},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError) as caught:
        Reading(**options)
    assert next(iter(options)).startswith(caught.value.problems[0].field)


def test_reach_is_given_in_one_way():
    with pytest.raises(InputError, match="leave out --nearest"):
        read_district(save("u.csv", UNITS), save("s.csv", SCHOOLS), nearest=1, feasible="f.csv")

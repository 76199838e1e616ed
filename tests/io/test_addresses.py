"""Address points, as counties publish them, and message catalogues."""

import json
import pickle

import pytest

from redistrict import InputError
from redistrict.io import Reading, read_addresses, read_catalogue, read_district
from redistrict.io._catalogue import built_in_catalogue
from redistrict_cli._sample import FOLDER

HEADER = 'msgid ""\nmsgstr ""\n"Language: vi\\n"\n\n'


def read(folder, header, *rows, **reading):
    path = folder / "addresses.csv"
    path.write_text("\n".join([f"{header},lat,lon", *(f"{row},40,-100" for row in rows)]))
    found = read_addresses(path, Reading(**reading))
    return list(zip(found.numbers, found.streets, found.towns, strict=True))


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("NUMBER,STREET,UNIT,CITY", "12,Main St,3,Troy", ("12", "Main St", "Troy")),
        ("addr:housenumber,addr:street", "12a,Main St", ("12a", "Main St", "")),
        ("Add_Number,AddNum_Suf,St_PreDir,St_Name", "7,B,N,Elm", ("7B", "N Elm", "")),
        ("ADDRNUM,STNAME,STREET_TYPE,QUADRANT,ZIP", "9,N,ST,NW,20001", ("9", "N ST NW", "20001")),
        ("house_no,street_name,street_type", "9.0,Elm Ave,Ave", ("9", "Elm Ave", "")),
        ("FULLADDRESS", '"12 1/2 5th Ave Apt 3, Troy, NY"', ("12 1/2", "5th Ave", "Troy")),
        ("address", '"45-17 N St #2B"', ("45-17", "N St", "")),
        ("number,street", '"1,200.00",Elm St', ("1200", "Elm St", "")),
        ("address", "5th Ave", ("", "5th Ave", "")),
        ("street", "12 Main St", ("12", "Main St", "")),
    ],
)  # fmt: skip
def test_an_address_is_read_whole_or_in_parts(tmp_path, header, row, expected):
    assert read(tmp_path, header, row) == [expected]


def test_a_column_can_be_named_and_a_missing_one_is_refused(tmp_path):
    columns = {"addresses.address": "where"}
    assert read(tmp_path, "where", "1 Elm St", columns=columns) == [("1", "Elm St", "")]
    with pytest.raises(InputError, match=r"--column addresses\.address=HEADER"):
        read(tmp_path, "where", "1 Elm St")
    with pytest.raises(InputError, match="has no column 'where'"):
        read(tmp_path, "address", "1 Elm St", columns=columns)
    (tmp_path / "a.csv").write_text("address,city\n1 Elm St,Troy\n")
    with pytest.raises(InputError, match="has no locations"):
        read_addresses(tmp_path / "a.csv")


@pytest.mark.parametrize("column", ["Student ID", "Grade", "DOB", "Last Name", "race"])
def test_a_roster_is_refused_without_being_quoted(tmp_path, column):
    with pytest.raises(InputError, match="may list students' homes") as caught:
        read(tmp_path, f"{column},address", "x,1 Elm St")
    assert "Elm" not in str(caught.value)


def test_points_come_from_geometry_and_rows_without_one_are_noted(tmp_path):
    point = {"type": "Point", "coordinates": [-100, 40]}
    features = [
        {"type": "Feature", "properties": {"address": "1 Elm St"}, "geometry": geometry}
        for geometry in (point, None)
    ]
    path = tmp_path / "points.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    found = read_addresses(path)
    assert found.points.tolist() == [[40, -100]]
    assert "no street or no location, in feature 2" in " ".join(found.notes)


@pytest.mark.parametrize("levels", [None, ["elementary", "middle"]])
def test_a_folder_gives_its_name_and_its_addresses(levels):
    files = read_district(FOLDER, levels=levels)
    assert (files.name, files.addresses) == (FOLDER.name, str(FOLDER / "addresses.csv"))
    assert pickle.loads(pickle.dumps(files)).reading == files.reading


def test_a_district_adds_a_language_and_what_it_leaves_out_stays_english(tmp_path):
    entries = 'msgid "English"\nmsgstr "Tiếng Việt"\n\n#, fuzzy\nmsgid "Find"\nmsgstr "x"\n'
    path = tmp_path / "ours.po"
    path.write_text((HEADER + entries).replace("\n", "\r\n"), encoding="utf-8-sig", newline="")
    catalogue = read_catalogue(path)
    assert (catalogue.code, catalogue.name, catalogue.say("Find")) == ("vi", "Tiếng Việt", "Find")
    assert read_catalogue("ES").name == "Español"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (HEADER + 'msgid "about {n}"\nmsgstr "khoảng {số}"\n', r"keep '\{n\}' as written"),
        (HEADER + "oops\n", "no gettext catalogue near line 5"),
        (HEADER, "translates nothing"),
        ('msgid "a"\nmsgstr "b"\n', "'ours' is no language's code"),
    ],
)
def test_a_faulty_catalogue_is_refused(tmp_path, text, complaint):
    (tmp_path / "ours.po").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=complaint):
        read_catalogue(tmp_path / "ours.po")


@pytest.mark.parametrize("code", ["fr", "../locale/es", "es.po"])
def test_a_code_is_never_a_path(code):
    with pytest.raises(InputError, match="is not built in; give 'es'"):
        built_in_catalogue(code)

"""ImportDistrict, ImportPlan, Export and Report give what the command gives, and no more."""

import csv
import gzip
import io
import json
import sqlite3
import stat
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import openpyxl
import pypdf
import pytest
import shapely

from redistrict import Options, Plan, Policy, verify
from redistrict.io import from_message, read_district, read_plan, to_message, write_plan
from redistrict_api import Client, InvalidRequestError, NotFoundError, TooLargeError, v1
from redistrict_cli._sample import FOLDER
from tests.support import wire
from tests.support.server import shared_server
from tests.support.uploads import town_files, zipped

TOWN = town_files()
TABLES = {name: TOWN[name] for name in ("units.csv", "schools.csv")}
STABLE = v1.Options(method=v1.METHOD_ZONES, policy={"base": "stable"})


@pytest.fixture(scope="module")
def client():
    with Client(shared_server().address, retries=0) as client:
        before = {each.name for each in client.list_districts()}
        yield client
        for name in {each.name for each in client.list_districts()} - before:
            client.delete_district(name, force=True)


@pytest.fixture(scope="module")
def files():
    return read_district(FOLDER, nearest=3)


@pytest.fixture(scope="module")
def town(client):
    clutter = {"__MACOSX/Town/._units.csv": b"\x1f\x8b", "Read me.docx": zipped({}).content}
    clutter |= {"Town\\": b"", "Thumbs.db": b"", "Town/units.shp.xml": b"<a opengis.net/gml>"}
    return client.import_district(zipped(town_files("Town/") | clutter, "Our town.zip"), nearest=3)


@pytest.fixture(scope="module")
def draft(client, town):
    return client.create_plan(town.name, changes={"B001": "lake"}, title="Draft A", options=STABLE)


def refusal(call, *arguments, **keywords):
    """The one field that is refused, and why."""
    with pytest.raises(InvalidRequestError) as raised:
        call(*arguments, **keywords)
    return raised.value.violations[0].field, raised.value.violations[0].description


def test_a_zip_gives_the_district_of_its_folder_with_all_that_maps_need(client, town, files):
    district = client.get_district(town.name).district
    assert (town.title, town.notes) == ("Our town", list(files.notes))
    assert client.verify(town.name).assessment == to_message(verify(files.district).assessment)
    assert shapely.equals(
        shapely.from_wkb([it.polygon for it in district.units]), files.shapes
    ).all()
    roads = json.loads(TOWN["roads.geojson"])["features"]
    assert {it.name for it in district.streets} == {it["properties"]["name"] for it in roads}
    assert len(district.addresses) == TOWN["addresses.csv"].count(b"\n") - 1


def test_levels_years_and_untidy_files_take_the_commands_flags(client):
    stored = client.import_district(zipped(TOWN), levels=["middle", "high"], years="2027-2028")
    local = read_district(FOLDER, levels=["middle", "high"], years="2027-2028").district
    assert client.verify(stored.name).assessment == to_message(verify(local).assessment)
    outlines = json.loads(client.export(stored.name, format="zones.geojson").content)["features"]
    assert {it["properties"]["level"] for it in outlines} == {"middle", "high"}

    odd = zipped(TABLES | {"schools.csv": TOWN["schools.csv"].replace(b"capacity", b"Zq")})
    field, why = refusal(client.import_district, odd)
    assert (field, why.startswith("town/schools.csv"), "Zq" in why) == ("file", True, True)
    assert client.import_district(odd, reading={"column": ["schools.capacity=Zq"]}).name
    for wrong, keywords in {
        "nearest": {"nearest": 0},
        "years": {"years": "soon"},
        "levels[0]": {"levels": ["../town"]},
        "reading.crs": {"reading": {"crs": "+init=./x:1"}},
        "reading.decimal": {"reading": {"decimal": ";"}},
        "reading.column[0]": {"reading": {"column": ["units.id"]}},
        "title": {"title": "two\nlines"},
    }.items():
        assert refusal(client.import_district, zipped(TABLES), **keywords)[0] == wrong


def test_one_workbook_holds_every_table(client, tmp_path):
    book = openpyxl.Workbook()
    for table in ("units", "schools", "adjacency"):
        sheet = book.create_sheet(table.title())
        for row in csv.reader(io.StringIO(TOWN[f"{table}.csv"].decode())):
            sheet.append(row)
    book.save(path := tmp_path / "town.xlsx")
    local = read_district(*(FOLDER / name for name in TABLES), adjacency=FOLDER / "adjacency.csv")
    assert client.get_district(client.import_district(path).name).district == to_message(local)
    inside = zipped({"units.xlsx": path.read_bytes(), "schools.csv": TOWN["schools.csv"]})
    assert client.import_district(inside).name


def link():
    member = zipfile.ZipInfo("adjacency.csv")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


def geopackage_with(statement):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            f"PRAGMA application_id = 0x47504B47; CREATE TABLE a (b); {statement}"
        )
        return database.serialize()


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"../up.csv": b""}, "leads outside"),
        ({"a/../../up.csv": b""}, "leads outside"),
        ({"..\\up.csv": b""}, "leads outside"),
        ({"/abs.csv": b""}, "leads outside"),
        ({"C:\\abs.csv": b""}, "leads outside"),
        ({link(): b"units.csv"}, "leads outside"),
        ({"UNITS.CSV": b""}, "twice"),
        ({"units.csv/x": b""}, "cannot be a file's name"),
        ({"n" * 300: b""}, "cannot be a file's name"),
        ({"roads.zip": zipped(TABLES).content}, "packed itself"),
        ({"feasible.csv": zipped(TABLES).content}, "packed itself"),
        ({"feasible.csv": gzip.compress(b"unit,school")}, "packed itself"),
        ({"units.tab": b'!table\n!version 300\nOpen Table "other"'}, "can name other files"),
        ({"units.gdb/a.tab": b" !TABLE"}, "can name other files"),
        ({"units.kml": b"<Other><kml/></Other>"}, "can name other files"),
        ({"units.gpkg": geopackage_with("CREATE VIEW c AS SELECT 1")}, "a view"),
        ({"units.gpkg-wal": b"x"}, "open database"),
        ({f"{number}.txt": b"" for number in range(10_001)}, "over 10,000 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_nests_or_reaches_outside_is_refused(client, members, words):
    field, why = refusal(client.import_district, zipped(TABLES | members))
    assert (field, words in why) == ("file", True), why


def test_what_is_too_large_or_no_archive_is_refused_unread(client):
    content = bytearray(zipped(TABLES).content)
    size = content.index(b"PK\x01\x02") + 24  # Where the directory gives a member's size.
    content[size : size + 4] = (2**31).to_bytes(4, "little")
    with pytest.raises(InvalidRequestError, match="unpack to 2,048 MiB") as raised:
        client.import_district(v1.File(content=bytes(content)))
    assert raised.value.reason == "LIMIT_EXCEEDED"
    for content, words in (
        (b"", "required"),
        (TOWN["units.csv"], "neither"),
        (b"PK\3\4", "damaged"),
    ):
        assert words in refusal(client.import_district, v1.File(content=content))[1]
    assert not list(Path(tempfile.gettempdir()).glob("redistrict-worker-*/town"))


def test_a_file_cannot_name_another_as_its_coordinate_system(client, tmp_path):
    (definitions := tmp_path / "systems").write_text("<1> +proj=longlat +datum=WGS84 <>\n")
    drawn = json.loads(TOWN["units.geojson"])
    drawn["crs"] = {"type": "name", "properties": {"name": f"+init={definitions}:1"}}
    upload = zipped(TABLES | {"units.geojson": json.dumps(drawn)})
    assert "is unknown" in refusal(client.import_district, upload)[1]


def test_every_format_is_what_the_command_writes_and_comes_back_as_the_plan(
    client, town, draft, files, tmp_path
):
    plan = from_message(Plan, client.get_plan(draft.name).plan, files.district)
    formats = [choice.name for choice in client.list_settings().formats]
    assert len(formats) == 11
    for name in (name for name in formats if not name.startswith("changes.")):
        file = client.export(town.name, draft.name, format=name)
        assert file.name.startswith("Draft-A")
        back = client.get_plan(client.import_plan(town.name, file).name)
        assert from_message(Plan, back.plan, files.district) == plan, name
        assert back.HasField("options") == (name == "json")
        if name in ("csv", "geojson", "txt"):
            write_plan(path := tmp_path / file.name, files, plan)
            assert path.read_bytes() == file.content
    (path := tmp_path / "plan.json").write_bytes(
        client.export(town.name, draft.name, format="json").content
    )
    assert read_plan(path, files.district).options == Options(
        method="zones", policy=Policy(base="stable")
    )


def test_outlines_and_changes_follow_the_plan(client, town, draft, files):
    outlines = client.export(town.name, draft.name, format="zones.geojson")
    zones = {it["properties"]["school"]: it for it in json.loads(outlines.content)["features"]}
    lake = shapely.from_geojson(json.dumps(zones["lake"]["geometry"]))
    assert set(zones) == set(files.district.school_ids)
    assert lake.covers(files.shapes[files.district.unit_index["B001"]].centroid)
    listed = client.export(town.name, draft.name, format="changes.csv", languages=["es"])
    header, *rows = listed.content.decode("utf-8-sig").splitlines()
    assert (listed.media_type, "escuela" in header.lower(), len(rows)) == ("text/csv", True, 1)


def test_what_cannot_be_exported_is_refused_by_its_field(client, town):
    bare = client.create_district(wire.pair_of_groups()).name
    for name in ("", "../plan.csv", "shp", "zones.geojson"):
        field, why = refusal(client.export, bare, format=name)
        assert (field, tempfile.gettempdir() in why) == ("format", False)
    spanish = str(Path(read_plan.__code__.co_filename).parents[1] / "locale" / "es.po")
    assert refusal(client.report, town.name, languages=[spanish])[0] == "languages[0]"
    assert refusal(client.report, town.name, format="docx")[0] == "format"
    stray = v1.Plan(assignments=[{"unit": "nowhere", "school": "lake"}])
    assert refusal(client.report, town.name, stray)[0] == "plans[0]"
    field, why = refusal(
        client.import_plan, town.name, v1.File(name="a.csv", content=b"unit,school\nB001,moon")
    )
    assert (field, why.startswith("a.csv, row 2"), "moon" in why) == ("file", True, True)


def test_the_page_and_the_pdf_have_titles_streets_and_each_plans_rules(client, town, draft):
    page = client.report(town.name, draft.name, languages=["es"])
    html, street = page.content.decode(), client.get_district(town.name).district.streets[0].name
    assert (page.name, page.media_type) == ("Our-town-Draft-A.html", "text/html")
    assert [
        text for text in ("Our town: Draft A", street, "15%", "Español") if text not in html
    ] == []
    today = client.get_plan(client.create_plan(town.name).name).plan
    packet = client.report(town.name, draft.name, today, format="pdf", title="Two maps")
    text = " ".join(
        each.extract_text() for each in pypdf.PdfReader(io.BytesIO(packet.content)).pages
    )
    assert [name for name in ("Two maps", "Draft A", "Plan 2") if name not in text] == []


def test_streets_and_addresses_that_cannot_be_drawn_are_refused(client):
    for field, given in {
        "streets[0].points": {"streets": [{"points": [0, 0, 1]}]},
        "streets[1].points": {"streets": [{"points": [0, 0, 1, 1]}, {"points": [0, 0, 1, 91]}]},
        "streets[0].rank": {"streets": [{"points": [0, 0, 1, 1], "rank": 4}]},
        "addresses[0].street": {"addresses": [{"number": "1"}]},
        "addresses[0].lat": {"addresses": [{"street": "Elm", "lat": float("nan")}]},
    }.items():
        district = wire.pair_of_groups()
        district.MergeFrom(v1.District(**given))
        assert refusal(client.create_district, district)[0] == f"district.{field}"


def test_files_keep_to_tenants_and_quotas(ann, bob):
    upload = zipped(TOWN)
    stored = ann.import_district(upload, request_id="once")
    assert ann.import_district(upload, request_id="once") == stored
    for call in (lambda: bob.export(stored.name, format="csv"), lambda: bob.report(stored.name)):
        with pytest.raises(NotFoundError):
            call()
    with pytest.raises(TooLargeError, match="quota"):  # noqa: PT012
        for _ in range(2 * 2**20 // stored.size_bytes):
            ann.import_district(upload)

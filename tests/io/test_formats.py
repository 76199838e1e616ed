import bz2
import datetime
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer

from redistrict import LimitError
from redistrict.io import read_district
from redistrict.io._formats import limits as _limits
from tests.support.files import (
    SCHOOLS,
    UNITS,
    facts,
    notes,
    read,
    refusal,
    rows,
    save,
    typed,
    workbook,
)

SQUARES = np.array([shapely.box(x, 38.9, x + 0.01, 38.91) for x in (-77.02, -77.01)])


def schools_book(edit=None):
    table = [
        [text[0], *cells[1:]] for text, cells in zip(rows(SCHOOLS), typed(SCHOOLS), strict=True)
    ]
    return workbook("schools.xlsx", edit, Sheet1=table)


def setting(place, value, number_format="General"):
    def edit(sheet):
        sheet[place].number_format = number_format
        sheet[place] = value

    return edit


def zipped(members, name="data.zip"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in members.items():
            archive.writestr(member, data)
    return Path(name)


def test_a_workbook_with_ids_as_numbers():
    files = read(workbook("u.xlsx", Data=[["Title"], [], *typed(UNITS)]), schools_book())
    assert facts(files) == facts(read()) | {"units": ("101", "102", "103", "104")}


@pytest.mark.parametrize("titles", [("Units", "Schools"), ("Sheet2", "Sheet3")])
def test_one_workbook_holds_both_tables(titles):
    sheets = {"Notes": [["Read me"]], titles[0]: rows(UNITS), titles[1]: rows(SCHOOLS)}
    book = workbook("all.xlsx", **sheets)
    assert facts(read(book, book)) == facts(read())


def test_sheets_that_both_fit_need_the_option():
    book = workbook("u.xlsx", Old=rows(UNITS)[:2], New=rows(UNITS))
    assert "--sheet units=NAME" in refusal(book)
    assert facts(read(book, schools_book(), sheet="new")) == facts(read())
    assert len(read(book, sheet={"units": "Old"}).district.unit_ids) == 1
    assert "has no sheet 'Next'" in refusal(book, sheet={"units": "Next"})


@pytest.mark.parametrize("number_format", ["0%", "0.0%"])
def test_a_percent_format_reads_as_it_shows(number_format):
    assert facts(read(UNITS, schools_book(setting("D2", 0.855, number_format)))) == facts(read())


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("C3", "#DIV/0!", "row 3, column 'capacity': '#DIV/0!' is a spreadsheet's error"),
        ("C3", "=1+1", "row 3, column 'capacity': its formula has no saved result"),
        ("C3", datetime.date(2030, 1, 2), "row 3, column 'capacity': '2030-01-02' is no number"),
        ("A3", datetime.date(2030, 1, 2), "an id that a spreadsheet made a date"),
        ("A3", 1234567890123456789, "an id that a spreadsheet has cut short"),
    ],
)
def test_cells_that_hold_no_data(place, value, cause):
    assert cause in refusal(UNITS, schools_book(setting(place, value)), suppressed=0)


def test_a_merged_label_holds_for_its_rows():
    book = workbook("u.xlsx", lambda sheet: sheet.merge_cells("F2:F3"), Data=rows(UNITS))
    assert read(book).district.current.tolist() == [0, 0, 0, 1]


def test_content_decides_the_format():
    assert facts(read(Path(save("u.xlsx", UNITS)), schools_book().rename("s.csv"))) == facts(read())


def test_a_stray_cell_far_away_is_refused_before_it_is_allocated():
    with pytest.raises(LimitError, match="up to row 1,048,576 and column 16,384"):
        read(UNITS, schools_book(setting("XFD1048576", 1)))


def test_cells_placed_by_their_order_count_too():
    with zipfile.ZipFile(schools_book()) as book:
        members = {name: book.read(name) for name in book.namelist()}
    row = b'<row r="1000000">' + b"<c><v>1</v></c>" * 100 + b"</row></sheetData>"
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"</sheetData>", row)
    with pytest.raises(LimitError, match="up to row 1,000,000"):
        read(UNITS, zipped(members))


def test_a_damaged_workbook():
    assert "cannot be read as a workbook" in refusal(zipped({"xl/workbook.xml": "<"}, "u.xlsx"))


def test_a_zip_bomb(monkeypatch):
    monkeypatch.setattr(_limits, "_ALWAYS_UNPACKED_BYTES", 1_000_000)
    bomb = zipped({"units.csv": b"0" * 5_000_000})
    with pytest.raises(LimitError, match="5,000,000 bytes when unzipped"):
        read(bomb)
    understated = bomb.read_bytes().replace((5_000_000).to_bytes(4, "little"), b"\x09\0\0\0")
    assert "cannot be unzipped" in refusal(understated)


def test_a_file_over_the_limit_is_not_read():
    with Path("huge.csv").open("wb") as file:
        file.truncate(_limits.MAX_BYTES + 1)
    with pytest.raises(LimitError, match="the limit is 500,000,000"):
        read(Path("huge.csv"))


def test_too_many_columns_or_rows(monkeypatch):
    with pytest.raises(LimitError, match="2,001 columns"):
        read("id" + ",x" * 2000)
    monkeypatch.setattr(_limits, "MAX_ROWS", 3)
    with pytest.raises(LimitError, match="rows, and the limit is 3"):
        read()


def test_a_zip_with_both_tables():
    both = zipped({"d/blocks.csv": UNITS, "d/sites.csv": SCHOOLS, "__MACOSX/d/._sites.csv": "x"})
    assert facts(read(both, both)) == facts(read())


def layer(name, **options):
    """The schools as points in Maryland's State Plane feet."""
    raw = pytest.importorskip("pyogrio.raw", reason="needs the geo extra")
    header, *body = rows(SCHOOLS)
    ids, names, capacity, value, lat, lon = np.array(body, object).T
    feet = Transformer.from_crs(4326, 2248, always_xy=True).transform(
        lon.astype(float), lat.astype(float)
    )
    fields = [ids, names, capacity.astype(int), value.astype(float)]
    points = shapely.to_wkb(shapely.points(*feet))
    raw.write(name, points, fields, header[:4], geometry_type="Point", crs="EPSG:2248", **options)
    return Path(name)


def test_a_shapefile_loose_and_zipped():
    files = read(UNITS, layer("s.shp"))
    assert facts(files) == facts(read())
    assert "converted coordinates from 'NAD83 / Maryland (ftUS)'" in notes(files)
    parts = {f"in/{part.name.upper()}": part.read_bytes() for part in Path().glob("s.*")}
    assert facts(read(UNITS, zipped(parts))) == facts(read())


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1252"])
def test_a_shapefile_that_lacks_parts(encoding):
    path = layer("s.shp", encoding=encoding)
    Path("s.cpg").unlink()
    Path("s.prj").unlink()
    assert "--crs" in refusal(UNITS, path)
    assert facts(read(UNITS, path, crs="EPSG:2248")) == facts(read())
    Path("s.dbf").unlink()
    assert ".dbf cannot be found" in refusal(UNITS, path)


def test_a_shapefile_cut_short():
    path = layer("s.shp")
    path.write_bytes(path.read_bytes()[:-20])
    assert "cut short" in refusal(UNITS, path)


def test_a_geopackage_and_its_layers():
    assert facts(read(UNITS, layer("d.gpkg", layer="now"))) == facts(read())
    path = layer("d.gpkg", layer="later")
    assert "which layer holds the schools" in refusal(UNITS, path)
    assert facts(read(UNITS, path, sheet="later")) == facts(read())


def test_without_the_geo_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio.errors", None)
    assert 'pip install ".[geo]"' in refusal(b"SQLite format 3\0")


@pytest.mark.parametrize("options", [{}, {"dtype_backend": "numpy_nullable"}, {"index_col": "id"}])
def test_pandas(options):
    pandas = pytest.importorskip("pandas")

    def frame(text):
        return pandas.read_csv(io.StringIO(text), dtype={"id": str}, **options)

    assert facts(read(frame(UNITS), frame(SCHOOLS))) == facts(read())
    assert read(frame(UNITS.replace("7,02", "7,"))).district.current.tolist() == [0, -1, 0, 1]
    message = refusal(frame(UNITS.replace(",45,", ",,")))
    assert message.startswith("the units frame, position 1, column 'white': an empty cell")


def test_a_mapping_of_columns_with_shapes():
    squares = [shapely.box(x, 38.9, x + 0.5, 39) for x in (-77.5, -77)]
    units = {"id": ["a", "b"], "white": np.array([3, 4]), "geometry": squares}
    files = read_district(units, save("s.csv", SCHOOLS))
    assert files.district.students.tolist() == [[3], [4]]
    assert files.district.adjacency.tolist() == [[0, 1]]


def test_csv_needs_no_heavy_library():
    code = (
        "import sys; from redistrict.io import read_district;"
        f"read_district({save('u.csv', UNITS)!r}, {save('s.csv', SCHOOLS)!r});"
        "print(*{'shapely', 'pyproj', 'pyogrio', 'python_calamine', 'google.protobuf', 'pandas',"
        "'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def drawn(name, driver=None, ids="id"):
    """Two units side by side, as GDAL writes them."""
    raw = pytest.importorskip("pyogrio.raw", reason="needs the geo extra")
    fields = [np.array(["0101", "0102"], object), np.array([3, 4], "i4"), np.array([5, 6], "i4")]
    headers, shapes = [ids, "white", "black"], shapely.to_wkb(SQUARES)
    raw.write(
        name, shapes, fields, headers, driver=driver, geometry_type="Polygon", crs="EPSG:4326"
    )
    return Path(name)


def are_the_squares(source):
    district = read(source).district
    found = district.unit_ids, district.students.tolist(), district.adjacency.tolist()
    return found == (("0101", "0102"), [[3, 5], [4, 6]], [[0, 1]])


@pytest.mark.parametrize(
    ("name", "driver", "ids"),
    [
        ("u.kml", "LIBKML", "GEOID"),
        ("u.kml", "LIBKML", "id"),
        ("u.kml", "KML", "id"),
        ("u.kml", "KML", "Name"),
        ("u.kmz", "LIBKML", "GEOID"),
        ("u.gdb", "OpenFileGDB", "id"),
        ("u.gml", "GML", "id"),
        ("u.tab", "MapInfo File", "id"),
        ("u.mif", "MapInfo File", "id"),
        ("u.geojsonl", "GeoJSONSeq", "id"),
        ("u.sqlite", "SQLite", "id"),
    ],
)
def test_what_gdal_writes(name, driver, ids):
    assert are_the_squares(drawn(name, driver, ids))


def test_any_part_of_a_shapefile_stands_for_it():
    drawn("u.shp")
    assert all(are_the_squares(Path(f"u.{suffix}")) for suffix in ("dbf", "shx", "prj"))


def test_esri_json():
    pytest.importorskip("pyogrio", reason="needs the geo extra")
    features = [
        {
            "attributes": {"GEOID": f"010{i + 1}", "white": 3 + i, "black": 5 + i},
            "geometry": {"rings": [shapely.get_coordinates(square)[::-1].tolist()]},
        }
        for i, square in enumerate(SQUARES)
    ]
    assert are_the_squares({"geometryType": "esriGeometryPolygon", "features": features})


def test_a_file_that_points_to_others_is_not_followed():
    pointer = (
        '<OGRVRTDataSource><!-- <kml --><OGRVRTLayer name="u"><SrcDataSource>'
        f"{Path(save('u.csv', UNITS)).resolve()}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    assert "format that cannot be read" in refusal(pointer)


def test_geoparquet():
    arrow = pytest.importorskip("pyarrow", reason="needs the geo extra")
    to_feet = Transformer.from_crs(4326, 2248, always_xy=True).transform
    feet = shapely.to_wkb(shapely.transform(SQUARES, to_feet, interleaved=False))
    table = arrow.table({"id": ["0101", "0102"], "white": [3, 4], "black": [5, 6], "shape": feet})
    geo = {"primary_column": "shape", "columns": {"shape": {"crs": CRS(2248).to_json_dict()}}}
    write = pytest.importorskip("pyarrow.parquet").write_table
    write(table.replace_schema_metadata({"geo": json.dumps(geo)}), "u.parquet")
    assert are_the_squares(Path("u.parquet"))
    assert "cannot be read as Parquet" in refusal(Path("u.parquet").read_bytes()[:-9])


def ods(table, hidden=""):
    def line(number, row):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        cells = "".join(map(cell.format, row))
        return f"<table:table-row {hidden * (number == 2)}>{cells}</table:table-row>"

    urn = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="A">{"".join(map(line, range(9), table))}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    members = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    return zipped(members | {"META-INF/manifest.xml": "<manifest/>"}, "u.ods")


def test_ods():
    assert facts(read(ods(rows(UNITS)))) == facts(read())
    assert "a filter hides row 3" in refusal(ods(rows(UNITS), 'table:visibility="filter"'))


def test_a_row_hidden_by_hand_is_read_and_noted():
    files = read(UNITS, schools_book(lambda sheet: sheet.row_dimensions.group(3, 3, hidden=True)))
    assert facts(files) == facts(read())
    assert "read row 3, though hidden" in notes(files)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_files(module, monkeypatch):
    assert facts(read(module.compress(UNITS.encode("utf-16")))) == facts(read())
    assert "cannot be decompressed" in refusal(module.compress(UNITS.encode())[:-9])
    monkeypatch.setattr(_limits, "_ALWAYS_UNPACKED_BYTES", 1000)
    with pytest.raises(LimitError, match="when decompressed"):
        read(module.compress(b"0" * 1_000_000))


def test_a_workbook_in_a_zip():
    assert facts(read(UNITS, zipped({"s.xlsx": schools_book().read_bytes()}))) == facts(read())


@pytest.mark.parametrize("mark", ["", "\x1e"])
def test_geojson_lines_may_be_long_and_none_is_dropped(mark):
    def lines(first):
        shapes = [first, *SQUARES[1:]]
        features = [
            {
                "type": "Feature",
                "properties": {"id": f"010{i + 1}", "white": 3 + i, "black": 5 + i},
                "geometry": shapely.geometry.mapping(shape),
            }
            for i, shape in enumerate(shapes)
        ]
        return "".join(f"{mark}{json.dumps(each)}\n" for each in features)

    assert len(read(lines(SQUARES[0].segmentize(1e-5))).district.unit_ids) == len(SQUARES)
    nested = SQUARES[0]
    for _ in range(20):
        nested = shapely.GeometryCollection([nested])
    assert "the shape of '0101' has collections nested" in refusal(lines(nested))

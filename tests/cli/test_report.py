"""The report's flags."""

from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.support.report import Page

TODAY = "verify . --nearest 3 --report"


def test_the_folder_gives_the_title_and_the_addresses_unless_flags_do(run):
    run(f"{TODAY} a.html", status=1)
    page = Page(Path("a.html"))
    assert page.text.startswith(f"{Path.cwd().name}: Check of")
    assert "Lake St" in page.lookup["names"]
    Path("ours.csv").write_text("where,y,x\n1 Elm St,40,-100\n")
    flags = "--addresses ours.csv --column addresses.address=where --language es --title"
    assert "'y' as lat" in run(f"{TODAY} b.html {flags}", "Troy & <Co>", status=1).stderr
    page = Page(Path("b.html"))
    assert page.text.startswith("Troy & <Co>: Check of")
    assert (page.lookup["names"], list(page.lookup["languages"])) == (["Elm St"], ["es"])


def test_the_names_of_the_roads_can_be_pointed_out(run):
    Path("addresses.csv").unlink()
    roads = Path("roads.geojson")
    roads.write_text(roads.read_text().replace('"name"', '"called"'))
    run(f"{TODAY} a.html --column roads.name=called", status=1)
    assert "Lake St" in Page(Path("a.html")).lookup["names"]


def test_a_pdf_is_the_packet_and_has_no_languages(run):
    said = run(f"{TODAY} a.pdf --title Troy --language es", status=1).stderr
    assert "which a PDF does not have" in said
    assert PdfReader("a.pdf").metadata.title.startswith("Troy: ")


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--report a.docx", "must end in .html or .pdf"),
        ("--title Troy", "--title is for the report"),
        ("--report a.html --language xx", "--language: 'xx' is not built in"),
        ("--report a.html --language xx.po", "xx.po"),
        ("--report a.html --addresses roster.csv", "may list students' homes"),
    ],
)
def test_a_bad_flag_costs_no_solve(run, flags, complaint):
    Path("roster.csv").write_text("student id,address,lat,lon\n7,1 Elm St,40,-100\n")
    assert complaint in " ".join(run(f"solve . --out plan.csv {flags}", status=2).stderr.split())
    assert not Path("plan.csv").exists()

"""The board's packet."""

from dataclasses import replace
from datetime import date

import pytest

from redistrict import InputError, Options, Policy, frontier, solve, verify
from redistrict.io import read_district
from redistrict.report import Verified, write_report
from redistrict_cli._sample import FOLDER
from tests.support.districts import listed
from tests.support.report import Packet, files_of, streets, strip, three_levels, town, zoned

STUDENTS = [[40, 10], [30, 20], [20, 30], [10, 40], [25, 25]]


def village(names=("North", "South", "Far"), **options):
    return strip(STUDENTS, [0, 0, 0, 1, 2], [100, 100, 100], names=list(names), **options)


@pytest.fixture(scope="module")
def packet(tmp_path_factory):
    roads = streets(tmp_path_factory.mktemp("roads"), {"High St": [(10, 0.004), (10.05, 0.004)]})
    subject = zoned(village(), [0, 0, 1, 1, 2])
    return Packet(village(), subject, title="Troy: the draft", roads=roads)


def test_it_has_its_parts_in_order_with_bookmarks_and_page_numbers(packet):
    assert packet.bookmarks == [
        *("Summary", "The maps", "Today", "Proposed", "Scorecard", "How each group fares"),
        *("Who moves where", "How full each school is", "The schools that change", "North"),
        *("South", "Appendix: the rules and the check", "The rules"),
        *("What was checked, and what was not", "How to check this", "Notes"),
    ]
    cover, *pages = packet.pages
    assert "Troy: the draft" in cover
    assert f"{date.today():%B %Y}" in cover
    for number, page in enumerate(pages, 2):
        assert "Troy: the draft" in page
        assert f"{number} of {len(packet.pages)}" in page
    assert "It moves 50 students to another school" in " ".join(pages[0].split())
    assert "The maps" in pages[1]


def test_it_is_tagged_and_its_maps_are_vectors_with_real_text(packet):
    assert b"pdfuaid" in packet.bytes
    assert packet.reader.metadata.title == "Troy: the draft: Check of an attendance plan"
    assert not any(page.images for page in packet.reader.pages)
    (north,) = (page for page in packet.pages if "The schools that change\n" in page)
    for words in ("It goes from 150 to 100 students", "50 to South around High St", "To South"):
        assert words in north
    assert north.count("High St") == 3  # Of the move, of the zone, and on the map.


def test_a_summary_that_would_be_too_long_still_takes_one_page():
    groups = [f"a group with a very long name, number {n}" for n in range(16)]
    files = strip([[20] * 16] * 4, [0, 0, 0, 1], [100, 100], groups=groups)
    files = files_of(files.district.replace(capacity=[600, 700]), files.shapes)
    pages = Packet(files, zoned(files, [0, 1, 1, 0], policy="stable"), title="x " * 40).pages
    assert all(group in " ".join(pages[1].split()) for group in groups)
    assert "where students live" in " ".join(pages[1].split())
    assert "The maps" in pages[2]


def test_a_user_s_text_is_never_markup():
    names = ['#panic("x") *a*', "$b$ <c> @d `e` \\", '</text>&amp;]; #read("f")']
    files = village(names, groups=["= g //", "_h_ 学校\u202e\x0b"])
    text = Packet(files, zoned(files, [0, 0, 1, 2, 2]), title='"] #pagebreak() <t>').text
    assert all(text.count(name) >= 3 for name in names)
    assert all(words in text for words in ('"] #pagebreak() <t>', "Of = g // students", "_h_"))


def test_levels_are_named_on_every_table_and_map():
    packet = Packet(*three_levels())
    for level in ("elementary", "middle", "high"):
        assert {f"Today, {level}", f"Proposed, {level}"} <= set(packet.bookmarks)
        assert f"Fairness, {level}" in packet.text
    assert "Fairness, all levels" in packet.text
    assert {"Ash, elementary", "Elm, elementary"} <= set(packet.bookmarks)
    assert "West, middle" not in packet.bookmarks


def test_a_school_that_changes_only_on_empty_land_is_named_and_has_no_page():
    files = strip([[50], [0], [50]], [0, 0, 1], [60, 60], names=["North", "South"])
    packet = Packet(files, zoned(files, [0, 1, 1]))
    assert "North" not in packet.bookmarks
    assert "only where no student lives today: North and South." in packet.text


def subject_of(kind):
    files = village()
    match kind:
        case "today":
            return files, Verified(None, verify(files.district))
        case "frontier":
            return files, list(frontier(files.district, budgets=[50, 100]))
        case "compared":
            return files, {"a": zoned(files, [0, 0, 1, 1, 2]), "b": zoned(files, [0, 0, 2, 1, 2])}
        case "shortage":
            files = replace(files, district=files.district.replace(capacity=[50, 50, 50]))
        case "points":
            files = town("units.csv")
        case "homes":
            files = strip([[1]] * 200, [0] * 120 + [1] * 80, [100, 100])
        case "no locations":
            files = files_of(listed([[20]], [20], [1], [[0]]))
        case "phased":
            files = read_district(FOLDER, nearest=3)
            policy = Policy(base="stable", grandfather=2)
            return files, solve(
                files.district, Options(method="zones", policy=policy, work_limit=1)
            )
    return files, solve(files.district)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("today", "North has 150 students for 100 seats."),
        ("frontier", "The rest of this packet is about the plan for a limit of"),
        ("compared", "South, under a It goes from 50 to 100"),
        ("shortage", "100 seats short"),
        ("points", "Each point is a unit"),
        ("homes", "pooled into squares"),
        ("no locations", "There is no map"),
        ("phased", "While the plan is phased in"),
    ],
)
def test_every_kind_of_report_has_a_packet(kind, words):
    assert words in Packet(*subject_of(kind)).text


def test_the_name_of_the_file_chooses_the_format(tmp_path):
    write_report(tmp_path / "a.PDF", *subject_of("today"))
    assert (tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")
    with pytest.raises(InputError, match="is not built in"):
        write_report(tmp_path / "b.pdf", *subject_of("today"), languages=["xx"])
    assert [path.name for path in tmp_path.iterdir()] == ["a.PDF"]


def test_a_long_list_of_moves_leaves_the_map_room():
    receivers = 36
    files = strip([[20]] * receivers, [0] * receivers, [20] * receivers, values=[1] * receivers)
    packet = Packet(files, zoned(files, range(receivers)))
    first = next(n for n, page in enumerate(packet.pages) if "Who leaves" in page)
    assert "To s" not in packet.pages[first]
    assert "To s" in packet.pages[first + 1]

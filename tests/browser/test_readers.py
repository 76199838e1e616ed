"""Each reader's job on the sample town: by mouse and by keyboard, at a desk and on a phone."""

import csv
import re
from functools import cache

import pytest
import shapely

from redistrict import Options, Policy, frontier, solve
from redistrict.io import read_district
from redistrict_cli._sample import FOLDER
from tests.browser.test_maps import COLOURS
from tests.support.report import houses, report, three_levels, town, with_a_site, zoned
from tests.support.sweeps import FULL

LEVELS = ["elementary", "middle", "high"]
CHOSEN = 0xFFA85F1F  # The blue of a chosen school, as a canvas stores it.
PHONE = {"width": 360, "height": 740, "has_touch": True, "is_mobile": True}
# Each way is tried at one width, and in the full suite at both.
_WAYS = [("keys", 1200), ("mouse", 360), *([("mouse", 1200), ("keys", 360)] if FULL else [])]
WAYS = pytest.mark.parametrize(("way", "width"), _WAYS)
ASK = """(texts) => texts.map((text) => {
  document.querySelector("#address").value = text;
  document.querySelector("#lookup form").requestSubmit();
  const answer = document.querySelector("#answer");
  return [answer.querySelector("h3")?.textContent, ...[...answer.querySelectorAll("a")].map((a) => a.textContent)];
})"""  # noqa: E501


@cache
def planned():
    files = read_district(FOLDER, nearest=3, levels=LEVELS, years="2027-2028")
    policy = Policy(base="stable", grandfather=2)
    return files, solve(files.district, Options(method="zones", policy=policy, work_limit=1))


@cache
def homes():
    """Each address with its schools today and under the plan, found without the report's code."""
    (files, result), found = planned(), {}
    with (FOLDER / "addresses.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            inside = shapely.contains_xy(files.shapes, float(row["lon"]), float(row["lat"]))
            for unit in inside.nonzero()[0]:
                found[f"{row['number']} {row['street']}"] = unit, []
    for name, level in files.district.items():
        zones = {unit: school for unit, _, school, _ in result.plan.levels[name]}
        for unit, schools in found.values():
            planned_school = level.school_index[zones[level.unit_ids[unit]]]
            schools += [level.school_names[k] for k in (level.current[unit], planned_school)]
    return found


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    return report(folder, *planned(), title="Troy: the draft", languages=["es"])


def words(tab, selector):
    return " ".join(tab.inner_text(selector).split())


def reach(tab, selector):
    """Press Tab until the element has the focus."""
    for _ in range(80):
        if tab.evaluate("(it) => document.activeElement.matches(it)", selector):
            return
        tab.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {selector}")


def use(tab, way, selector):
    if way == "mouse":
        tab.locator(selector).first.click()
    else:
        reach(tab, selector)
        tab.keyboard.press("Enter")


def fits(tab):
    return tab.evaluate("document.documentElement.scrollWidth") == tab.viewport_size["width"]


def a_moved_home():
    level = planned()[0].district["elementary"]
    return next(
        (address, unit, *schools[:2])
        for address, (unit, schools) in homes().items()
        if schools[0] != schools[1] and level.unit_sizes[unit]
    )


@WAYS
def test_a_parent_finds_the_schools_the_trips_and_who_may_stay(visit, page, axe, way, width):
    tab, (address, unit, before, after) = visit(page, width, 740), a_moved_home()
    assert tab.locator("#address").bounding_box()["width"] > 150
    reach(tab, "#address") if way == "keys" else tab.click("#address")
    tab.keyboard.type(address[:-1].lower())
    if way == "keys":
        tab.keyboard.press("ArrowDown")
    use(tab, way, "#matches button")
    level = planned()[0].district["elementary"]
    schools = [level.school_names.index(name) for name in (before, after)]
    was, now = level.sites.km([unit, unit], schools)
    moved = re.search(rf"{before} .*?(\d+) to {after}", words(tab, "#moves"))[1]
    assert words(tab, "#answer").startswith(
        f"{address} Elementary Today {before}{was:.2f} km in a straight line Proposed "
        f"{after}{now:.2f} km in a straight line Your school changes. Students in grades 4-5 may "
        f"finish at {before}. Neighbouring students who move from {before} to {after}: {moved}."
    )
    assert fits(tab)
    assert way == "keys" or axe(tab) == []
    use(tab, way, "#answer button")
    tab.locator("canvas").last.hover()
    assert words(tab, "#details").endswith(f"Unit {level.unit_ids[unit]}")
    assert words(tab, "#details").startswith("Around ")


def test_every_address_gets_the_schools_of_the_unit_that_it_lies_in(visit, page):
    expected = [[address, *schools] for address, (_, schools) in homes().items()][
        :: 1 if FULL else 5
    ]
    assert len(expected) > 160
    assert visit(page).evaluate(ASK, [address for address, *_ in expected]) == expected


def test_spelling_is_forgiven_and_doubt_is_not_hidden(visit, page):
    meant = {
        "121 north broadway": "121 N Broadway",
        "121 N. Brodway, Troy, NY 12180": "121 N Broadway",
        "120 west main street apt 4": "120 W Main St",
        "140 first avenue troy ny": "140 1st Ave",
        "140 1 ave": "140 1st Ave",
        "saint marys road": "St Mary's Rd",
        "ORCHARD LANE": "Orchard Ln",
        "2nd": "2nd Ave",
        "99999 Mill Rd": "Mill Rd",
        "120 Main St": None,
        "Lake Ave": None,
        "Nowhere St": None,
        "<img src=x>": None,
    }
    tab = visit(page)
    assert {
        text: it[0] for text, it in zip(meant, tab.evaluate(ASK, list(meant)), strict=True)
    } == meant
    assert "No street of that name" in words(tab, "#found")
    tab.evaluate(ASK, ["120 Main St"])
    assert tab.locator("#matches button").all_inner_texts() == ["120 E Main St", "120 W Main St"]
    tab.evaluate(ASK, ["99999 Mill Rd"])
    assert "Number 99999 is not in the district's list" in words(tab, "#answer")


def test_a_street_that_crosses_zones_lists_its_parts(visit, page, axe):
    tab, seen = visit(page, 360), {}
    tab.evaluate(ASK, ["lake street"])
    for part in tab.locator("#answer .part").all():
        part.locator("summary").click()
        for piece in part.locator("summary b").inner_text().removeprefix("Numbers: ").split("; "):
            ends = [int(number) for number in re.findall(r"\d+", piece)]
            for number in range(ends[0], ends[-1] + 1, 2 if piece[-1].isalpha() else 1):
                seen.setdefault(f"{number} Lake St", []).append(part.locator("a").all_inner_texts())
    own = {address: [it] for address, (_, it) in homes().items() if address.endswith("Lake St")}
    assert len({tuple(it) for (it,) in own.values()}) == tab.locator("#answer .part").count() > 3
    assert {address: seen[address] for address in own} == own
    assert axe(tab) == []


def test_without_addresses_the_parts_go_by_cross_streets(tmp_path, visit):
    files = town()
    subject = zoned(files, files.district.current)
    tab = visit(report(tmp_path, files, subject, roads=FOLDER / "roads.geojson"))
    ((title, *schools),) = tab.evaluate(ASK, ["12 west main street"])
    assert (title, set(schools)) == ("W Main St", {"Old Town", "Parkview"})
    assert re.search(r"Between \w Broadway and (2nd|3rd) Ave", words(tab, "#answer"))


def test_the_parents_part_is_in_spanish_too_and_says_who_translated_it(visit, page):
    tab, (address, _, before, _) = visit(page, 360), a_moved_home()
    tab.evaluate(ASK, [address])
    use(tab, "keys", ".languages [lang=es]")
    for text in (
        "Busque su escuela",
        "Primaria Hoy",
        f"4-5 pueden terminar en {before}",
        "es automática",
    ):
        assert text in words(tab, "#lookup")
    assert not re.search(r"\b(school|the|your|km in)\b", words(tab, "#lookup"), re.IGNORECASE)
    assert tab.get_attribute("#lookup", "lang") == "es"
    assert "Busque" in words(visit(page, fragment="#" + tab.url.partition("#")[2]), "#lookup")
    assert "Busque" in words(visit(page, locale="es-MX"), "#lookup")


@WAYS
def test_a_principal_finds_the_school_s_view(visit, page, axe, way, width):
    tab, (_, _, before, after) = visit(page, width, 740), a_moved_home()
    use(tab, way, "[href='#school']")
    if way == "keys":
        reach(tab, "#find")
        tab.keyboard.type(after)
    else:
        tab.select_option("#find", label=after)
    view = words(tab, "#school article:visible")
    level, card = planned()[0].district["elementary"], planned()[1].assessment.levels[0].scorecard
    k = level.school_names.index(after)
    assert view.startswith(
        f"{after} It goes from {level.current_loads[k]} to {card.schools[k].load} students"
    )
    for text in (f"from {before} around", "go next", "Year 2:", "streets in its zone", "2027 2028"):
        assert text in view
    assert "at=" in tab.url
    assert fits(tab)
    assert way == "keys" or axe(tab) == []


@WAYS
def test_a_board_member_goes_from_the_feeds_to_a_school_and_back(visit, page, axe, way, width):
    tab = visit(page, width, 740)
    assert words(tab, "header").startswith("Troy: the draft Attendance plan")
    if way == "keys":
        reach(tab, "[name=level]")
        tab.keyboard.press("ArrowRight")
    else:
        tab.get_by_label("middle", exact=True).check()
    assert "Middle" in words(tab, "#scorecard")
    school = tab.locator("#feeds a:visible").first.inner_text()
    use(tab, way, "#feeds [data-level^='1'] a")
    assert words(tab, "#school article:visible").startswith(school)
    tab.go_back()
    assert (tab.url.partition("#")[2], tab.input_value("#find")) == ("level=middle", "")
    assert fits(tab)
    assert way == "keys" or axe(tab) == []


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    files, plan = three_levels()
    return report(
        tmp_path_factory.mktemp("compared"), files, dict.fromkeys(["a", "b & c", "d"], plan)
    )


def test_the_address_shares_the_level_the_plan_the_school_and_the_zoom(visit, compared):
    tab = visit(compared)
    tab.get_by_label("b & c", exact=True).check()
    tab.select_option("#find", label="East")
    chosen = tab.url
    tab.click("#zoom-in")
    tab.wait_for_url(lambda url: url != chosen)
    fragment = "#" + tab.url.partition("#")[2]
    assert fragment.startswith("#level=middle&plan=b+%26+c&school=s1&at=")
    other = visit(compared, fragment=fragment)
    assert words(other, "main") == words(tab, "main")
    assert other.url == tab.url
    tab.click("[href='#terms']")
    assert tab.url == other.url
    assert visit(compared, fragment="#level=x&plan=9&school=y&at=1,z").input_value("#find") == ""


@pytest.mark.parametrize("width", [1200, 360])
def test_a_comparison_s_heads_stay_in_sight(visit, compared, axe, width):
    tab = visit(compared, width, 500)
    for section in ("#overall", "#scorecard"):
        tab.locator(f"{section} tr:visible").last.scroll_into_view_if_needed()
        box = tab.locator(f"{section} thead th:visible").last.bounding_box()
        middle = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
        seen = tab.evaluate(
            "(at) => document.elementFromPoint(...at).closest('th').innerText", middle
        )
        assert seen.startswith("d")
    assert fits(tab)
    assert axe(tab) == []


def test_the_frontier_s_map_names_its_budget_and_has_its_picker_at_hand(tmp_path, visit, axe):
    files = town()
    points = list(frontier(files.district, budgets=[300, 600]))
    tab = visit(report(tmp_path, files, points, addresses=FOLDER / "addresses.csv"), 360, 740)
    tab.locator("canvas").last.scroll_into_view_if_needed()
    assert words(tab, ".map:last-of-type figcaption") == "With a limit of 600 moves"
    assert 0 <= tab.locator("#budget").bounding_box()["y"] < 400
    tab.select_option("#budget", label="With a limit of 300 moves")
    assert words(tab, ".map:last-of-type figcaption") == "With a limit of 300 moves"
    assert tab.url.endswith("#plan=1")
    tab.evaluate(ASK, ["140 1st Ave"])
    assert "With a limit of 300 moves" in words(tab, "#answer")
    assert axe(tab) == []


def test_one_finger_scrolls_the_page_past_a_zoomed_map(visit, page):
    tab = visit(page, fragment="#at=0,0,4", **PHONE)
    tab.locator("canvas").first.scroll_into_view_if_needed()
    box, before = tab.locator("canvas").first.bounding_box(), tab.evaluate("scrollY")
    session, y = tab.context.new_cdp_session(tab), box["y"] + box["height"] - 20

    def swipe(*fingers):
        for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
            points = [{"x": x, "y": y - 25 * step} for x in fingers]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    swipe(120, 220)
    tab.wait_for_url(lambda url: not url.endswith("at=0,0,4"))
    assert tab.evaluate("scrollY") == before
    swipe(180)
    tab.wait_for_function("(before) => scrollY > before + 50", arg=before, timeout=20_000)


def test_in_print_every_scorecard_names_its_levels_and_no_feed_is_cut(visit, page):
    tab = visit(page)
    tab.emulate_media(media="print")
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert tab.locator("#scorecard h3:visible").all_inner_texts() == [
        "Elementary",
        "All levels together",
    ]
    assert words(tab, "#maps h2") == "The maps, elementary"
    cuts = tab.locator("#feeds .band:visible").evaluate_all(
        "(bands) => bands.map((band) => getComputedStyle(band.closest('tr')).breakInside)"
    )
    assert set(cuts) == {"avoid"}


def test_a_closed_a_new_and_an_enlarged_school_show_in_the_lookup_and_on_the_maps(
    tmp_path, visit, axe
):
    tab = visit(report(tmp_path, *with_a_site(), addresses=houses(5)), 1200)
    tab.evaluate(ASK, ["1 main st"])
    assert "Old closes, so nobody may stay there." in words(tab, "#answer")
    tab.evaluate(ASK, ["3 main st"])
    assert "New is a new school. Students in grade 5 may finish at Mid." in words(tab, "#answer")
    cards, marks = [], []
    for unit in (0, 1, 2):  # The schools stand on the north side of these.
        across, down = 0.5 + 0.92 * (unit - 2) / 5, 0.5 - 0.92 * 1.5 / 10
        box = tab.locator("canvas").first.bounding_box()
        tab.locator("canvas").first.hover(
            position={"x": across * box["width"], "y": down * box["height"]}
        )
        cards.append(words(tab, "#details"))
        marks.append(
            [
                CHOSEN in tab.evaluate(COLOURS, [it, across + 0.01, down])
                for it in tab.query_selector_all("canvas")
            ]
        )
    assert cards == [
        "Old Seats 130 Today 120 students swap closes rooms 120 students",
        "Mid Seats 130 Today 150 students (20 over) swap 120 students rooms 150 students for 155 "
        "seats",
        "New Seats none today Today no school swap 60 students for 100 seats rooms no school",
    ]
    assert marks == [[False, False, False], [False, False, True], [False, True, False]]
    tab.set_viewport_size({"width": 360, "height": 740})
    assert fits(tab)
    assert axe(tab) == []

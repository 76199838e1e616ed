"""The page in headless Chromium. Every test also fails on a console message or a request."""

import pytest

from benchmarks.city import city
from redistrict import District, Schools, Units, frontier, solve, verify
from redistrict.report import Verified
from tests.support.districts import listed
from tests.support.report import files_of, report, streets, strip, three_levels, town, zoned
from tests.support.sweeps import FULL

STUDENTS = [[40, 10], [30, 20], [20, 30], [10, 40], [3, 47], [5, 45]]
PICTURES = "() => [...document.querySelectorAll('canvas')].map((canvas) => canvas.toDataURL())"
NEXT_FRAMES = "() => new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))"
COLOURS = """([canvas, x, y]) => {
  const { width, height } = canvas;
  const patch = new OffscreenCanvas(12, 12).getContext("2d");
  patch.drawImage(canvas, Math.round(6 - x * width), Math.round(6 - y * height));
  const { data } = patch.getImageData(0, 0, 12, 12);
  return [...new Set(new Uint32Array(data.buffer))];
}"""


@pytest.fixture
def village(tmp_path):
    """Six units in a row, of which the fourth moves from North to South."""
    files = strip(STUDENTS, [0, 0, 0, 0, 1, 1], [150, 150], names=["North", "South"])
    return report(tmp_path, files, zoned(files, [0, 0, 0, 1, 1, 1]))


def across(unit):
    """How far across the map the middle of one of the village's units is."""
    return 0.5 + 0.92 * (unit - 2.5) / 6


def spot(tab, unit, side=0):
    box = tab.locator("canvas").nth(side).bounding_box()
    return box["x"] + box["width"] * across(unit), box["y"] + box["height"] / 2


def details(tab):
    return " ".join(tab.inner_text("#details").split()) if tab.is_visible("#details") else None


def pictures(tab):
    tab.evaluate(NEXT_FRAMES)
    return tab.evaluate(PICTURES)


def one_point():
    here = {"lat": [1], "lon": [1]}
    units = Units(ids=["u"], students={"g": [20]}, current_school=["s"], **here)
    return files_of(District(units, Schools(ids=["s"], capacity=[20], value=[1], **here)))


def roomy():
    return strip(STUDENTS, [0, 0, 0, 0, 1, 1], [200, 200])


def case(name):
    files = {
        "frontier": roomy,
        "points": lambda: town("units.csv"),
        "roster": lambda: files_of(District(*city(2_000, 6, 3))),
        "no current map": lambda: strip(STUDENTS, None, [150, 150, 0]),
        "shortage": lambda: strip(STUDENTS, None, [100, 100]),
        "one point": one_point,
        "no locations": lambda: files_of(listed([[20]], [20], [1], [[0]])),
    }.get(name, town)()
    if name == "today":
        return files, Verified(None, verify(files.district))
    if name == "frontier":
        return files, list(frontier(files.district, budgets=[0, 30, 60]))
    return files, solve(files.district)


@pytest.mark.parametrize(
    ("name", "maps"),
    [
        ("plan", 2),
        ("today", 1),
        ("frontier", 2),
        ("points", 2),
        ("roster", 2),
        ("no current map", 1),
        ("shortage", 1),
        ("one point", 2),
        ("no locations", 0),
    ],
)
def test_every_kind_of_page_paints_and_fits_a_phone(tmp_path, visit, axe, name, maps):
    tab = visit(report(tmp_path, *case(name)), width=360)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert tab.locator("canvas").count() == maps
    assert not FULL or axe(tab) == []
    for canvas in tab.query_selector_all("canvas"):
        canvas.hover()
        assert details(tab)
        assert len(tab.evaluate(COLOURS, [canvas, 0.5, 0.5])) > 1


def test_names_show_as_text(tmp_path, visit):
    names = ["<script>", "</script><img src=x onerror=alert(1)>"]
    ids = [f"<b>{unit}<!--" for unit in range(6)]
    groups = ['"><i>', "{{ 7 * 7 }}"]
    files = strip(STUDENTS, [0, 0, 0, 0, 1, 1], [150, 150], names=names, ids=ids, groups=groups)
    tab = visit(report(tmp_path, files, zoned(files, [0, 0, 0, 1, 1, 1])))
    for section, texts in (("#schools", names), ("#moves", names), ("#groups", groups)):
        assert all(text in tab.inner_text(section) for text in texts)
    assert set(names) <= set(tab.locator("#find option").all_inner_texts())
    tab.mouse.move(*spot(tab, 3))
    assert details(tab).startswith(f"0.6 km south of {names[1]} Today {names[0]}")
    assert details(tab).endswith("Unit <b>3<!--")
    assert (tab.locator("script").count(), tab.locator("img").count()) == (2, 0)


def test_the_policy_runs_only_the_page_s_own_script(desktop, village):
    village.path.write_text(village.html + "<script>window.ran = true</script>", encoding="utf-8")
    tab = desktop.new_page()
    tab.goto(village.path.as_uri())
    assert tab.evaluate("window.ran") is None
    tab.close()


def test_a_school_keeps_its_colour_and_a_moved_unit_is_hatched(visit, village):
    tab = visit(village)
    today, plan = (
        [tab.evaluate(COLOURS, [canvas, across(unit), 0.52]) for unit in (1, 3, 4)]
        for canvas in tab.query_selector_all("canvas")
    )
    (north,), (south,) = today[0], today[2]
    assert north != south
    assert today[1] == plan[0] == [north]
    assert plan[2] == [south]
    assert south in plan[1]
    assert len(plan[1]) > 1


def test_pointing_gives_details_without_small_counts(visit, village):
    tab = visit(village)
    tab.mouse.move(*spot(tab, 3, side=1))
    assert (
        details(tab)
        == "0.6 km south of South Today North Proposed South Students 50 g0 10 g1 40 Unit u3"
    )
    tab.mouse.move(*spot(tab, 4))
    assert details(tab).endswith("Today South Proposed South Students 50 By group hidden Unit u4")
    x, y = spot(tab, 0)
    tab.mouse.move(x, y - (spot(tab, 1)[0] - x) / 2)
    assert details(tab) == "North Seats 150 Today 200 students (50 over) Proposed 150 students"
    tab.mouse.move(0, 0)
    assert details(tab) is None


def test_the_mouse_zooms_and_drags_both_maps(visit, village):
    tab = visit(village)
    whole = pictures(tab)
    tab.mouse.dblclick(*spot(tab, 0))
    tab.mouse.move(*spot(tab, 4, side=1))
    assert details(tab).endswith("Unit u2")
    tab.mouse.down()
    tab.mouse.move(*spot(tab, 2, side=1), steps=3)
    tab.mouse.up()
    tab.mouse.move(*spot(tab, 4))
    assert details(tab).endswith("Unit u3")
    tab.mouse.wheel(0, -500)
    tab.evaluate(NEXT_FRAMES)
    tab.mouse.move(*spot(tab, 0))
    assert details(tab).endswith("Unit u2")
    tab.click("#zoom-reset")
    assert pictures(tab) == whole


def test_the_keyboard_zooms_moves_and_inspects(visit, village):
    tab = visit(village)
    tab.focus("canvas")
    for key in ("+", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowRight"):
        tab.keyboard.press(key)
    assert details(tab).endswith("Unit u4")
    tab.keyboard.press("0")
    tab.keyboard.press("ArrowLeft")
    assert details(tab).endswith("Unit u2")


def test_a_tap_inspects_and_a_pinch_zooms(visit, village):
    tab = visit(village, width=390, has_touch=True, is_mobile=True)
    tab.locator("canvas").first.scroll_into_view_if_needed()
    tab.touchscreen.tap(*spot(tab, 5))
    assert details(tab).endswith("Unit u5")
    session, (x, y) = tab.context.new_cdp_session(tab), spot(tab, 2.5)
    for kind, span in (("touchStart", 30), ("touchMove", 60), ("touchMove", 120), ("touchEnd", 0)):
        fingers = [{"x": x + side * span, "y": y} for side in (-1, 1) if span]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    tab.touchscreen.tap(*spot(tab, 5))
    assert details(tab).endswith("Unit u3")


def test_finding_a_school_and_fading_change_both_maps(visit, village):
    tab = visit(village)
    seen = [pictures(tab)]
    tab.check("#only-moves")
    seen.append(pictures(tab))
    tab.select_option("#find", label="South")
    seen.append(pictures(tab))
    assert [len(set(side)) for side in zip(*seen, strict=True)] == [3, 3]
    tab.mouse.move(*spot(tab, 2.5))
    assert details(tab).endswith("Unit u4")


def test_picking_a_point_of_the_frontier_shows_its_plan(tmp_path, visit):
    subject = list(frontier(roomy().district, budgets=[0, 60]))
    tab = visit(report(tmp_path, roomy(), subject))
    assert tab.inner_text(".picked:visible") == "The plan for a limit of 60 moves"
    today, plan = pictures(tab)
    tab.get_by_label("0", exact=True).check()
    assert tab.inner_text(".picked:visible") == "The plan for a limit of 0 moves"
    assert [a == b for a, b in zip(pictures(tab), (today, plan), strict=True)] == [True, False]
    tab.click("circle[data-pick='1']")
    assert pictures(tab) == [today, plan]


def test_the_switch_shows_one_level_s_maps_tables_and_feeds(tmp_path, visit):
    files, plan = three_levels()
    tab = visit(report(tmp_path, files, {"a": plan, "b": plan}), width=360)
    seen = []
    for level in files.district:
        tab.get_by_label(level, exact=True).check()
        seen.append(pictures(tab)[1])
        names = set(files.district[level].school_names)
        assert set(tab.locator(f"#find [label={level}] option").all_inner_texts()) == names
        assert {n for n in names if n in tab.inner_text("#schools")} == names
        assert level in tab.inner_text("#feeds h3:visible").lower()
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert len(set(seen)) == 3
    tab.get_by_label("b", exact=True).check()
    assert "b: 1 split school" in tab.inner_text("#feeds")


def test_streets_are_drawn_and_the_main_ones_named(tmp_path, visit, village):
    plain = pictures(visit(village))
    files = strip(STUDENTS, [0, 0, 0, 0, 1, 1], [150, 150], names=["North", "South"])
    roads = streets(tmp_path, {"<Main St>": [(10, 0.002), (10.06, 0.002)]})
    tab = visit(report(tmp_path, files, zoned(files, [0, 0, 0, 1, 1, 1]), roads=roads))
    assert all(a != b for a, b in zip(pictures(tab), plain, strict=True))
    tab.evaluate(
        "said = []; CanvasRenderingContext2D.prototype.fillText = (text) => said.push(text); 0"
    )
    tab.click("#zoom-in")
    tab.evaluate(NEXT_FRAMES)
    assert tab.evaluate("said").count("<Main St>") == 2


def test_printing_unfolds_long_tables_and_hides_the_controls(tmp_path, visit):
    files = strip([[20]] * 30, list(range(30)), [20] * 30)
    tab = visit(report(tmp_path, files, zoned(files, range(30))))
    rows = tab.locator("#schools tbody tr:visible")
    assert rows.count() == 12
    tab.emulate_media(media="print")
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert rows.count() == 30
    assert not tab.is_visible("#zoom-in")
    tab.evaluate("dispatchEvent(new Event('afterprint'))")
    assert rows.count() == 12

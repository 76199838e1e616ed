"""The map, painting and the rules. Verify, on the stored draft, says what the page must show."""

import re

import numpy as np
from playwright.sync_api import expect

from redistrict import Plan, Policy, verify
from tests.support.server import until

MOVED, OVER = "Students who change school", "Students over capacity"
BLANK, FOUND = "#eeeeea", "#d6001c"


def moved_units(server, draft, town):
    schools = server.schools(draft)
    today = dict(zip(town.unit_ids, np.array(town.school_ids)[town.current], strict=True))
    return {unit: school for unit, school in schools.items() if school != today[unit]}


def agrees_with_verify(bench, server, draft, town, policy="stable"):
    """Check the page against the verdict on the stored draft, and give the units that it moves."""
    bench.loaded().saved()
    schools = server.schools(draft)
    plan = Plan.from_ids(town, unit=list(schools), school=list(schools.values()))
    verdict = verify(town, plan, policy=policy)
    expect(bench.figure(MOVED)).to_have_text(f"{verdict.assessment.students_moved:,}")
    expect(bench.figure(OVER)).to_have_text(f"{verdict.assessment.extra_seats:,}")
    expect(bench.tab.locator("#broken")).to_contain_text(f"{len(verdict.violations)} case")
    listed = bench.tab.get_by_role("list", name="Broken rules").get_by_role("listitem")
    assert set(listed.all_inner_texts()) <= {each.message for each in verdict.violations}
    return moved_units(server, draft, town)


def test_each_tool_paints_and_the_figures_follow_through_undo_and_redo(drawn, server, draft, town):
    expect(drawn.figure(OVER, 0)).to_have_text(str(verify(town).assessment.extra_seats))
    drawn.button("Click").click()
    drawn.tab.mouse.click(*drawn.spot())
    expect(drawn.tab.get_by_role("alert")).to_contain_text("Choose a school to paint with")
    drawn.field("Paint with").select_option(label="Lakeside")
    drawn.tab.mouse.click(*drawn.spot(-70, -90))
    (clicked,) = by_click = agrees_with_verify(drawn, server, draft, town)
    expect(drawn.tab.locator(".under-cursor")).to_contain_text(f"unit {clicked}")

    drawn.button("Brush").click()
    drawn.drag((-100, 0), (-60, 0), (-20, 0))
    by_brush = agrees_with_verify(drawn, server, draft, town)
    drawn.button("Lasso").click()
    drawn.drag((-110, 50), (-10, 50), (-10, 140), (-110, 140))
    by_lasso = agrees_with_verify(drawn, server, draft, town)
    assert set(by_lasso.values()) == {"lake"}

    def places(units):
        return town.unit_locations[[town.unit_index[unit] for unit in units]]

    brushed, roped = places(by_brush.keys() - by_click), places(by_lasso.keys() - by_brush)
    assert min(len(brushed), len(roped)) > 3
    assert places(by_click)[0, 0] > brushed[:, 0].max() >= brushed[:, 0].min() > roped[:, 0].max()
    assert roped[:, 1].max() < np.median(town.unit_locations[:, 1])

    drawn.button("Undo").click()
    assert agrees_with_verify(drawn, server, draft, town) == by_brush
    drawn.tab.keyboard.press("Control+z")
    assert agrees_with_verify(drawn, server, draft, town) == by_click
    drawn.button("Redo").click()
    assert agrees_with_verify(drawn, server, draft, town) == by_brush


def test_the_map_is_searched_and_shaded_and_a_broken_rule_zooms_to_its_place(drawn, town):
    def shows(colour, size=8):
        until(lambda: colour in drawn.colours(size=size))

    toolbar, legend = drawn.tab.locator(".toolbar"), drawn.tab.get_by_role("list", name="Legend")
    drawn.find("hillt")
    expect(drawn.field("Paint with").locator(":checked")).to_have_text("Hilltop")
    drawn.find("B001")
    shows(drawn.swatch(toolbar))
    drawn.field("Shade by").select_option(label="Change")
    shows(BLANK)
    drawn.field("Paint with").select_option(label="Lakeside")
    drawn.field("Goes to").select_option(label="Lakeside")
    shows(drawn.swatch(toolbar))

    def shows_band(share, bands):
        band = next(label for most, label in bands.items() if share <= most)
        shows(drawn.swatch(legend.get_by_role("listitem").filter(has_text=band)))

    students, lake = town.students[town.unit_index["B001"]], town.school_index["lake"]
    drawn.field("Shade by").select_option(label="Utilization")
    load = town.unit_sizes[town.current == lake].sum() + students.sum()
    shows_band(load / town.capacity[lake], {1: "85% to", 1.05: "100% to", 2: "Over 105%"})
    drawn.field("Shade by").select_option(label="Group")
    for group in (0, 1):
        drawn.field("Group").select_option(label=town.groups[group])
        shows_band(
            students[group] / students.sum(), {0.25: "10% to", 0.5: "25% to", 0.75: "50% to"}
        )

    drawn.find("ferry ln")
    shows(FOUND, size=200)
    drawn.tab.get_by_role("button", name=re.compile(r"Show \d+ more")).click()
    drawn.tab.get_by_role("button", name=re.compile("Lakeside.* is in 2 pieces")).click()
    drawn.tab.mouse.move(*drawn.spot())
    expect(drawn.tab.locator(".under-cursor")).to_contain_text("unit B001")
    drawn.find("no such place")
    expect(drawn.tab.get_by_role("status")).to_contain_text("Nothing has that name")


def test_rules_are_chosen_and_a_wrong_one_is_refused_with_its_remedy(bench, server, draft, town):
    expect(bench.tab.get_by_text("The map needs WebGL 2")).to_be_visible()
    bench.send("B001", "Lakeside")
    bench.button("Why?").click()
    reasons = bench.tab.get_by_role("list", name="Other schools")
    expect(reasons).to_contain_text("Hilltop")
    bench.panel("Rules")
    bench.field("Policy").select_option(label="Board")
    bench.field("Objective").select_option(label="Balance")
    trip = bench.field("Max added trip")
    expect(trip).to_have_attribute("placeholder", "2km")
    trip.fill("far")
    trip.press("Enter")
    expect(bench.tab.get_by_role("alert")).to_contain_text("give a number with its unit")
    trip.fill("100m")
    trip.press("Enter")
    expect(bench.tab.get_by_role("alert")).to_have_count(0)
    bench.field("Floor").select_option("range")
    wanted = {"base": "board", "maxAddedTrip": "100m", "floor": "FLOOR_RANGE"}
    options = {"objective": "OBJECTIVE_BALANCE", "policy": wanted}
    until(lambda: server.call("GetPlan", name=draft)["options"] == options)
    bench.panel("Scorecard")
    policy = Policy(base="board", max_added_trip="100m", floor="range")
    assert agrees_with_verify(bench, server, draft, town, policy) == {"B001": "lake"}


def test_it_can_all_be_done_by_keyboard_and_axe_finds_no_fault(drawn, server, draft, town, axe):
    keys = drawn.tab.keyboard

    def go_to(control, key="Tab"):
        for _ in range(60):
            if control.evaluate("(it) => it === document.activeElement"):
                return
            keys.press(key)
        raise AssertionError(f"{key} never reaches {control}")

    def press(*names):
        for name in names:
            keys.press(name)

    go_to(drawn.tab.get_by_role("combobox", name="Find"))
    keys.type("lakes")
    assert axe(drawn.tab) == []
    press("Enter")
    keys.type("B100")
    press("Enter")
    go_to(drawn.canvas)
    press("2", "Enter")
    assert agrees_with_verify(drawn, server, draft, town) == {"B100": "lake"}
    press("-", "-", "3", "Shift+ArrowLeft", "Enter")
    brushed = agrees_with_verify(drawn, server, draft, town)
    press("4", "Enter", "Shift+ArrowUp", "Enter", "Shift+ArrowRight", "Enter", "Shift+Enter")
    assert 1 < len(brushed) < len(agrees_with_verify(drawn, server, draft, town))
    press("Control+z", "Control+z", "Control+z", "Control+Shift+z", "Control+y", "Control+z")
    assert agrees_with_verify(drawn, server, draft, town) == {"B100": "lake"}

    go_to(drawn.button("Mend"))
    press("Enter")
    drawn.button("Accept").wait_for()
    assert axe(drawn.tab) == []
    go_to(drawn.button("Accept"))
    press("Enter")
    drawn.button("Mend").wait_for()
    go_to(drawn.tab.get_by_role("tab", name="Scorecard"))
    for name in ("Schools", "Rules", "Draw", "Drafts", "Download"):
        press("ArrowRight")
        expect(drawn.tab.get_by_role("tabpanel", name=name)).to_be_visible()
        assert axe(drawn.tab) == []
    go_to(drawn.button("Download the file"))
    with drawn.tab.expect_download() as download:
        press("Enter")
    assert re.search(r"^B100,\w+,lake,", download.value.path().read_text(), re.MULTILINE)

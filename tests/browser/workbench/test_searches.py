"""Mend, drawing plans, choosing schools, and drafts with their downloads."""

import base64
import csv
import io
import re
import struct

import pypdf
from google.protobuf.json_format import MessageToDict
from playwright.sync_api import expect

from redistrict import Plan, Policy, solve, verify
from redistrict.io import to_message
from redistrict_api import v1
from tests.support.server import until
from tests.support.wire import grid_town

MOVED = "Students who change school"
JOBS = "/google.longrunning.Operations/ListOperations"


def plan_of(town, schools):
    return Plan.from_ids(town, unit=list(schools), school=list(schools.values()))


def differing(town, one, other):
    return sum(town.unit_sizes[town.unit_index[unit]] for unit in one if one[unit] != other[unit])


def set_seconds(bench, label, seconds):
    bench.panel("Draw")
    bench.field(label).fill(str(seconds))
    bench.field(label).press("Tab")


def limit_work(bench, rounds):
    """Have the page's searches end after some rounds, so that no test depends on the clock."""

    def amend(route):
        start = v1.StartSolveRequest.FromString(route.request.post_data_buffer[5:])
        start.request.options.work_limit = rounds
        body = start.SerializeToString()
        route.continue_(post_data=struct.pack("!BI", 0, len(body)) + body)

    bench.tab.route("**/StartSolve", amend)


def test_mend_pins_what_was_painted_and_its_changes_are_accepted_or_discarded(
    bench, server, draft, town
):
    set_seconds(bench, "Seconds to mend", 900)
    limit_work(bench, 2)
    bench.send("B069", "Old Town")
    bench.saved()
    painted = server.schools(draft)
    bench.button("Mend").click()
    bench.button("Discard").click()
    bench.button("Mend").click()
    bench.button("Accept").wait_for()
    bench.field("Goes to").select_option(label="Lakeside")
    expect(bench.tab.get_by_role("alert")).to_contain_text("Accept or discard its plan first")
    bench.saved()
    assert server.schools(draft) == painted

    bench.tab.reload()  # The proposal is still there to be chosen.
    headline = bench.tab.get_by_role("heading", name="To mend it").inner_text()
    expect(bench.tab.get_by_role("list", name="What would change")).to_contain_text("students in")
    bench.button("Accept").click()
    expect(bench.tab.locator("#broken")).to_have_text("No rule is broken")
    bench.saved()
    mended, policy = server.schools(draft), server.call("GetPlan", name=draft)["options"]["policy"]
    assert (mended["B069"], policy["pin"]) == ("old", ["B069=old"])
    assert f" {differing(town, painted, mended):,} other students" in headline
    assert verify(
        town, plan_of(town, mended), policy=Policy(base="stable", pin=policy["pin"])
    ).valid

    bench.send("B069", "Hilltop")  # Painting a pinned unit again lifts its pin.
    bench.saved()
    assert server.call("GetPlan", name=draft)["options"]["policy"] == {"base": "stable"}
    for _ in range(2):
        bench.button("Undo").click()
    until(lambda: server.schools(draft) == painted)


def test_a_search_streams_and_is_cancelled_and_alternatives_are_kept_and_compared(
    bench, server, draft, town
):
    set_seconds(bench, "Seconds to search", 900)
    limit_work(bench, 2)
    bench.button("Draw alternatives").click()
    bench.field("Show").select_option(label="Plan 2")
    shown = bench.tab.get_by_role("heading", name="This plan moves").inner_text()
    bench.button("Keep all as new drafts").click()
    bench.panel("Drafts")
    bench.tab.get_by_role("button", name=re.compile("Open .*plan 2")).click()
    expect(bench.field("Name of the draft")).to_have_value(re.compile("plan 2"))
    bench.tab.get_by_role("button", name=re.compile("Compare with .*plan 1")).click()
    plans = {
        it["title"][-6:]: it for it in server.call("ListPlans", parent=server.district)["plans"]
    }
    first, second = (server.schools(plans[title]["name"]) for title in ("plan 1", "plan 2"))
    apart = differing(town, first, second)
    expect(bench.field("Comparison")).to_contain_text(f"the school of {apart:,} students differs")
    bench.panel("Scorecard")
    for column, schools in ((1, first), (2, second)):
        moved = verify(town, plan_of(town, schools)).assessment.students_moved
        expect(bench.figure(MOVED, column)).to_have_text(f"{moved:,}")
    assert f" {moved:,} students" in shown
    bench.panel("Download")
    page = bench.download("Download the page")[1].decode()
    assert all(plans[title]["title"] in page for title in ("plan 1", "plan 2"))

    bench.panel("Rules")
    bench.field("Objective").select_option(label="Segregation")
    bench.field("Of").wait_for()
    limit_work(bench, 10**9)
    bench.panel("Draw")
    bench.button("Draw a plan").click()
    expect(bench.field("Progress")).to_have_attribute("value", re.compile(r"0\.[3-9]"))
    until(
        lambda: "checkpointTime" in str(server.post(JOBS, '{"filter": "done=false"}')[1])
    )  # It has a plan to offer.
    with bench.tab.expect_response(re.compile("CancelOperation")):
        bench.button("Cancel").click()
    bench.button("Accept").click()
    until(lambda: server.schools(plans["plan 2"]["name"]) != second)


def test_drafts_are_named_imported_downloaded_and_deleted(bench, server, draft, town, tmp_path):
    name = "<b>Option</b> & co"
    bench.field("Name of the draft").fill(name)
    bench.send("B001", "Lakeside")
    bench.panel("Download")
    formats = bench.field("Format").locator("option")
    assert formats.count() == len(server.call("ListSettings")["formats"])
    file_name, table = bench.download("Download the file")
    rows = csv.DictReader(table.decode().splitlines())
    assert {row["unit"]: row["school"] for row in rows} == server.schools(draft)
    assert (file_name, server.schools(draft)["B001"]) == ("b-Option-b-co.csv", "lake")
    bench.field("Format").select_option("shp")
    assert bench.download("Download the file")[0].endswith(".zip")
    packet = pypdf.PdfReader(io.BytesIO(bench.download("Download the PDF")[1]))
    assert name in packet.pages[0].extract_text().replace("\n", " ")

    bench.panel("Drafts")
    (path := tmp_path / "theirs.csv").write_bytes(table.replace(b",lake,", b",moon,", 1))
    bench.field("Import a plan").set_input_files(path)
    expect(bench.tab.get_by_role("alert")).to_contain_text(re.compile("theirs.csv, row 2.*'moon'"))
    path.write_bytes(table)
    bench.field("Import a plan").set_input_files(path)
    expect(bench.field("Name of the draft")).to_have_value("theirs")
    expect(bench.field("Mend")).to_contain_text("6 students moved")
    bench.button("Copy this draft").click()
    expect(bench.field("Name of the draft")).to_have_value("theirs, version 2")
    bench.button("New from today").click()
    expect(bench.field("Mend")).to_contain_text("0 students moved")
    bench.button(f"Delete {name}").click()
    expect(bench.button(f"Open {name}")).to_have_count(0)
    titles = {it["title"] for it in server.call("ListPlans", parent=server.district)["plans"]}
    assert titles == {"theirs", "theirs, version 2", "Draft 2"}


def test_a_split_plan_keeps_its_splits_and_a_district_without_a_map_gets_one(
    server, draft, address, town, new_tab
):
    split = solve(town).plan
    unit = verify(town, split).assessment.split_units[0]
    server.call("UpdatePlan", name=draft, plan=MessageToDict(to_message(split)))
    stored = server.call("GetPlan", name=draft)["plan"]
    bench = new_tab(address).loaded()
    bench.find(unit)
    expect(bench.field("Unit")).to_contain_text("The plan splits it")
    bench.button("Pin").click()
    until(lambda: server.call("GetPlan", name=draft)["plan"] != stored)
    bench.button("Undo").click()
    until(lambda: server.call("GetPlan", name=draft)["plan"] == stored)
    expect(bench.figure(MOVED)).to_have_text(f"{verify(town, split).assessment.students_moved:,}")

    blank = to_message(grid_town())
    for each in blank.units:
        each.ClearField("current_school")
    name = server.call("CreateDistrict", district=MessageToDict(blank))["name"]
    bench.tab.goto(f"{server.url.partition('&')[0]}&district={name.partition('/')[2]}")
    bench.send("r0c0", "east")
    limit_work(bench, 1)
    bench.panel("Draw")
    bench.button("Draw a plan").click()
    bench.button("Accept").click()
    (plan,) = server.call("ListPlans", parent=name)["plans"]
    until(lambda: len(server.schools(plan["name"])) == len(blank.units))
    assert server.schools(plan["name"])["r0c0"] == "east"


def test_a_school_is_closed_a_site_opened_and_another_enlarged(server, new_tab):
    district = to_message(grid_town(6, capacity=[130, 130, 130]))
    district.schools[2].may_open = True
    name = server.call("CreateDistrict", district=MessageToDict(district))["name"]
    made = {"baseName": name, "options": {"policy": {"floor": "FLOOR_OFF"}}}
    draft = server.call("CreatePlan", parent=name, **made)["name"]
    bench = new_tab(f"{server.url.partition('&')[0]}&district={name.partition('/')[2]}")
    set_seconds(bench, "Seconds to mend", 900)
    limit_work(bench, 2)
    bench.panel("Schools")
    expect(bench.figure("east (site)")).to_have_text("0")
    bench.button("east").click()
    bench.button("Open it").click()
    expect(bench.figure("east (opened)")).to_have_text("130")
    bench.button("south").click()
    bench.button("Close it").click()
    expect(bench.figure("south (closed)")).to_have_text("0")
    bench.button("North Élémentaire").click()
    bench.field("Seats").fill("160")
    bench.button("Set seats").click()
    expect(bench.figure("North Élémentaire (resized)")).to_have_text("160")

    bench.button("Mend").click()
    expect(bench.field("Mend")).to_contain_text("It keeps every rule")
    bench.button("Accept").click()
    until(lambda: set(server.schools(draft).values()) == {"north", "east"})
    chosen = {"closeSchool": ["south"], "openSchool": ["east"], "seats": ["north=160"]}
    assert server.call("GetPlan", name=draft)["options"]["policy"] == {
        "floor": "FLOOR_OFF",
        **chosen,
    }
    bench.button("south").click()
    expect(bench.field("School")).to_contain_text(re.compile(r"Of its \d+ students, \d+ go to"))
    saved = server.call("Export", districtName=name, planName=draft, format="json")["file"]
    assert b'"closeSchool"' in base64.b64decode(saved["content"])
    bench.button("Keep it open").click()
    expect(bench.figure("south")).to_have_text("130")

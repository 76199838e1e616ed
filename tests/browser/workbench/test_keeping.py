"""No edit is lost, and nobody gets in without the token."""

import shutil
from datetime import UTC, datetime

from playwright.sync_api import expect

from redistrict import verify
from redistrict.io import read_district
from redistrict_cli._sample import FOLDER
from tests.support.server import serve_command
from tests.support.uploads import town_files, zipped
from tests.support.wire import SERVICE
from tests.support.workbench import opened

MOVED = "Students who change school"
CALL = """([url, token]) => fetch(url, {
  method: "POST",
  headers: { "content-type": "application/json", authorization: `Bearer ${token}` },
  body: "{}",
}).then(({ status }) => status, () => "refused")"""


def test_edits_outlast_a_reload_a_closed_tab_and_a_restart_with_changed_files(
    new_tab, town, tmp_path
):
    folder = shutil.copytree(FOLDER, tmp_path / "town")

    def shows_moved(bench, *units):
        students = sum(town.unit_sizes[town.unit_index[unit]] for unit in units)
        expect(bench.figure(MOVED)).to_have_text(str(students))

    with opened(tmp_path, folder) as first:
        bench = new_tab(first.url).loaded()
        assert "token" not in bench.tab.url
        bench.tab.route("**/UpdatePlan", lambda route: route.abort())
        bench.send("B001", "Lakeside")
        expect(bench.tab.get_by_role("alert")).to_contain_text("This browser keeps them")
        bench.tab.close()
        bench = new_tab(first.url)
        shows_moved(bench, "B001")
        bench.send("B002", "Lakeside")
        bench.tab.reload()
        shows_moved(bench, "B001", "B002")
        expect(bench.field("Mend")).to_contain_text("Pins 2 painted units")
        (plan,) = first.call("ListPlans", parent=first.district)["plans"]
        assert datetime.fromisoformat(plan["expireTime"]).year > datetime.now(UTC).year + 90
        assert first.stop()[:2] == (0, "")

    bench.send("B003", "Lakeside")
    expect(bench.tab.get_by_role("alert")).to_contain_text("run `redistrict open` again")
    schools = folder / "schools.csv"
    schools.write_text(schools.read_text().replace(",680,", ",999,"))
    with opened(tmp_path, folder) as second:
        assert (second.address, second.token == first.token) == (first.address, False)
        bench.tab.goto(second.url)
        bench.panel("Schools")
        expect(bench.figure("Hilltop")).to_have_text("999")
        bench.panel("Scorecard")
        shows_moved(bench, "B001", "B002", "B003")
        assert [it["name"] for it in second.call("ListDistricts")["districts"]] == [second.district]
        assert "Drafts that were carried over: 1" in second.stop()[2]


def test_a_wrong_token_host_or_origin_gets_nothing(server, draft, new_tab, window):
    bench = new_tab(server.url.replace(server.token, "wrong"))
    expect(bench.tab.get_by_role("alert")).to_contain_text("does not accept the token")
    assert bench.button("Mend").count() == 0
    bench.field("Token").fill(server.url)
    bench.button("Continue").click()
    bench.loaded()

    # The same server under its other name is, to the browser, another origin.
    with window.new_page() as other:
        other.goto(f"http://{server.address.replace('127.0.0.1', 'localhost')}/no-such-page")
        url = f"http://{server.address}/{SERVICE}/ListDistricts"
        assert other.evaluate(CALL, [url, server.token]) == "refused"
        assert other.evaluate(CALL, [f"/{SERVICE}/ListDistricts", server.token]) == 200
    assert server.post("ListDistricts", "{}", origin="https://other.example")[0] == 403
    assert server.post("ListDistricts", "{}", host="other.example")[0] == 403
    assert server.post("ListDistricts", "{}", authorization="")[0] == 401


def test_on_a_deployed_server_a_zip_is_uploaded_and_its_levels_and_years_are_shown(
    new_tab, axe, tmp_path
):
    (tmp_path / "tokens").write_text("north north-token\n")
    (upload := tmp_path / "Town.zip").write_bytes(zipped(town_files("town/")).content)
    levels = read_district(FOLDER, levels=["middle", "high"], years="2027-2028").district
    with serve_command(tmp_path, "--http-port=0", "--token-file", tmp_path / "tokens") as server:
        bench = new_tab(f"http://{server.http_address}/", with_map=True)
        bench.field("Token").fill("north-token")
        bench.button("Continue").click()
        bench.field("A zip of its folder, or one workbook").set_input_files(upload)
        bench.field("Levels").fill("middle, upper")
        bench.field("Years").fill("2027-2028")
        bench.button("Upload").click()
        expect(bench.tab.get_by_role("alert")).to_contain_text(
            "no sub-folder for the level 'upper'"
        )
        assert axe(bench.tab) == []
        bench.field("Levels").fill("middle, high")
        bench.button("Upload").click()

        bench.loaded().field("Level").select_option("high")
        high, unit = levels["high"], levels["high"].unit_index["B001"]
        other = 1 - high.current[unit]
        bench.send("B001", high.school_names[other])
        expect(bench.figure(MOVED)).to_have_text(str(high.unit_sizes[unit]))
        bench.panel("Schools")
        bench.field("Year").select_option("2028")
        today = verify(levels).assessment.scorecard.levels[1].years[1].loads[other]
        load = today + high.years[1].students[unit]
        expect(bench.figure(high.school_names[other], 1)).to_have_text(f"{load:,}")
        bench.field("Level").select_option("middle")
        bench.panel("Scorecard")
        expect(bench.figure(MOVED)).to_have_text("0")

        bench.panel("Drafts")
        bench.button("Keep them longer").click()
        assert server.wait_for("call", rpc="UpdateDistrict", tenant="north")["code"] == "OK"
        bench.tab.get_by_role("link", name="Districts").click()
        bench.button("Delete Town").click()
        expect(bench.tab.get_by_text("None is stored yet")).to_be_visible()

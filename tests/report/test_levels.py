"""Levels, feeds and years on the page."""

from redistrict import LevelPolicy, Levels, Policy, verify
from redistrict.io import read_district, read_plan
from redistrict.report import Verified
from tests.support import real
from tests.support.report import report, strip, three_levels


def test_each_level_has_its_map_and_each_pair_its_feeds(tmp_path):
    page = report(tmp_path, *three_levels())
    names = [
        [school["name"] for school in each["schools"]] for each in (page.data, *page.data["later"])
    ]
    assert names == [["Ash", "Elm"], ["West", "East"], ["Hill", "Dale"]]
    assert (
        "classmates from 1 school are split (today: 2), with 1 small feed (today: 1)" in page.text
    )
    assert "Ash 150 to West 50 to East 150 to West Elm 65 to East 115 to East" in page.text
    assert "East 90 to Hill 25 to Dale (small)" in page.text


def test_every_school_of_a_large_district_shows_its_next_school(tmp_path):
    lower = strip([[20]] * 30, list(range(30)), [20] * 30)
    upper = strip([[20]] * 30, [0] * 15 + [1] * 15, [300, 300], names=["West", "East"])
    district = Levels({"lower": lower.district, "upper": upper.district})
    page = report(tmp_path, district, Verified(None, verify(district)))
    feeds = page.text.partition("Where classmates go next")[2]
    assert all(f"s{k} 20 to {'West' if k < 15 else 'East'}" in feeds for k in range(30))


def test_each_school_has_its_utilization_by_year(tmp_path):
    text = report(tmp_path, *three_levels()).text
    assert "School 2030 2031 Elm 83% 108% 15 over Ash 60% 78%" in text
    assert "Students over capacity in 2031 10 15" in text
    assert "the forecast puts 15 students over capacity in 2031." in text


def test_the_page_says_what_makes_a_feed_small(tmp_path):
    files, subject = three_levels()
    assert "under 25% of the school that they leave" in report(tmp_path, files, subject).text
    policy = Policy(small_feed="10%", feed_share_of="receiver")
    subject = Verified(subject.plan, verify(files.district, subject.plan, policy=policy))
    assert "under 10% of the school that they go on to" in report(tmp_path, files, subject).text


def test_a_rule_of_one_level_names_it(tmp_path):
    files, subject = three_levels()
    own = LevelPolicy(level="middle", policy=Policy(walk="2km"))
    verdict = verify(files.district, subject.plan, policy=Policy(walk="1km", levels=[own]))
    text = report(tmp_path, files, Verified(subject.plan, verdict)).text
    assert "For elementary and high: No student within 1 km" in text
    assert "For middle: No student within 2 km" in text


def test_the_county_s_scenarios_keep_their_exact_totals_on_a_page_of_reasonable_size(tmp_path):
    folder = real.folder("fairfax-levels")
    files, plans = read_district(folder, levels=["elementary", "middle", "high"]), {}
    for number in range(2, 6):
        plan = read_plan(folder / f"scenario{number}.csv", files.district).plan
        plans[f"scenario {number}"] = Verified(plan, verify(files.district, plan))
    page = report(tmp_path, files, plans)
    for row in (
        "over capacity 2,424 2,702 2,366 2,102 2,512",
        "change school \N{EN DASH} 8,899 9,353 4,692 2,477",
        "next level 26 11 10 14 19",
        "next level 35 20 21 23 30",
    ):
        assert row in page.text
    assert page.path.stat().st_size < 4_000_000

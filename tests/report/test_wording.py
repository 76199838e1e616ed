"""The page's words suit a meeting, and each figure is equally exact wherever it stands."""

import re
from dataclasses import replace

import numpy as np
import pytest

from redistrict import Forecast, Options, Policy, frontier, solve, verify
from redistrict._model.policy import SETTINGS
from redistrict.report import Verified
from tests.support.report import report, strip, town, zoned
from tests.support.snoop import SHOWN
from tests.support.sweeps import seeds

FLAGS = [name.replace("_", "-") for name in SETTINGS if "_" in name]
JARGON = re.compile("|".join([*FLAGS, "extra seat", "--", "the floor", "[Tt]he rule [a-z']"]))
STRICT = Policy(base="stable", max_moved_share="2%", min_utilization="90%", share=["birch=0:40%"])


def opening(page):
    """All that comes before the schools' views."""
    return page.text.partition("Find a school")[0]


def crowded(seed):
    """Small units, and schools that are a few students over or under."""
    rng = np.random.default_rng(seed)
    students, current = rng.integers(1, 40, (40, 1)), np.repeat(np.arange(4), 10)
    zones = np.where(rng.random(40) < 0.2, rng.integers(0, 4, 40), current)
    seats = np.bincount(zones, students[:, 0]).astype(int) + rng.integers(-6, 4, 4)
    seats[3] += 100
    files = strip(students, current.tolist(), seats)
    return files, zoned(files, zones, policy=Policy(base="board", min_utilization="100%"))


@pytest.mark.parametrize("seed", seeds(6, 100))
def test_a_load_reads_the_same_in_findings_tables_cards_and_views(tmp_path, seed):
    files, subject = crowded(seed)
    page = report(tmp_path, files, subject)
    loads, cards = page.data["plans"][0]["loads"], subject.verdict.assessment.scorecard.schools
    said = re.findall(rf"chool s(\d) has ({SHOWN}) students", page.text)
    said += re.findall(rf"s(\d) It goes from .*? to ({SHOWN}) students", page.text)
    assert len(said) > 4
    assert {(k, text) for k, text in said} <= {(str(k), it[0]) for k, it in enumerate(loads)}
    for (text, over), card in zip(loads, cards, strict=True):
        numbers = [int(number) for number in re.findall(r"\d+", text)]
        assert {number > card.capacity for number in numbers} == {bool(over)}


def test_seats_to_add_and_shares_are_as_the_tables_give_them(tmp_path):
    files = strip([[40, 60], [2, 3], [50, 45], [60, 20]], [0, 1, 1, 1], [100, 300])
    ahead = Forecast(unit=files.district.unit_ids, year=[2030] * 4, students=[117, 5, 95, 80])
    district = files.district.replace(forecast=ahead)
    text = report(
        tmp_path, district, solve(district, Options(work_limit=1, policy=Policy(max_moved=0)))
    ).text
    assert "117% 17 over" in text
    assert "it needs 17 more seats: 17 at school s0." in text
    files = strip([[100, 0], [43, 10], [160, 290]], [0, 0, 1], [300, 600])
    text = report(tmp_path, files, zoned(files, [0, 1, 1]), show_small_counts=True).text
    assert "The plan moves 14% of g0 students, against 3% of the rest." in text
    assert "43 (14%)" in text


def test_the_highest_share_moved_is_that_of_a_group_s_own_row(tmp_path):
    text = report(
        tmp_path, town(), solve(town().district, Options(method="zones", work_limit=1))
    ).text
    highest = re.search(rf"Highest share of a group moved \S+ ({SHOWN})", text)[1]
    assert f"students, {highest} change school" in text


@pytest.mark.parametrize("method", ["zones", "optimal", "verify"])
@pytest.mark.parametrize("shown", [False, True])
def test_the_opening_names_no_flag_and_no_unit_and_the_appendix_does(tmp_path, method, shown):
    district = town().district
    if method == "verify":
        plan = solve(district).plan
        subject = Verified(plan, verify(district, plan, policy=STRICT))
    else:
        limit = {"work_limit": 1} if method == "zones" else {}
        subject = solve(district, Options(method=method, policy=STRICT, **limit))
    page = report(tmp_path, town(), subject, show_small_counts=shown)
    assert re.search("Why it fails|What is not met", opening(page))
    assert JARGON.findall(opening(page)) == []
    assert "Unit B" not in opening(page)
    assert "(min-utilization)" in page.text
    assert "The findings in full" in page.text


def test_notes_for_whoever_ran_the_search_are_left_out(tmp_path):
    files = strip([[30], [40]], [0, 1], [50, 50])
    notes = ("The rule min-utilization fills a school.", "Islands count as joined.")
    text = report(tmp_path, files, replace(solve(files.district), notes=notes)).text
    assert "Islands count as joined." in text
    assert "fills a school" not in text


@pytest.mark.parametrize("policy", [None, Policy(walk="0.5mi", max_added_trip="800m")])
def test_every_distance_is_in_kilometres(tmp_path, policy):
    files = strip([[30]] * 4, [0, 0, 1, 1], [100, 100])
    text = report(tmp_path, files, zoned(files, [1, 0, 1, 1], policy=policy)).text
    assert not re.search(r"\d ?(mi|m|miles)\b", text)
    assert f"Walkers lost (moved beyond {'0.8' if policy else '1.61'} km)" in text
    assert not policy or "within a walk of 0.8 km" in text


def test_a_position_is_always_a_percentage(tmp_path):
    files = strip([[40, 10], [30, 20], [20, 30], [10, 40]], [0, 0, 0, 1], [100, 100])
    result = solve(files.district, Options(method="optimal", objective="fairness"))
    checked = Verified(
        result.plan, verify(files.district, result.plan, certificate=result.certificate)
    )
    assert "above 50%." in report(tmp_path, files, checked).text
    for subject in (result, checked):
        assert not re.search(
            r"\b0\.\d+(?! km)\b",
            report(tmp_path, files, subject)
            .text.partition("The rules")[2]
            .partition("Made with")[0],
        )


def test_a_frontier_gives_the_gain_that_was_found_and_no_rate(tmp_path):
    files = strip([[400, 100], [300, 200], [200, 300], [100, 400]], [0, 0, 0, 1], [2000] * 2)
    text = report(
        tmp_path, files, list(frontier(files.district, budgets=[0, 3])), show_small_counts=True
    ).text
    assert "0 0 60.0% Proved the best 3 3 60.3% up 0.3 points" in text
    assert "at 60.0%, and moving 3 gives 60.3%." in text
    assert "er 1,000" not in text


def test_a_bound_reads_the_same_after_a_check_or_says_why_not(tmp_path):
    district = town().district
    result = solve(district, Options(method="zones", work_limit=1))
    checked = Verified(result.plan, verify(district, result.plan, certificate=result.certificate))
    assert result.gap

    def bounds(subject, **options):
        text = report(tmp_path, town(), subject, **options).text
        return re.findall(r"(?:moves fewer than|whose bound is) (\d+)", text), text

    (own, *_), text = bounds(result)
    assert [own] == bounds(checked)[0] == [str(int(result.bound) // 5 * 5)]
    assert "rounded down, to protect small counts" in text
    stronger = replace(result, bound=result.bound + 1)
    both, text = bounds(stronger, show_small_counts=True)
    assert both == [f"{stronger.bound:.0f}", *bounds(checked, show_small_counts=True)[0]]
    assert "That is the search's own proof." in text
    assert "may have proved more" in bounds(checked)[1]

"""Plans that close, open or enlarge schools: each on its own seats, against one true today."""

from dataclasses import replace

import pytest

from redistrict import Forecast, Levels, Options, Plan, Policy, frontier, solve, verify
from redistrict.report import Verified
from tests.support.report import STEP, Packet, files_of, report, strip, town, with_a_site, zoned

KM = 111.195 * STEP


def test_scenarios_are_judged_on_their_own_seats_against_one_today(tmp_path):
    page = report(tmp_path, *with_a_site())
    for words in (
        "3 open schools with 410 seats",
        "Students over capacity 20 30 0",
        "Schools that close \N{EN DASH} 1 0",
        "Yearly cost saved \N{EN DASH} 650,000 0",
        "Seats added to schools \N{EN DASH} 0 25",
        "Their school closes: g0 \N{EN DASH} 42% 0%",
        "This plan closes 1 school, opens 1 school, moves 270 students",
        "It closes Old. It opens New. The closures displace 120 students: 42% of g0 students and",
        "This plan adds 25 seats, moves nobody",
        "Old score 50 130 → closed 120 0",
        "New score 70 100 (new) 0 60",
        "Mid score 60 130 → 155 150 (20 over) 150 ",
        "Under swap It opens, with 60 students for 100 seats.",
        "Under rooms It is a site for a school, which stays unbuilt.",
        "skip students whose school closes",
    ):
        assert words in page.text
    assert "seats that a closed school has today" not in page.text
    assert [it.get("choices") for it in (page.data["today"], *page.data["plans"])] == [
        None,
        {"0": ["closed", 0], "2": ["new", 100]},
        {"1": ["larger", 155]},
    ]


def test_nobody_lingers_at_a_school_that_closes(tmp_path):
    files = strip([[60], [4], [60], [90]], [0, 1, 1, 2], [100, 150, 150])
    policy = Policy(close="1", grades=["K-5"], grandfather=1)
    text = report(tmp_path, files, zoned(files, [1, 1, 2, 2], policy=policy)).text
    assert "s0 100 → closed about 60 0 0" in text


def test_a_closure_has_its_account_on_the_page_and_in_the_packet(tmp_path):
    files, _ = with_a_site()
    subject = zoned(files, [1, 3, 1, 3, 3], policy=Policy(close="1"))
    near, far = (
        KM * ((east**2 + 0.25) ** 0.5 - (was**2 + 0.25) ** 0.5) for east, was in ((1, 0), (2, 1))
    )
    page, packet = report(tmp_path, files, subject), Packet(files, subject)
    for words in (
        "Old 130 seats; saves 650,000 a year 120 g0: 70; g1: 50",
        f"60 to Mid a trip {near:.2f} km longer and a school score 10.0 higher",
        f"60 to Far a trip {far:.2f} km longer and a school score 30.0 higher",
        f"In all: a trip {(near + far) / 2:.2f} km longer and a school score 20.0 higher",
        "It closes, and its 120 students go to other schools. On average they get a trip",
        "Closed school",
    ):
        assert words in page.text
        assert words in packet.text
    assert "New" not in page.text + packet.text


def test_a_search_s_closures_stand_beside_the_least_that_any_plan_displaces(tmp_path):
    files = strip([[40, 20], [10, 50], [30, 30]], [0, 1, 2], [130, 130, 130])
    policy = Policy(close="1", floor="off", contiguity="off")
    result = solve(
        files.district, Options(method="zones", objective="burden", policy=policy, work_limit=1)
    )
    text = report(tmp_path, files, result).text
    assert "The least under any plan g0 38% 12% g1 30% 20%" in text
    assert "some group has at least 37% of its students displaced" in text
    assert "The schools that close have" not in text
    assert "which no certificate covers" in text


def test_rooms_and_closures_hold_in_the_years_ahead_and_at_one_level_only(tmp_path):
    files, _ = with_a_site()
    ids = files.district.unit_ids
    ahead = Forecast(unit=ids, year=[2030] * 5, students=[60, 60, 60, 110, 90])
    levels = Levels({"lower": files.district.replace(forecast=ahead), "upper": files.district})
    zones = {"lower": [0, 0, 1, 1, 3], "upper": [1, 1, 3, 3, 3]}
    plan = Plan.from_levels({name: zoned(files, own).plan for name, own in zones.items()})
    policy = Policy(close_school=["upper:s0"], seats=["lower:s1=170"])
    subject = Verified(plan, verify(levels, plan, policy=policy))
    text = report(tmp_path, replace(files, district=levels), subject).text
    assert "Lower: It enlarges Mid. Upper: It closes Old." in text
    assert "Zone 2030 Today 131% 40 over Proposed 100%" in text


def test_a_few_displaced_students_are_never_none_nor_counted(tmp_path):
    files = strip([[30, 12], [40, 3000], [50, 3000]], [0, 1, 2], [100, 4000, 4000])
    text = report(tmp_path, files, zoned(files, [1, 1, 2], policy=Policy(close="1"))).text
    assert "25% of g0 students and under 1% of g1 students" in text
    files = strip([[30, 4], [40, 300], [50, 300]], [0, 1, 2], [100, 400, 400])
    text = report(tmp_path, files, zoned(files, [1, 1, 2], policy=Policy(close="1"))).text
    assert "g1: fewer than 10" in text


@pytest.mark.parametrize(
    ("over", "budgets", "words"),
    [
        (
            "add-seats",
            [0, 250],
            "With up to 250 seats added, the plan adds 250 seats, moves nobody",
        ),
        ("close", [0, 1], "With 1 school to close, the plan closes 1 school, moves"),
    ],
)
def test_a_frontier_over_schools_names_its_budgets(tmp_path, over, budgets, words):
    district = town().district.replace(max_utilization="1.2" if over == "close" else 1)
    points = list(
        frontier(district, Options(method="zones", work_limit=1), over=over, budgets=budgets)
    )
    text = report(tmp_path, files_of(district, town().shapes), points).text
    assert words in text
    assert "limit of" not in text
    assert "The limit is" not in text

"""Small districts about which it is easy to say something untrue, through the command."""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.support.report import Page
from tests.support.snoop import SHOWN, interval

FOLDERS = [Path(__file__).with_name("cases"), Path(__file__).parents[1] / "io" / "cases"]
FILES = "units.csv schools.csv"
ZONES = f"{FILES} --adjacency adjacency.csv --method zones"


@pytest.fixture
def enter(run, monkeypatch):
    def change_to(case):
        (source,) = (folder / case for folder in FOLDERS if (folder / case).exists())
        monkeypatch.chdir(shutil.copytree(source, case))

    return change_to


@pytest.fixture
def answer(run):
    return lambda line, status=0: json.loads(run(f"{line} --json", status=status).stdout)


@pytest.fixture
def page(run):
    def write(line, status=0):
        run(f"{line} --report page.html", status=status)
        return Page(Path("page.html"))

    return write


def test_a_closed_schools_value_changes_no_verdict(enter, answer):
    enter("closed-school-value-flips-verdict")
    for schools in ("schools.csv", "schools-closed.csv"):
        assert answer(f"verify units.csv {schools}", status=1)["assessment"]["t"] == "40"


def test_easing_a_floor_saves_no_more_moves_than_there_are(enter, run):
    enter("explain-floor-price")
    text = run(f"explain {FILES} --floor range").stdout
    assert "0.815 in its worst plan that fits, and 0.820 in its best" in text
    assert 0 < int(re.search(r"by at most (\d+) moves", text)[1]) <= 100


def test_a_seat_that_saves_nothing_is_promised_nothing(enter, run, answer):
    enter("explain-seat-price")
    line = "--feasible feasible.csv --method optimal"
    assert answer(f"solve units.csv schools-plus-one.csv {line}")["objectiveValue"] == 34
    assert answer(f"solve {FILES} {line} --out plan.json")["objectiveValue"] == 34
    text = run(f"explain {FILES} plan.json --feasible feasible.csv").stdout
    assert "floor for group black binds" in text
    assert "would save" not in text


def test_frosting_follows_the_seed_and_not_the_columns(enter, answer):
    enter("frosting-column-order")

    def positions(flags):
        groups = answer(f"solve {FILES} {flags}")["assessment"]["groups"]
        return {group["group"]: group["position"] for group in groups}

    assert positions("") == positions("--groups hispanic,black,white")
    luckiest = {max(found := positions(f"--seed {seed}"), key=found.get) for seed in range(12)}
    assert luckiest == {"white", "black", "hispanic"}


def test_a_pass_that_any_plan_would_get_says_so(enter, run, page):
    enter("passes-worst-map")
    for command in ("verify", "solve"):
        assert "Even the worst plan for white and black" in run(f"{command} {FILES}").stdout
    assert "even the worst" in page(f"verify {FILES}").text.lower()
    assert "t = 202" in run("verify units.csv schools-minus-43.csv", status=1).stdout
    for text in (
        run(f"verify {FILES} --nearest 1").stdout,
        page(f"verify {FILES} --nearest 1").text,
    ):
        assert "no choice" in text
        assert "100% of the way" not in text


def test_findings_print_no_small_count(enter, page):
    enter("privacy-findings-print-counts")
    text = page(f"verify {FILES} plan.csv --max-moved 0 --floor current", status=1).text
    assert "fewer than 10 students" in text
    assert not re.search(r"\b3 students|\b18 below", text)


def test_a_mean_does_not_give_a_hidden_count_away(enter, page):
    enter("privacy-mean-score")
    means = re.search(f"score: black ({SHOWN}) ({SHOWN})", page(f"solve {ZONES}").text).groups()
    # One of the 250 students who goes from a 9 to a 3 changes the mean by 0.024.
    assert all(high - low > 0.099 for low, high in map(interval, means))


def test_a_small_move_is_not_the_total_less_the_other_unit(enter, page):
    enter("privacy-total-minus-unit")
    shown = page(f"verify {FILES} plan.csv")
    assert [shown.data["students"][unit] for unit in shown.data["plans"][0]["marked"]] == [None] * 2
    assert not re.search(r"\b75\b", shown.text)


def test_students_with_no_school_today_do_not_count_as_zero(enter, run, answer, page):
    enter("today-unzoned-students")
    today = answer(f"solve {FILES} --method optimal")["assessment"]["today"]
    assert [group["meanValue"] for group in today["groups"]] == [75, 75]
    assert "lowestPosition" not in today
    assert "100%)" not in page(f"solve {FILES} --method optimal").text
    assert "those with an open school get 75.00" in run(f"explain {FILES}").stdout
    assert "6,000" not in run(f"verify {FILES}", status=1).stdout


def test_a_bound_names_its_rules_and_edited_figures_are_flagged(enter, run):
    enter("verify-bound-other-rules")
    text = run(f"verify {FILES} plan.json --floor proportional").stdout
    assert "the floor 'range', with no cap on moves, moves fewer than 100 students" in text
    assert "recomputed" not in text
    assert "as 3, but it is recomputed as 100" in run(f"verify {FILES} edited.json").stdout


@pytest.mark.parametrize("plan", ["plan.csv", "plan-with-park.csv"])
def test_a_blank_unit_hides_no_disconnected_zone(enter, answer, plan):
    enter("verify-skips-contiguity")
    verdict = answer(f"verify {FILES} {plan} --adjacency adjacency.csv", status=1)
    assert [found["kind"] for found in verdict["violations"]] == ["disconnected"] * 2


def test_no_bound_excludes_a_map_that_leaves_a_new_school_empty(enter, run, answer):
    enter("zones-false-proof")
    today = answer(f"verify {FILES} --adjacency adjacency.csv --floor proportional --zones")
    assert today["assessment"]["lowestPosition"] == pytest.approx(2 / 3)
    assert answer(f"solve {ZONES}")["bound"] == 0
    assert answer(f"solve {ZONES} --objective fairness")["bound"] == pytest.approx(2 / 3)
    lines = run(f"frontier {ZONES} --budgets 0,50,150 --json").stdout.splitlines()
    points = [(each["lowestPosition"], each["result"]["bound"]) for each in map(json.loads, lines)]
    assert points == [pytest.approx((2 / 3, 2 / 3))] * 3


def test_an_overfull_map_is_not_called_proportional(run):
    verdict = run("verify .", status=1).stdout.splitlines()[0]
    assert verdict.startswith("Verdict: today's map fails, with 4 violations. It needs 214 extra")
    assert "proportional" not in verdict


def test_a_proof_of_the_fewest_small_feeds_claims_nothing_of_split_schools(answer):
    result = answer("solve . --levels middle,high --objective feeders --work-limit 1")
    assert "proved to have the fewest small feeds." in result["summary"]


def test_a_claim_whose_proof_was_deleted_is_named(enter, run, page):
    enter("verify-bound-other-rules")
    assert "Nothing in the file" not in run(f"verify {FILES} plan.json").stdout
    document = json.loads(Path("plan.json").read_text())
    del document["result"]["certificate"]["boundProof"]
    Path("plan.json").write_text(json.dumps(document))
    for said in (run(f"verify {FILES} plan.json").stdout, page(f"verify {FILES} plan.json").text):
        assert "claims that its plan is optimal" in said
        assert "Nothing in the file proves this" in said

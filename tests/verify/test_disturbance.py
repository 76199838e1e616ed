"""Retention, lost sites and two-way trades, in the scorecard and in each view of it."""

from collections import Counter

import numpy as np
import openpyxl
import pytest

from redistrict import Options, Outcome, Plan, Result, Verdict, verify
from redistrict.io import from_message, to_message, write_plan
from redistrict_cli._display.results import show_verdict
from tests.support.report import report, strip, three_levels, zoned
from tests.support.zones import random_grid


@pytest.mark.parametrize("seed", range(12))
def test_the_figures_are_those_of_a_plain_count(seed):
    district = random_grid(seed, 3, 3, 4)
    if seed % 3 == 0:
        district = district.replace(capacity=[0, *district.capacity[1:]], locked=None)
    zone = np.random.default_rng(seed).integers(1 if seed % 3 == 0 else 0, 4, 9).tolist()
    plan = Plan.from_ids(district, unit=district.unit_ids, school=[f"s{k}" for k in zone])
    card, flows = verify(district, plan).assessment.scorecard, Counter()
    for was, now, size in zip(district.current, zone, district.unit_sizes, strict=True):
        flows[was, now] += size
    kept, lost = [], []
    for k, (seats, site) in enumerate(zip(district.capacity, district.school_units, strict=True)):
        today = sum(flows[k, other] for other in range(4))
        kept.append(flows[k, k] / today if seats and today else None)
        lost.append(district.current[site] == k != zone[site] if seats else None)
    trades = {(a, b) for a, b in np.ndindex(4, 4) if a != b and flows[a, b] and flows[b, a]}
    assert [(it.retention, it.loses_site) for it in card.schools] == [*zip(kept, lost, strict=True)]
    assert card.lowest_retention.amount == min(it for it in kept if it is not None)
    assert (card.sites_lost, card.two_way_trades) == (lost.count(True), len(trades) / 2)
    marked = {(it.from_school, it.school) for it in card.transfers if it.both_ways}
    assert marked == {(f"s{a}", f"s{b}") for a, b in trades}


def test_without_a_current_map_they_are_unknown():
    files = strip([[20], [30]], None, [60, 60])
    card = zoned(files, [0, 1]).verdict.assessment.scorecard
    assert (card.lowest_retention, card.sites_lost, card.two_way_trades) == (None, None, None)
    assert {(it.retention, it.loses_site) for it in card.schools} == {(None, None)}


def test_over_levels_the_lowest_retention_is_the_lowest_of_any():
    card = three_levels()[1].verdict.assessment.scorecard
    assert (card.lowest_retention.amount, card.lowest_retention.school) == (0.75, "s0")
    assert (card.sites_lost, card.two_way_trades) == (0, 0)


def test_every_view_names_the_schools(tmp_path, capsys):
    files = strip([[60], [20], [30], [30]], [0, 0, 1, 1], [99, 99], names=["Ash", "Elm"])
    subject = zoned(files, [1, 0, 1, 0])
    verdict = subject.verdict
    assert from_message(Verdict, to_message(verdict)) == verdict
    text = report(tmp_path, files, subject).text
    assert "Lowest share of its students that a school keeps \N{EN DASH} 25% Ash" in text
    assert "puts 1 school outside its own zone: Ash." in text
    assert "both ways between these schools: Ash and Elm." in text
    assert "99 60 90 50%" in text
    show_verdict(files.district, verdict, (), None)
    said = capsys.readouterr().out
    assert "Lose their own site: Ash (s0)." in said
    assert "Trade students both ways: Ash (s0) with Elm (s1)." in said
    found = {"plan": subject.plan, "assessment": verdict.assessment}
    result = Result(outcome=Outcome.FEASIBLE, summary="", options=Options(), **found)
    write_plan(tmp_path / "plan.xlsx", files, result)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    schools, transfers = (
        dict(zip(*list(book[it].values)[:2], strict=True)) for it in ("Schools", "Transfers")
    )
    assert (schools["Retention"], schools["Loses site"], transfers["Both ways"]) == (
        0.25,
        True,
        True,
    )

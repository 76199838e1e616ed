"""No hidden count can be worked out from all the numbers of a page and its packet together."""

from dataclasses import replace

import numpy as np
import pytest

from redistrict import Levels, Options, Plan, Policy, solve, verify
from redistrict.report import Verified
from redistrict.report._privacy import Estimate
from redistrict.report._privacy.pools import Counts
from tests.support.report import Packet, houses, report, strip, zoned
from tests.support.snoop import Snoop
from tests.support.sweeps import seeds

STRICT = Policy(base="board", floor="current", max_moved_share="5%", share=["g0=30%:60%"])


def village(rng, units):
    """Many small counts, some small units, and schools that are often exactly full."""
    schools, groups = rng.integers(2, 5), rng.integers(1, 4)
    most = rng.choice([3, 12, 60, 60], (units, 1)) * rng.choice([0.1, 1, 1, 1], groups)
    students = (rng.random((units, groups)) * (most + 1)).astype(int)
    students[:3] += rng.integers(0, 30, groups)  # So that the units are not taken for homes.
    students[::2, 0] += 3
    current = np.sort(rng.integers(0, schools, units))
    planned = [
        np.where(rng.random(units) < 0.3, rng.integers(0, schools, units), current) for _ in "ab"
    ]
    loads = np.bincount(planned[0], students.sum(axis=1), schools).astype(int)
    seats = np.maximum(loads + rng.choice([-7, 0, 1, 20, 60], schools), 15)
    seats[0] += max(0, students.sum() - seats.sum())
    return strip(students, current.tolist(), seats), planned


def snoop(folder, seed):
    """In turn: a plan that is checked, one that fails many rules, two compared, one that splits
    units, and two levels."""
    rng = np.random.default_rng(seed)
    files, zones = village(rng, units := rng.integers(5, 10))
    district, kind = files.district, seed % 5
    subject = zoned(files, zones[0], **({"policy": STRICT, "max_moved": 0} if kind == 1 else {}))
    plans, next_level = [subject.plan], {}
    if kind == 2:
        subject = {"a": subject, "b": zoned(files, zones[1])}
        plans.append(subject["b"].plan)
    elif kind == 3:
        subject = solve(district, Options(seed=seed))
        plans = [subject.plan]
    elif kind == 4:
        upper, (later, _) = village(rng, units)
        files = replace(files, district=Levels({"lower": district, "upper": upper.district}))
        plan = Plan.from_levels({"lower": subject.plan, "upper": zoned(upper, later).plan})
        subject = Verified(plan, verify(files.district, plan))
        cards = (subject.verdict.assessment.today, subject.verdict.assessment.scorecard)
        next_level["onward"] = [upper.district.current, later]
        next_level["upper"] = [card.levels[1] for card in cards]
    page = report(folder, files, subject, addresses=houses(units))
    return Snoop(district, plans, page, Packet(files, subject), **next_level)


@pytest.mark.parametrize("seed", seeds(10, 300))
def test_no_hidden_count_is_pinned_by_the_numbers_on_the_page_and_in_the_packet(tmp_path, seed):
    assert snoop(tmp_path, seed).pinned() == []


def test_the_snoop_reads_the_findings_and_sees_through_a_page_that_blurs_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(Counts, "sum", lambda _, truth, among=True: Estimate.around(truth))
    monkeypatch.setattr(Counts, "mean", lambda _, truth, values: Estimate.around(truth))
    snoops = [snoop(tmp_path, seed) for seed in range(20) if seed % 5 < 2]
    assert sum(each.sentences for each in snoops) >= 10
    assert sum(each.sheets for each in snoops) >= 10
    assert any(each.pinned() for each in snoops)


@pytest.mark.parametrize("seed", seeds(2, 100))
def test_nor_by_the_account_of_a_closure_beside_a_plan_that_adds_rooms(tmp_path, seed):
    rng = np.random.default_rng([seed, 1])
    files, (zones, other) = village(rng, units := rng.integers(5, 10))
    closing, schools = files.district.current[0], len(files.district.school_ids)
    zones = np.where(
        zones == closing, (closing + 1 + rng.integers(0, schools - 1, units)) % schools, zones
    )
    subject = {
        "a": zoned(files, zones, policy=Policy(close_school=[f"s{closing}"])),
        "b": zoned(files, other, policy=Policy(add_seats="75")),
    }
    page = report(tmp_path, files, subject, addresses=houses(units))
    assert "It closes, and its" in page.text
    plans = [each.plan for each in subject.values()]
    assert Snoop(files.district, plans, page, Packet(files, subject)).pinned() == []

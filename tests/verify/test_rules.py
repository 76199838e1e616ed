"""Each rule and each figure, against a count that goes through the students one by one."""

import math
import statistics
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

from redistrict import InputError, Policy, verify
from redistrict._model.policy import CHOOSING, PHASING, SETTINGS
from redistrict._verify.across import ACROSS
from redistrict._verify.examiner import FEED_SETTINGS
from redistrict._verify.rules import CHECKS
from tests.support.districts import listed
from tests.support.sweeps import seeds
from tests.support.towns import PAIRS, UNITS, edited_map, plan_of, split_plan, town

POLICY = Policy(
    floor="off",
    max_moved=30,
    max_moved_share="15%",
    max_enrollment_loss="10%",
    min_utilization="40%",
    max_added_trip="1km",
    max_trip_growth="80%",
    max_trip="1.5mi",
    walk="1200m",
    min_transfer=9,
    share=["a=25%:40%", "b=:35%"],
    max_compactness_loss="20%",
)


class Student(NamedTuple):
    unit: str
    group: str
    today: str | None
    school: str


class Oracle:
    def __init__(self, district, plan):
        self.district, self.plan = district, plan
        self.seats = dict(zip(district.school_ids, district.capacity.tolist(), strict=True))
        self.current = {
            unit: district.school_ids[k] if k >= 0 else None
            for unit, k in zip(UNITS, district.current, strict=True)
        }
        self.everybody = [
            Student(u, g, self.current[u], k) for u, g, k, n in plan for _ in range(n)
        ]
        self.free = [each for each in self.everybody if self.seats.get(each.today)]
        self.load = Counter(each.school for each in self.everybody)
        self.before = Counter(each.today for each in self.everybody)
        self.transfers = Counter((s.today, s.school) for s in self.free if s.today != s.school)
        self.sent = {(u, k) for u, _, k, _ in plan}
        self.zone = dict(self.sent) if len(self.sent) == len(UNITS) else None

    def km(self, unit, school):
        (a, b), (c, d) = np.radians(
            [
                self.district.unit_locations[UNITS.index(unit)],
                self.district.school_locations[self.district.school_ids.index(school)],
            ]
        )
        cosine = math.sin(a) * math.sin(c) + math.cos(a) * math.cos(c) * math.cos(b - d)
        return 6371.0088 * math.acos(cosine)

    def graph(self, zone, school):
        graph = nx.Graph([(UNITS[a], UNITS[b]) for a, b in PAIRS])
        return graph.subgraph(unit for unit in UNITS if zone[unit] == school)

    def scores(self, zone):
        graphs = {school: self.graph(zone, school) for school in self.seats}
        return {
            school: 4 * math.pi * len(graph) / (4 * len(graph) - 2 * graph.size()) ** 2
            for school, graph in graphs.items()
            if graph
        }

    def year_loads(self, year):
        loads = Counter()
        for unit, _, school, students in self.plan:
            size = self.district.unit_sizes[UNITS.index(unit)]
            share = Fraction(students, int(size)) if size else 1
            loads[school] += share * int(year.students[UNITS.index(unit)])
        return [math.ceil(loads[school]) for school in self.seats]

    def broken(self):
        """The kind and the place of each violation of POLICY."""
        moved = [each for each in self.everybody if each.today not in (None, each.school)]
        if len(moved) > 30:
            yield ("max_moved",)
        for group in "abc":
            own = [each.today != each.school for each in self.free if each.group == group]
            if 100 * sum(own) > 15 * len(own):
                yield "max_moved_share", group
        yield from self._by_school()
        yield from self._trips()
        yield from (("min_transfer", *pair) for pair, n in self.transfers.items() if n < 9)
        for label in range(len(self.district.labels)):
            units = [UNITS[u] for u in np.flatnonzero(self.district.together == label)]
            if len({school for unit, school in self.sent if unit in units}) > 1:
                yield "together", units[0]
        for year in self.district.years:
            rows = zip(self.seats, self.year_loads(year), year.capacity, strict=True)
            yield from (("capacity", k, year.year) for k, load, seats in rows if load > seats)
        if self.zone:
            today = self.scores(self.current)
            for school, score in self.scores(self.zone).items():
                if score < 0.8 * today.get(school, statistics.median(today.values())) - 1e-9:
                    yield "max_compactness_loss", school
                now, then = (self.graph(zone, school) for zone in (self.zone, self.current))
                if nx.number_connected_components(now) > max(
                    1, nx.number_connected_components(then)
                ):
                    yield "disconnected", school

    def _by_school(self):
        for school, seats in self.seats.items():
            load = self.load[school]
            mix = Counter(each.group for each in self.everybody if each.school == school)
            for broken, *what in (
                (load > seats, "capacity", school),
                (10 * load < 9 * min(seats, self.before[school]), "max_enrollment_loss", school),
                (10 * load < 4 * seats, "min_utilization", school),
                (not 25 * load <= 100 * mix["a"] <= 40 * load, "share", "a", school),
                (100 * mix["b"] > 35 * load, "share", "b", school),
            ):
                if broken:
                    yield tuple(what)

    def _trips(self):
        for unit, school in self.sent:
            today = self.current[unit]
            if today in (None, school) or not self.district.occupied[UNITS.index(unit)]:
                continue
            then, now, stays = self.km(unit, today), self.km(unit, school), self.seats[today]
            for rule, broken in (
                ("max_added_trip", stays and now > then + 1),
                ("max_trip_growth", stays and now > 1.8 * then),
                ("walk", stays and then <= 1.2 < now),
                ("max_trip", now > 1.5 * 1.609344),
            ):
                if broken:
                    yield rule, unit, today, school


def cases(seeds):
    for seed in seeds:
        district, rng = town(seed), np.random.default_rng(seed)
        plan = (
            split_plan(district, rng)
            if seed % 3 == 0
            else plan_of(district, edited_map(district, rng, seed % 7))
        )
        yield Oracle(district, plan), verify(district, plan, policy=POLICY)


def test_every_setting_has_a_check():
    # The first cannot be broken, and tests/choosing has the checks of choices.
    rules = set(SETTINGS) - {"moves_per_seat", *PHASING, *CHOOSING}
    assert rules == {*CHECKS, *ACROSS, *FEED_SETTINGS, "floor", "contiguity"}


def test_violations_equal_the_oracles():
    seen = Counter()
    for oracle, verdict in cases(range(80)):
        found = Counter(
            tuple(filter(None, (v.kind, v.unit, v.group, v.from_school, v.school, v.year)))
            for v in verdict.violations
            if v.kind not in ("out_of_reach", "closed_school")
        )
        assert found == Counter(oracle.broken())
        assert ("max_compactness_loss" in verdict.checked) == bool(oracle.zone)
        assert all(
            v.amount > 0 or v.kind == "closed_school" or v.kind == "out_of_reach"
            for v in verdict.violations
        )
        seen.update({kind for kind, *_ in found})
    assert len(seen) == 14
    assert all(0 < times < 80 for times in seen.values()), seen


def test_the_scorecard_equals_the_oracles():
    for oracle, verdict in cases(seeds(15, 40)):
        card, zoned = verdict.assessment.scorecard, [s for s in oracle.everybody if s.today]
        transfers = Counter((s.today, s.school) for s in zoned if s.today != s.school)
        seated = [each for each in oracle.everybody if oracle.seats[each.school]]
        trips = [oracle.km(each.unit, each.school) for each in oracle.everybody]
        changes = [(oracle.km(s.unit, s.today), oracle.km(s.unit, s.school)) for s in zoned]
        added = max(now - then for then, now in changes)
        assert card.students_without_school == len(oracle.everybody) - len(seated)
        assert (card.km.mean, card.km.longest.amount) == pytest.approx(
            (np.mean(trips), max(trips)), abs=1e-5
        )
        assert oracle.km(card.km.longest.unit, card.km.longest.school) == pytest.approx(max(trips))
        assert (card.km.most_added.amount if card.km.most_added else 0) == pytest.approx(
            max(added, 0), abs=1e-5
        )
        assert card.minutes is None
        assert card.walkers_lost == sum(then <= 1.2 < now for then, now in changes)
        assert {(t.from_school, t.school): t.students for t in card.transfers} == transfers
        assert card.small_transfers == sum(n < 9 for n in transfers.values())
        open_ = {k: seats for k, seats in oracle.seats.items() if seats}
        change = {k: oracle.load[k] / oracle.before[k] - 1 for k in open_ if oracle.before[k]}
        for extreme, sign in ((card.largest_loss, -1), (card.largest_gain, 1)):
            most = max(0, *(sign * each for each in change.values()))
            assert (sign * change[extreme.school] if extreme else 0) == pytest.approx(most)
        bands = Counter(
            sum(oracle.load[k] / seats > edge for edge in (0.7, 0.85, 1, 1.1))
            for k, seats in open_.items()
        )
        assert [band.schools for band in card.utilization] == [bands[band] for band in range(5)]
        rate = len(oracle.everybody) / sum(open_.values())
        balance = sum(abs(oracle.load[k] - rate * n) for k, n in oracle.seats.items())
        assert card.balance == (None if card.students_without_school else pytest.approx(balance))
        assert card.overfull_schools == sum(oracle.load[k] > n for k, n in open_.items())
        today = verdict.assessment.today
        assert today.extra_seats == sum(max(0, oracle.before[k] - n) for k, n in open_.items())
        assert today.closed_schools == len({s.today for s in zoned} - set(open_))
        assert today.km.mean == pytest.approx(np.mean([then for then, _ in changes]), abs=1e-5)
        assert [list(year.loads) for year in card.years] == list(
            map(oracle.year_loads, oracle.district.years)
        )
        for group in card.groups:
            own, rest = (
                Counter(s.school for s in oracle.everybody if (s.group == group.group) == is_own)
                for is_own in (True, False)
            )
            index = sum(abs(own[k] / own.total() - rest[k] / rest.total()) for k in oracle.seats)
            assert group.dissimilarity == pytest.approx(index / 2)
        if oracle.zone:
            scores = {each.school: each.compactness for each in card.schools if each.compactness}
            assert scores == pytest.approx(oracle.scores(oracle.zone))
            cut = sum(oracle.zone[UNITS[a]] != oracle.zone[UNITS[b]] for a, b in PAIRS)
            assert (card.cut_edges, card.boundary_km) == (cut, cut)
        else:
            assert (card.cut_edges, card.boundary_km, card.mean_compactness) == (None,) * 3


@pytest.fixture
def pair():
    """Two schools of 100 students, and no locations."""
    students = [[85, 0], [15, 0], [0, 100]]
    return listed(students, [200, 200], [1, 1], [[0, 1]] * 3, current=[0, 0, 1])


@pytest.mark.parametrize(
    ("rule", "kept", "broken"),
    [
        ("max_enrollment_loss", "15%", "14.99%"),
        ("min_utilization", "42.5%", "42.51%"),
        ("min_transfer", 15, 16),
        ("max_moved_share", 0.15, 0.149999),
    ],
)
def test_a_limit_that_is_just_met_is_kept(pair, rule, kept, broken):
    plan = plan_of(pair, {"u0": "s0", "u1": "s1", "u2": "s1"})
    assert verify(pair, plan, policy=Policy(**{rule: kept})).valid
    (violation,) = verify(pair, plan, policy=Policy(**{rule: broken})).violations
    assert (violation.kind, violation.amount) == (rule, 1)


def test_a_rule_of_board_is_left_out_and_said_but_a_named_one_is_an_error(pair):
    verdict = verify(pair, policy="board")
    skipped = {each.check for each in verdict.skipped}
    assert skipped == {"max_added_trip", "max_compactness_loss", "contiguity"}
    assert set(verdict.checked) == {
        "placement",
        "capacity",
        "floor",
        "max_enrollment_loss",
        "min_transfer",
    }
    assert "Not checked: contiguity, max-added-trip and max-compactness-loss." in verdict.summary
    with pytest.raises(InputError, match="walk: needs distances"):
        verify(pair, policy=Policy(walk="1km"))


def test_rules_bring_hard_capacity_and_a_cap_alone_does_not(pair):
    tight = pair.replace(capacity=[99, 200])
    assert verify(tight, policy=Policy(max_moved=0)).valid
    assert [violation.kind for violation in verify(tight, policy="board").violations] == [
        "capacity"
    ]
    assert verify(tight, policy="board", t=1).valid


def test_breaking_board_unheld_is_a_caution_with_the_worst_cases():
    students = [[30, 0]] + [[n, 0] for n in range(1, 6)] + [[0, 100]]
    district = listed(students, [200] * 6, [1] * 6, [range(6)] * 7, current=[0] * 6 + [1])
    plan = plan_of(district, {f"u{u}": f"s{k}" for u, k in enumerate([0, 1, 2, 3, 4, 5, 1])})
    verdict = verify(district, plan)
    loss, transfers, uneven = verdict.cautions
    assert verdict.valid
    assert (loss.kind, loss.worst[0].school) == ("max_enrollment_loss", "s0")
    assert (transfers.cases, [each.school for each in transfers.worst]) == (5, ["s1", "s2", "s3"])
    assert (uneven.kind, uneven.group) == ("uneven_moves", "g0")
    assert "33.3% of g0 students, against 0.0%" in uneven.message
    assert [each.kind for each in verify(district, plan, policy="board").cautions] == [uneven.kind]
    looser = Policy(base="board", max_enrollment_loss="50%")
    assert verify(district, plan, policy=looser).cautions == (loss, uneven)
    assert verify(district).cautions == ()

"""For each small count there is a twin: a district that differs in it, and gives the same file.

A twin is sought among the districts that have one student more or fewer in that count, and one
fewer or more in any other. Its packet must be the same too, and hold no figure that the page lacks.
"""

import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest

from redistrict import Forecast, Levels, Options, Plan, Policy, frontier, solve, verify
from redistrict._model.levels import each_level
from redistrict._verify.wording import proportional_at_worst
from redistrict.report import Verified, write_report
from redistrict.report._source import source_of
from tests.support.report import Packet, Page, houses, strip
from tests.support.sweeps import FULL, seeds

STRICT = Policy(base="board", floor="current", max_moved_share="5%", share=["g0=30%:60%"])
KINDS = [
    *("today", "plan", "strict", "compared", "split", "closed"),
    *("levels", "years", "solved", "frontier", "shortage"),
    *("phased", "revised", "chosen"),
]
YEARS = (2030, 2031)


@dataclass(frozen=True)
class Village:
    """`tables` are by unit: each level's students by group, and then any forecast by year."""

    kind: str
    tables: list[np.ndarray]
    maps: np.ndarray  # By level, map and unit. Map 0 is today's.
    seats: np.ndarray  # By level and school.
    apart: np.ndarray  # By unit, the students whom a plan splits off.

    def changed(self, table, *changes):
        tables = [each.copy() for each in self.tables]
        for cell, by in changes:
            tables[table][cell] += by
        return replace(self, tables=tables)


def village(kind, seed):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    units, schools, groups = rng.integers(5, 8), rng.integers(2, 4), rng.integers(1, 4)
    tables, maps, seats = [], [], []
    for _ in range(2 if kind == "levels" else 1):
        table = rng.integers(10, 60, (units, groups))
        table[rng.integers(0, units, 2), rng.integers(0, groups, 2)] = rng.integers(0, 10, 2)
        for unit in rng.integers(2, units, 2):
            table[unit] = rng.multinomial(rng.integers(1, 10), np.ones(groups) / groups)
        today = np.sort(np.append(np.arange(schools), rng.integers(0, schools, units - schools)))
        plans = np.where(rng.random((2, units)) < 0.3, rng.integers(0, schools, (2, units)), today)
        loads = np.bincount(today if kind == "frontier" else plans[0], table.sum(axis=1), schools)
        room = np.maximum(loads.astype(int) + rng.choice([-7, 0, 20, 60], schools), 15)
        room[0] += max(0, table.sum() + 20 - room.sum())
        if kind == "closed":
            plans, room[0], room[-1] = plans % (schools - 1), room[0] + room[-1], 0
        tables.append(table), maps.append([today, *plans])
        seats.append(room // 2 if kind == "shortage" else room)
    if kind == "chosen":  # The first plan leaves the first school out.
        maps[0][1] = np.maximum(maps[0][1], 1)
    if kind in ("years", "solved"):
        sizes = tables[0].sum(axis=1, keepdims=True)
        tables.append(np.maximum(sizes + rng.choice([0, 0, -3, 2, 9], (units, len(YEARS))), 0))
    apart = rng.choice([0, 12], units) * (tables[0][:, 0] >= 25) * (kind == "split")
    return Village(kind, tables, np.array(maps), np.array(seats), apart)


def files_of(world):
    districts = []
    for table, maps, seats in zip(world.tables, world.maps, world.seats, strict=False):
        files = strip(table, maps[0].tolist(), seats)
        districts.append(files.district)
    if len(world.tables) > len(districts):
        ids = files.district.unit_ids
        ahead = Forecast(
            unit=ids * 2, year=np.repeat(YEARS, len(ids)), students=world.tables[1].T.ravel()
        )
        return replace(files, district=files.district.replace(forecast=ahead))
    named = dict(zip(("lower", "upper"), districts, strict=False))
    return replace(files, district=Levels(named)) if len(districts) > 1 else files


def checked(world, district, which, **standard):
    """The verdict on one of the maps. A split plan sends parts of some units to school 0."""
    plans = {}
    levels = district if isinstance(district, Levels) else {None: district}
    for (name, level), maps in zip(levels.items(), world.maps, strict=True):
        rows = []
        for (u, g), students in np.ndenumerate(level.students):
            apart = min(students, world.apart[u] * (g == 0))
            parts = ((maps[which][u], students - apart), (0, apart))
            rows += [(f"u{u}", f"g{g}", f"s{school}", number) for school, number in parts]
        columns = dict(
            zip(("unit", "group", "school", "students"), zip(*rows, strict=True), strict=True)
        )
        plans[name] = Plan.from_ids(level, **columns)
    plan = plans.get(None) or Plan.from_levels(plans)
    return Verified(plan, verify(district, plan, **standard))


def subject_of(world, district):
    zones = Options(method="zones", work_limit=1)
    match world.kind:
        case "today":
            return Verified(None, verify(district))
        case "strict":
            return checked(world, district, 1, policy=STRICT, max_moved=0)
        case "compared":
            return {"a": checked(world, district, 1), "b": checked(world, district, 2)}
        case "phased":
            return checked(world, district, 1, policy=Policy(grades=["K-2"], grandfather=2))
        case "revised":
            draft = checked(world, district, 2).plan
            pins = [f"u{unit}=s{world.maps[0, 1, unit]}" for unit in (0, 3)]
            return checked(world, district, 1, revise=draft, policy=Policy(pin=pins))
        case "chosen":
            closing, rooms = Policy(close="1"), Policy(add_seats="75")
            return {
                "a": checked(world, district, 1, policy=closing),
                "b": checked(world, district, 2, policy=rooms),
            }
        case "solved":
            return solve(district, zones)
        case "frontier":
            return list(frontier(district, replace(zones, objective="travel")))
        case "shortage":
            return solve(district)
    return checked(world, district, 1)


def facts_of(subject):
    """What a page always says, however few students tip it. The manual lists these."""
    if isinstance(subject, dict | list):
        parts = subject.values() if isinstance(subject, dict) else (it.result for it in subject)
        return list(dict.fromkeys(repr(facts_of(part)) for part in parts))
    found = subject.verdict if isinstance(subject, Verified) else subject
    faults = found.violations if isinstance(subject, Verified) else found.conflicts
    places = [(it.kind, it.level, it.unit, it.group, it.school, it.year) for it in faults]
    facts = [places, [(it.kind, it.group, it.cases) for it in found.cautions]]
    if not isinstance(subject, Verified):
        zones = subject.plan and sorted({(unit, school) for unit, _, school, _ in subject.plan})
        facts += [
            found.outcome,
            found.bound is None,
            zones,
            [getattr(it.message, "parts", {}).keys() for it in faults],
        ]
    if found.assessment is None:
        return facts
    for card in (found.assessment.today, found.assessment.scorecard):
        facts.append([feed.small for feed in card.feeds])
        for own in each_level(card):
            facts += [own.small_transfers, [it.load > it.capacity for it in own.schools]]
            facts += [[(it.school, it.seats) for it in own.choices]]
            facts += [[it.extra_seats > 0 for it in own.phase_in]]
            facts += [np.greater(it.loads, it.capacities).tolist() for it in own.years]
    for own in each_level(found.assessment):
        facts += [[it.no_choice for it in own.groups], proportional_at_worst(own), own.split_units]
    return [*facts, getattr(found, "cannot_fail", ())]


def page_of(world, path):
    files = files_of(world)
    subject = subject_of(world, files.district)
    write_report(path, files, subject, addresses=houses(len(world.apart)))
    return path.read_text(), facts_of(subject)


def packet_of(world):
    files = files_of(world)
    return Packet(files, subject_of(world, files.district), addresses=houses(len(world.apart)))


def stand_ins(world):
    files = files_of(world)
    gates = [
        it.gate for it in source_of(files, subject_of(world, files.district), hiding=True).levels
    ]
    return [counts.stand_in.tolist() for gate in gates for counts in (gate.cells, *gate.ahead)]


def secrets(world):
    """The table and the mask of each small count: of a unit, of its groups, or of a transfer."""
    for index, table in enumerate(world.tables):
        units, columns = np.indices(table.shape)
        is_forecast = index >= len(world.maps)
        masks = [(units == u) & (columns == c) for u, c in np.ndindex(table.shape)]
        if not is_forecast:
            today, plan = world.maps[index, :2][:, units]
            masks += [units == u for u in range(len(table))]
            masks += [(today == a) & (plan == b) for a, b in np.ndindex(3, 3) if a != b]
        for mask in masks:
            lived_in = table[mask].any() or (table.shape[1] > 1 and table[mask.any(axis=1)].any())
            if table[mask].sum() < 10 and (table[mask].any() if is_forecast else lived_in):
                yield index, mask


def candidates(world, index, mask):
    """The nearest first: a trade within a unit, then within a zone, then anywhere or nowhere."""
    table, maps = world.tables[index], world.maps[index % len(world.maps)]
    found = []
    for cell, other, by in product(np.argwhere(mask), [*np.argwhere(~mask), None], (1, -1)):
        changes = [(tuple(cell), by)] + ([] if other is None else [(tuple(other), -by)])
        if all(table[at] + step >= 0 for at, step in changes):
            apart = 9 if other is None else (maps[:, cell[0]] != maps[:, other[0]]).sum()
            is_far = other is None or (cell != other)[1 if index >= len(world.maps) else 0]
            found.append(((is_far, apart, table[changes[-1][0]] < 10), changes))
    return [changes for _, changes in sorted(found, key=lambda each: each[0])]


def without_twin(world, path, twins):
    """Each secret that has none, and whether its own variant tips a fact. Adds to `twins`."""
    page, facts = page_of(world, path)
    left = list(secrets(world))
    while left:
        (index, mask), tips = left.pop(), False
        for changes in candidates(world, index, mask):
            twin = world.changed(index, *changes)
            other_page, other_facts = page_of(twin, path)
            tips = tips or (other_facts != facts and stand_ins(twin) == stand_ins(world))
            if other_page == page:
                twins.append((world, twin))
                change = twin.tables[index] - world.tables[index]
                left = [(at, each) for at, each in left if at != index or not change[each].sum()]
                break
        else:
            yield index, np.argwhere(mask).tolist(), tips


@pytest.mark.parametrize("kind", KINDS)
def test_each_small_count_has_a_twin_unless_it_tips_a_fact_that_is_always_said(tmp_path, kind):
    worlds = [village(kind, seed) for seed in seeds(3 if kind == "chosen" else 1, 30)]
    twins = []
    lonely = [list(without_twin(world, tmp_path / "page.html", twins)) for world in worlds]
    assert [(seed, it) for seed, own in enumerate(lonely) for *it, tips in own if not tips] == []
    assert sum(map(len, lonely)) <= 0.05 * sum(len(list(secrets(world))) for world in worlds)
    for world, twin in twins[:: 10 if FULL else 1000]:
        packet = packet_of(world)
        assert packet.pages == packet_of(twin).pages
        page_of(world, tmp_path / "page.html")
        assert list(figures_not_on(Page(tmp_path / "page.html"), packet)) == []


def figures_not_on(page, packet):
    """The packet's lines that have a number, and that the page does not have word for word."""

    def letters(text):
        return re.sub(r"[\s;•✓✗]", "", text.replace("packet", "page"))

    known = letters(page.text)
    own = r"\d+ of \d+|.*\d+ [A-Z][a-z]+ \d{4}|[\d.]+ km|The (appendix has|rest of) .*"
    for line in "\n".join(packet.pages[1:]).splitlines():
        if re.search(r"\b\d", line) and not re.fullmatch(own, line.strip()):
            yield from [line] if letters(line) not in known else []

"""Each group's best and worst: one min-cost flow each, whose prices are the certificate."""

from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Ints, dot, gather, totals
from redistrict._base.threads import in_threads
from redistrict._flow.cohorts import Cohorts, cohort_members, cohorts_of
from redistrict._flow.transport import Network, Transport
from redistrict._model.assessment import Certificate, GroupPrices
from redistrict._model.district import District
from redistrict._model.proof import BoundProof
from redistrict._model.result import GroupRange
from redistrict._model.run import RANGES_FRACTION, Run


@dataclass(frozen=True, eq=False)
class Ranges:
    """By group or subgroup, in scaled values. The prices are by school too, and the lowest."""

    best: tuple[int, ...]
    worst: tuple[int, ...]
    best_prices: Ints
    worst_prices: Ints

    def position(self, group: int, utility: int) -> float:
        """Where a utility lies, from 0 at the group's worst to 1 at its best."""
        span = self.best[group] - self.worst[group]
        return (utility - self.worst[group]) / span if span else 1.0


@dataclass(frozen=True, eq=False)
class GroupNetwork:
    """One group's students in the first rows, and everybody else's, merged, in the rest."""

    network: Network
    cohort: Ints  # Of each row.
    pair: Ints  # Of each arc: its index in the cohorts' `school`.
    own_rows: int
    value: Ints  # Of each arc: the school's scaled value for the group, 0 for the others.


def group_network(district: District, cohorts: Cohorts, group: int) -> GroupNetwork:
    """The network in which a cost of `-value` gives the group's best, and `value` its worst."""
    own = cohort_members(district, cohorts, group)
    others = cohorts.students.sum(axis=1) - own
    with_own, with_others = np.flatnonzero(own), np.flatnonzero(others)
    cohort = np.concatenate([with_own, with_others])
    start, pair = gather(cohorts.start, cohort)
    school = cohorts.school[pair]
    value = district.values.scaled[school]
    value[start[len(with_own)] :] = 0
    supply = np.concatenate([own[with_own], others[with_others]])
    network = Network(supply, start, school, district.capacity)
    return GroupNetwork(network, cohort, pair, len(with_own), value)


def without_values(district: District) -> Ranges:
    """The ranges where no school has a value: all 0, so that no plan is fairer than another."""
    zeros, prices = (
        (0,) * len(district.all_groups),
        (len(district.all_groups), len(district.school_ids)),
    )
    return Ranges(zeros, zeros, np.zeros(prices, np.int64), np.zeros(prices, np.int64))


def find_ranges(district: District, run: Run) -> Ranges:
    """The ranges in a feasible district."""
    if not district.values.given:
        return without_values(district)
    schools, values, cohorts = len(district.school_ids), district.values, cohorts_of(district)

    def extreme(job: tuple[int, int]) -> tuple[int, Ints]:
        group, sign = job
        if district.all_sizes[group] == 0:
            return 0, np.zeros(schools, np.int64)
        seen = group_network(district, cohorts, group)
        flow = Transport(seen.network).solve(sign * seen.value, run.check)
        own = seen.network.start[seen.own_rows]
        seats = totals(seen.network.school[:own], flow.amount[:own], schools)
        return dot(seats, values.scaled), flow.prices

    jobs = [(group, sign) for group in range(len(district.all_groups)) for sign in (-1, 1)]
    utilities: list[int] = []
    prices: list[Ints] = []
    for (group, sign), (utility, price) in zip(jobs, in_threads(extreme, jobs), strict=True):
        utilities.append(utility)
        prices.append(price)
        if sign > 0:
            best, worst = map(values.decimal, utilities[-2:])
            name = district.all_groups[group]
            run.report(
                "ranges",
                RANGES_FRACTION * len(utilities) / len(jobs),
                f"{name}: best {best:,f}, worst {worst:,f}",
                group_range=GroupRange(group=name, best=best, worst=worst),
            )
    return Ranges(
        tuple(utilities[::2]), tuple(utilities[1::2]), np.array(prices[::2]), np.array(prices[1::2])
    )


def certificate_of(
    district: District, ranges: Ranges, bound_proof: BoundProof | None = None
) -> Certificate:
    """The ranges in the form that anybody can check."""
    decimal = district.values.decimal
    groups = tuple(
        GroupPrices(
            group=name,
            best=decimal(ranges.best[group]),
            worst=decimal(ranges.worst[group]),
            best_prices=tuple(map(decimal, ranges.best_prices[group].tolist())),
            worst_prices=tuple(map(decimal, ranges.worst_prices[group].tolist())),
        )
        for group, name in enumerate(district.all_groups)
        if district.values.given
    )
    count = len(district.groups)
    return Certificate(groups=groups[:count], subgroups=groups[count:], bound_proof=bound_proof)

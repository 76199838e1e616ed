"""Check a certificate's prices in integers, with no solver.

For any seat prices p >= 0, and s = 1 or -1, every plan within capacity has

    s * utility >= sum over students of min over reach of (s * value * [in group] + p) - seats . p

which bounds the worst from below and the best from above.
"""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from redistrict._base.arrays import Ints, dot, light_kernel
from redistrict._base.columns import MAX_PLACES, as_decimal, shown
from redistrict._flow.cohorts import cohort_members, cohorts_of
from redistrict._flow.ranges import Ranges, without_values
from redistrict._model.assessment import Certificate, GroupPrices, Violation
from redistrict._model.district import District

_MAX_PRICE = 10**12


class _RefutedError(Exception):
    """One group's part of the certificate proves nothing, or not what it claims."""


def check_certificate(
    district: District, certificate: Certificate
) -> tuple[Ranges | None, list[Violation]]:
    """The ranges that the certificate proves, or else what is wrong with it.

    One that lacks a subgroup proves no ranges, and is not wrong for that.
    """
    named = [entry.group for entry in certificate.groups]
    if not district.values.given:
        if not named:
            return without_values(district), []
        message = "The certificate is for schools that have values, and these have none."
        return None, [Violation(kind="certificate", message=message)]
    if sorted(named) != sorted(district.groups):
        message = (
            f"The certificate is for the groups {shown(named)}, "
            f"and the district has {shown(list(district.groups))}."
        )
        return None, [Violation(kind="certificate", message=message)]
    if (np.diff(cohorts_of(district).start) == 0).any():
        message = "The certificate cannot hold: some students have no school in reach."
        return None, [Violation(kind="certificate", message=message)]
    proved, violations, sizes = [], [], cohorts_of(district).students.sum(axis=1)
    entries = {entry.group: entry for entry in (*certificate.subgroups, *certificate.groups)}
    for group, name in enumerate(district.all_groups):
        try:
            proved += [_prove(district, sizes, group, entries[name])] if name in entries else []
        except _RefutedError as fault:
            message = f"The certificate's entry for {shown(name)} {fault}."
            violations.append(Violation(kind="certificate", message=message, group=name))
    if len(proved) < len(district.all_groups):
        return None, violations
    best, worst, best_prices, worst_prices = zip(*proved, strict=True)
    return Ranges(best, worst, np.array(best_prices), np.array(worst_prices)), []


def check_tight(district: District, proved: Ranges, exact: Ranges) -> list[Violation]:
    """The bounds that a certificate proves, but that no plan attains."""
    decimal = district.values.decimal
    return [
        Violation(
            kind="certificate",
            message=f"The certificate puts the {word} of {shown(name)} at {decimal(bound):f}, "
            f"and it is {decimal(true):f}.",
            group=name,
            amount=decimal(abs(bound - true)),
        )
        for word, bounds, trues in (
            ("best", proved.best, exact.best),
            ("worst", proved.worst, exact.worst),
        )
        for name, bound, true in zip(district.all_groups, bounds, trues, strict=True)
        if bound != true
    ]


def _prove(
    district: District, sizes: Ints, group: int, entry: GroupPrices
) -> tuple[int, int, Ints, Ints]:
    values, cohorts = district.values, cohorts_of(district)
    finer = 10 ** (MAX_PLACES - values.places)  # Prices may have more places than the values.
    own = cohort_members(district, cohorts, group)
    others = sizes - own
    bounds, prices = [], []
    for sign, word, claim, listed in (
        (-1, "best", entry.best, entry.best_prices),
        (1, "worst", entry.worst, entry.worst_prices),
    ):
        price = _millionths(listed, len(district.school_ids), word)
        least = -dot(district.capacity, price)
        for students, cost in ((own, sign * finer * values.scaled + price), (others, price)):
            least += dot(_cheapest_seats(students, cohorts.start, cohorts.school, cost), cost)
        bound = sign * -(-least // finer)  # Utilities are whole, so the bound rounds inward.
        if not claim.is_finite() or claim != values.decimal(bound):
            raise _RefutedError(
                f"claims a {word} of {claim}, but its prices prove {values.decimal(bound):f}"
            )
        bounds.append(bound)
        prices.append(price // finer)
    if bounds[0] < bounds[1]:
        raise _RefutedError("puts the best below the worst, so the district has no plan")
    return bounds[0], bounds[1], prices[0], prices[1]


def _millionths(prices: Sequence[Decimal], schools: int, word: str) -> Ints:
    if len(prices) != schools:
        raise _RefutedError(f"has {len(prices):,} {word} prices for {schools:,} schools")
    whole = {}
    # A NaN is at fault wherever it stands, and a signalling one cannot even be hashed.
    for price in dict.fromkeys(prices) if all(map(Decimal.is_finite, prices)) else prices:
        if (number := as_decimal(price, _MAX_PRICE)) is None or number < 0:
            raise _RefutedError(
                f"has the {word} price {shown(str(price))}, "
                f"which is no decimal of up to six places from 0 to {_MAX_PRICE:,}"
            )
        whole[price] = int(number.scaleb(MAX_PLACES))
    return np.fromiter(map(whole.__getitem__, prices), np.int64, schools)


@light_kernel
def _cheapest_seats(students: Ints, start: Ints, school: Ints, cost: Ints) -> Ints:
    """Students by school, if each took the cheapest school in reach whatever its capacity."""
    seats = np.zeros(len(cost), np.int64)
    for row in range(len(students)):
        if students[row] > 0:
            cheapest = school[start[row]]
            for pair in range(start[row] + 1, start[row + 1]):
                if cost[school[pair]] < cost[cheapest]:
                    cheapest = school[pair]
            seats[cheapest] += students[row]
    return seats

"""Put a saved certificate's prices in the order of files that may have been sorted since."""

from dataclasses import replace
from typing import Any

from redistrict._model.assessment import Assessment, Certificate
from redistrict._model.district import District
from redistrict._model.levels import UNNAMED, Levels, each_level, unwrapped


def reordered(certificate: Certificate, then: Assessment, levels: Levels) -> Certificate:
    """The certificate for today's order of schools and groups. `then` shows the order it had."""
    assessed = {each.level: each for each in each_level(then)}
    parts = [
        _reordered(each, assessed.get(each.level, then), levels[each.level or UNNAMED])
        for each in each_level(certificate)
        if (each.level or UNNAMED) in levels
    ]
    whole = replace(certificate, levels=tuple(parts))
    return unwrapped(whole) if parts else whole


def _reordered(certificate: Certificate, then: Assessment, district: District) -> Certificate:
    schools = _order([each.school for each in then.schools], district.school_ids)
    groups = _order([each.group for each in then.groups], district.groups)

    proof = certificate.bound_proof
    if proof and (proof.rule_prices or proof.deviation_weights) and (schools or groups):
        proof = None  # Only the rules know the order of these.
    if proof:
        proof = _moved(proof, schools, "seat_prices")
        proof = _moved(proof, groups, "floor_weights", "position_weights")
    ranges = (_moved(each, schools, "best_prices", "worst_prices") for each in certificate.groups)
    return replace(certificate, groups=tuple(ranges), bound_proof=proof)


def _moved(record: Any, order: list[int], *names: str) -> Any:
    """The record with these lists of prices in a new order, where it has their length."""
    prices = {name: getattr(record, name) for name in names}
    moved = {n: tuple(p[i] for i in order) for n, p in prices.items() if len(p) == len(order)}
    return replace(record, **moved)


def _order(then: list[str], now: tuple[str, ...]) -> list[int]:
    """Where each name stood, or nothing if none has moved or the names have changed."""
    place = {name: i for i, name in enumerate(then)}
    return [place[name] for name in now] if set(then) == set(now) and tuple(then) != now else []

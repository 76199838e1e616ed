"""Refuse what is past the server's limits before any work is spent on it."""

from dataclasses import replace

from redistrict import District, Levels, Method, Options
from redistrict._model.options import DEFAULT_TIME_LIMIT_SECONDS
from redistrict._wire.district import read_district
from redistrict_api import v1
from redistrict_service._faults import invalid
from redistrict_service._settings import Settings, flag
from redistrict_service._worker.polygons import adjacency_and_shapes


def district(message: v1.District, settings: Settings) -> District | Levels:
    """Decode a district if it is within the limits, which are on all levels together."""
    levels = [message, *(level.district for level in message.levels)]
    for name, total in (("units", sum), ("schools", sum), ("groups", max)):
        size = total(len(getattr(level, name)) for level in levels)
        _check(size, name, f"district.{name}", settings)
    pairs = sum(len(listed.schools) for level in levels for listed in level.reach_lists.units)
    _check(pairs, "reach_pairs", "district.reach_lists", settings)
    return read_district(message, settings.max_reach_pairs, adjacency_and_shapes)


def options(
    stated: Options, settings: Settings, solves: int = 1
) -> tuple[Options, tuple[str, ...]]:
    """Options whose time limit lets so many solves fit the server's, and a note if it was cut."""
    share = settings.max_solve_seconds / solves
    if (seconds := stated.time_limit_seconds) is None:
        fits = stated.method is Method.FROSTING or share >= DEFAULT_TIME_LIMIT_SECONDS
        return stated if fits else replace(stated, time_limit_seconds=share), ()
    _check(seconds, "solve_seconds", "options.time_limit_seconds", settings)
    if seconds <= share:
        return stated, ()
    note = (
        f"The time limit of {seconds:g} s a point was cut to {share:.3g} s, so that every point "
        f"fits the server's limit of {settings.max_solve_seconds:g} s a call."
    )
    return replace(stated, time_limit_seconds=share), (note,)


def _check(size: float, what: str, place: str, settings: Settings) -> None:
    if size > (most := getattr(settings, f"max_{what}")):
        message = (
            f"{size:,} {what.replace('_', ' ')} are more than the server's limit of {most:,}; "
            f"send fewer, or raise its {flag(f'max_{what}')}"
        )
        raise invalid(place, message, "LIMIT_EXCEEDED")

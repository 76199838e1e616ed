"""Scorecards side by side: a row for each figure, and a column for each map."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from redistrict import District, Figure, Levels, Objective, Scorecard, figures
from redistrict_cli._display.screen import Rank, Screen

_NAMED_COLUMNS = 2  # With more, the schools' names would make the table too wide.
_KEY_FIGURES = (
    *("extra_seats", "overfull_schools", "closed_schools", "students_without_school"),
    *("years.extra_seats", "phase_in.extra_seats", "students_moved", "students_moved_at_once"),
    "groups.displaced_share",
    *("differ_from_draft", "differ_as_named", "differ_in_turn"),
    *("minutes.mean", "km.mean", "small_feeds", "lowest_position"),
)
# The summary of a plan gives these, so they are key figures only where plans are compared.
_CHOSEN = ("schools_closed", "seats_closed", "cost_saved", "schools_opened", "seats_added")
_FORMS = {"share": "{:.1%}", "km": "{:,.2f} km", "minutes": "{:,.1f} min", "index": "{:.3f}"}


def districts_in(district: District | Levels) -> list[District]:
    """Each level's district. A plain district is its own one level."""
    return list(district.values()) if isinstance(district, Levels) else [district]


def show_scorecards(
    screen: Screen,
    district: District | Levels,
    today: Scorecard | None,
    plans: Mapping[str, Scorecard],
    focus: str | None,
    objective: Objective | None = None,
) -> None:
    """Today's map beside the plans: one table for a district, or the totals and each level.

    The short form has the key figures of the first, with the objective's and the focus's.
    """
    names = ["Today", *plans] if today else list(plans)
    cards = [today, *plans.values()] if today else list(plans.values())
    tables: list[tuple[str, District | None, list[Scorecard]]] = [
        (cards[0].levels[i].level or "", level, [card.levels[i] for card in cards])
        for i, level in enumerate(districts_in(district) if cards[0].levels else ())
    ]
    tables.insert(
        0,
        ("All levels", None, cards) if tables else ("Scorecard", districts_in(district)[0], cards),
    )
    wanted = {
        *_KEY_FIGURES,
        *(_CHOSEN if len(plans) > 1 else ()),
        objective.figure if objective else "",
        "groups.dissimilarity" if focus else "",
    }
    for place, (title, level, own) in enumerate(tables):
        rows = list(_rows(level, own, bool(today), focus))
        screen.table(
            "every figure",
            [title, *names],
            [row.cells(named=len(cards) <= _NAMED_COLUMNS) for row in rows],
            short=[] if place else [row.cells(named=False) for row in _key_rows(rows, wanted)],
            rank=Rank.DETAILS,
        )


def objective_places(objective: Objective) -> int:
    """The decimal places for its value: more for one that runs from 0 to 1."""
    return 4 if any(it.key == objective.figure and it.unit == "share" for it in figures()) else 1


def value_places(district: District) -> int:
    """Enough decimals for a mean to show a hundredth of the spread of the schools' values."""
    values = [
        v for v, seats in zip(district.values.listed, district.capacity, strict=True) if seats
    ]
    spread = max(values, default=0) - min(values, default=0)
    return max(2, 2 - math.floor(math.log10(spread))) if spread else 2


class _Row(NamedTuple):
    """One figure of each map: its largest amount, and each one's text and school."""

    key: str
    label: str
    amount: float
    texts: list[tuple[str | None, str | None]]

    def cells(self, *, named: bool) -> list[str | None]:
        return [self.label, *(f"{it} at {at}" if named and at else it for it, at in self.texts)]


def _key_rows(rows: Sequence[_Row], wanted: set[str]) -> list[_Row]:
    """A row for each wanted figure: of several years the worst, and trips in one measure."""
    if any(row.key == "minutes.mean" for row in rows):
        wanted = wanted - {"km.mean"}
    worst: dict[str, _Row] = {}
    for row in rows:
        if row.key in wanted and (row.key not in worst or row.amount > worst[row.key].amount):
            worst[row.key] = row
    return list(worst.values())


def _rows(
    district: District | None, cards: Sequence[Scorecard], with_today: bool, focus: str | None
) -> Iterator[_Row]:
    """The figures that any of the maps has. The totals of all levels have no district."""
    for figure in figures():
        first = 1 if with_today and figure.of_change else 0
        for rows in zip_longest(*(figure.rows(card) for card in cards[first:])):
            known = [row for row in rows if row and row.amount is not None]
            amounts = [row.amount or 0 for row in known]
            if not known or (figure.shown == "if_any" and not any(amounts)):
                continue
            if figure.key == "groups.dissimilarity" and focus not in (None, known[0].entry.group):
                continue
            texts: list[tuple[str | None, str | None]] = [(None, None)] if first else []
            for row, card in zip(rows, cards[first:], strict=True):
                applies = row and (row.amount is not None or _applies(figure, card))
                text = _text(figure, row.amount, district) if row and applies else None
                if text and row and row.amount and figure.key.endswith("students_moved"):
                    text += f" ({row.amount / (row.entry or card).students:.1%})"
                if row and row.school and district:
                    texts.append((text, district.school_names[district.school_index[row.school]]))
                else:
                    texts.append((text, None))
            yield _Row(figure.key, known[-1].label, max(amounts), texts)


def _applies(figure: Figure, card: Scorecard) -> bool:
    """Whether a missing figure is unknown. Those of closures and of phasing in may not apply."""
    if figure.key in ("cost_saved", "groups.displaced_share"):
        return bool(card.schools_closed)
    return figure.key not in ("students_moved_at_once", "students_may_stay")


def _text(figure: Figure, amount: float | None, district: District | None) -> str:
    if amount is None:
        return "unknown"
    if figure.unit == "score" and district:
        return f"{amount:,.{value_places(district)}f}"
    return _FORMS.get(figure.unit, "{:,.0f}").format(amount)

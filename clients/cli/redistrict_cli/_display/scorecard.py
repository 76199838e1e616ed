"""Scorecards side by side: a row for each figure, and a column for each map."""

import math
from collections.abc import Iterator, Mapping, Sequence

from redistrict import District, Figure, Levels, Scorecard, figures
from redistrict_cli._display.tables import table

_NAMED_COLUMNS = 2  # With more, the schools' names would make the table too wide.
_FORMS = {"share": "{:.1%}", "km": "{:,.2f} km", "minutes": "{:,.1f} min", "index": "{:.3f}"}


def districts_in(district: District | Levels) -> list[District]:
    """Each level's district. A plain district is its own one level."""
    return list(district.values()) if isinstance(district, Levels) else [district]


def show_scorecards(
    district: District | Levels,
    today: Scorecard | None,
    plans: Mapping[str, Scorecard],
    focus: str | None,
) -> None:
    """Today's map beside the plans: one table for a district, or the totals and each level."""
    names = ["Today", *plans] if today else list(plans)
    cards = [today, *plans.values()] if today else list(plans.values())
    if cards[0].levels:
        table(["All levels", *names], _rows(None, cards, bool(today), focus))
    for index, level in enumerate(districts_in(district)):
        own = [card.levels[index] if card.levels else card for card in cards]
        table([own[0].level or "Scorecard", *names], _rows(level, own, bool(today), focus))


def value_places(district: District) -> int:
    """Enough decimals for a mean to show a hundredth of the spread of the schools' values."""
    values = [
        v for v, seats in zip(district.values.listed, district.capacity, strict=True) if seats
    ]
    spread = max(values, default=0) - min(values, default=0)
    return max(2, 2 - math.floor(math.log10(spread))) if spread else 2


def _rows(
    district: District | None, cards: Sequence[Scorecard], with_today: bool, focus: str | None
) -> Iterator[list[str | None]]:
    """The figures that any of the maps has. The totals of all levels have no district."""
    for figure in figures():
        first = 1 if with_today and figure.of_change else 0
        for rows in zip(*(figure.rows(card) for card in cards[first:]), strict=False):
            amounts = [row.amount for row in rows if row.amount is not None]
            if not amounts or (figure.shown == "if_any" and not any(amounts)):
                continue
            if figure.key == "groups.dissimilarity" and focus not in (None, rows[0].entry.group):
                continue
            cells: list[str | None] = [None] if first else []
            for (_, amount, school, entry), card in zip(rows, cards[first:], strict=True):
                text = _text(figure, amount, district)
                if amount and figure.key.endswith("students_moved"):
                    text += f" ({amount / (entry or card).students:.1%})"
                if school and district and len(cards) <= _NAMED_COLUMNS:
                    text += f" at {district.school_names[district.school_index[school]]}"
                cells.append(text)
            yield [rows[-1].label, *cells]


def _text(figure: Figure, amount: float | None, district: District | None) -> str:
    if amount is None:
        return "unknown"
    if figure.unit == "score" and district:
        return f"{amount:,.{value_places(district)}f}"
    return _FORMS.get(figure.unit, "{:,.0f}").format(amount)

"""The scorecard as a workbook, today beside the plan. An unknown figure is an empty cell."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import XlsxWriterException

from redistrict._model.district import District
from redistrict._model.levels import each_level
from redistrict._model.scorecard import Scorecard, figures
from redistrict.io._cells.findings import refusal
from redistrict.io._export.subject import Subject

_MAX_ROWS = 1_048_576
_COUNT, _SHARE, _DECIMAL = "#,##0", "0.0%", "#,##0.000"
_FORMATS = {"students": _COUNT, "count": _COUNT, "share": _SHARE}  # By a figure's unit.
# Each sheet's rows in a scorecard, the fields that identify a row, and its figures.
_SHEETS = {
    "Schools": (
        "schools",
        ("school",),
        (
            *("listed_capacity", "capacity", "load", "utilization", "pieces", "compactness"),
            *("retention", "loses_site"),
        ),
    ),
    "Groups": (
        "groups",
        ("group",),
        (
            *("students", "students_moved", "moved_share", "mean_value", "position"),
            *("dissimilarity", "subgroup"),
        ),
    ),
    "Transfers": ("transfers", ("from_school", "school"), ("students", "both_ways")),
    "Years": ("years", ("year",), ("extra_seats",)),
}
_SHARES = frozenset({"utilization", "moved_share", "position", "share", "retention"})
_PLAN_ONLY = frozenset({"students_moved", "moved_share", "retention", "loses_site", "subgroup"})


class Formatted(NamedTuple):
    """A number, and how to show it."""

    value: object
    format: str


class Cards(NamedTuple):
    """The scorecards of one level, or of all together, which has no district."""

    level: str | None
    district: District | None
    today: Scorecard | None
    plan: Scorecard


def write(path: Path, subject: Subject) -> None:
    """Write the scorecard, and last the plan's own rows."""
    cards, rows, result = _cards(subject), subject.rows(), subject.result
    if len(rows["unit"]) >= _MAX_ROWS:
        raise refusal(
            subject.name, f"a sheet holds {_MAX_ROWS:,} rows, too few; write .csv or .json"
        )
    sheets = {"Scorecard": _summary(cards), **{name: _detail(name, cards) for name in _SHEETS}}
    if not subject.has_levels:
        sheets = {name: [row[1:] for row in table] for name, table in sheets.items()}
    said = [result.summary, *(conflict.message for conflict in result.conflicts)]
    said += [caution.message for caution in result.cautions]
    sheets |= {
        "Feeds": _feeds(cards[0]),
        "Notes": [["Notes"], *([text] for text in (*said, *result.notes))],
        "Plan": [list(rows), *zip(*rows.values(), strict=True)],
    }
    try:
        with Workbook(path, {"in_memory": True}) as book:
            for name, table in sheets.items():
                if len(table) > 1:
                    _add_sheet(book, name, table)
    except XlsxWriterException as error:
        raise refusal(subject.name, f"cannot be written ({error}); choose another place") from None


def _cards(subject: Subject) -> list[Cards]:
    whole = subject.result.assessment
    if whole is None or whole.scorecard is None:
        raise refusal(subject.name, "the result has no scorecard; solve again, or write .csv")
    cards = [
        Cards(level.name, level.district, each.today, each.scorecard)
        for level, each in zip(subject.levels, each_level(whole), strict=True)
        if each.scorecard is not None
    ]
    return [Cards("all", None, whole.today, whole.scorecard), *cards] if whole.levels else cards


def _summary(cards: list[Cards]) -> list[Sequence[object]]:
    rows: list[Sequence[object]] = [["Level", "Figure", "Today", "Plan", "Where, in the plan"]]
    for level, district, today, plan in cards:
        for figure in figures():
            before = figure.rows(today) if today and not figure.of_change else []
            for was, (label, now, school, _) in zip_longest(before, figure.rows(plan)):
                amounts = (was and was.amount, now)
                if amounts != (None, None):
                    cells = (Formatted(it, _FORMATS.get(figure.unit, _DECIMAL)) for it in amounts)
                    where = district.label(school) if district and school else school
                    rows.append([level, label, *cells, where])
    return rows


def _cell(record: object, name: str) -> Formatted:
    value = getattr(record, name, None)
    return Formatted(
        value, _SHARE if name in _SHARES else _DECIMAL if isinstance(value, float) else _COUNT
    )


def _title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _detail(sheet: str, cards: list[Cards]) -> list[Sequence[object]]:
    part, keys, columns = _SHEETS[sheet]
    compared = [name for name in columns if sheet != "Transfers" and name not in _PLAN_ONLY]
    headers = ["Level", *map(_title, (*keys, *columns)), *(f"{_title(n)} today" for n in compared)]
    rows: list[Sequence[object]] = [headers]
    for level, district, today, plan in cards:
        before = {tuple(getattr(r, key) for key in keys): r for r in getattr(today, part, ())}
        for record in getattr(plan, part):
            identity = tuple(getattr(record, key) for key in keys)
            names = [
                district.label(value) if district and key.endswith("school") else value
                for key, value in zip(keys, identity, strict=True)
            ]
            past = [_cell(before.get(identity), name) for name in compared]
            if sheet == "Schools" and not record.capacity:  # Its seats today are unknown.
                past[:2] = (_cell(None, name) for name in compared[:2])
            rows.append([level, *names, *(_cell(record, name) for name in columns), *past])
    return rows


def _feeds(cards: Cards) -> list[Sequence[object]]:
    def rows() -> Iterator[Sequence[object]]:
        for name, card in (("plan", cards.plan), ("today", cards.today)):
            for feed in card.feeds if card else ():
                columns = (_cell(feed, "students"), _cell(feed, "share"))
                yield [name, feed.level, feed.from_school, feed.school, *columns, feed.small]

    return [["Map", "Level", "From school", "School", "Students", "Share", "Small"], *rows()]


def _add_sheet(book: Any, name: str, rows: Sequence[Iterable[object]]) -> None:
    """Text is written as text, so that no name can run as a formula."""
    sheet = book.add_worksheet(name)
    formats = {each: book.add_format({"num_format": each}) for each in (_COUNT, _SHARE, _DECIMAL)}
    bold = book.add_format({"bold": True})
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            value, shown = cell if isinstance(cell, Formatted) else (cell, "")
            if isinstance(value, str):
                sheet.write_string(row, column, value, None if row else bold)
            elif value is not None:
                sheet.write(row, column, value, formats.get(shown))
    sheet.freeze_panes(1, 0)
    sheet.autofit()

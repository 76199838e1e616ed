"""The scorecard as a workbook, today beside the plan. An unknown figure is an empty cell."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from redistrict._model.district import District
from redistrict._model.levels import each_level
from redistrict._model.scorecard import Scorecard, figures
from redistrict.io._cells.findings import refusal
from redistrict.io._export.sheets import COUNT, DECIMAL, SHARE, Formatted, write_sheets
from redistrict.io._export.subject import Subject

_FORMATS = {"students": COUNT, "count": COUNT, "share": SHARE}  # By a figure's unit.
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
            *("dissimilarity", "subgroup", "displaced_share"),
        ),
    ),
    "Transfers": ("transfers", ("from_school", "school"), ("students", "both_ways")),
    "Years": ("years", ("year",), ("extra_seats",)),
}
_SHARES = {"utilization", "moved_share", "displaced_share", "position", "share", "retention"}
_PLAN_ONLY = {
    *("students_moved", "moved_share", "displaced_share", "retention", "loses_site", "subgroup")
}
_ADDED = ("added_km", "added_minutes", "added_value")


class Cards(NamedTuple):
    """The scorecards of one level, or of all together, which has no district."""

    level: str | None
    district: District | None
    today: Scorecard | None
    plan: Scorecard


def write(path: Path, subject: Subject) -> None:
    """Write the scorecard, and last the plan's own rows."""
    cards, rows, result = _cards(subject), subject.rows(), subject.result
    assert result
    sheets = {"Scorecard": _summary(cards), **{name: _detail(name, cards) for name in _SHEETS}}
    sheets |= {
        "Phasing in": _phase_in(cards),
        "Choices": _choices(cards),
        "Closures": _closures(cards),
    }
    if not subject.has_levels:
        sheets = {name: [row[1:] for row in table] for name, table in sheets.items()}
    said = [result.summary, *(conflict.message for conflict in result.conflicts)]
    said += [caution.message for caution in result.cautions]
    sheets |= {
        "Feeds": _feeds(cards[0]),
        "Notes": [["Notes"], *([text] for text in (*said, *result.notes))],
        "Plan": [list(rows), *zip(*rows.values(), strict=True)],
    }
    write_sheets(path, subject.name, {name: it for name, it in sheets.items() if len(it) > 1})


def _cards(subject: Subject) -> list[Cards]:
    whole = subject.result.assessment if subject.result else None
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
                    cells = (Formatted(it, _FORMATS.get(figure.unit, DECIMAL)) for it in amounts)
                    where = district.label(school) if district and school else school
                    rows.append([level, label, *cells, where])
    return rows


def _cell(record: object, name: str) -> Formatted:
    value = getattr(record, name, None)
    return Formatted(
        value, SHARE if name in _SHARES else DECIMAL if isinstance(value, float) else COUNT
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
            # A school that is closed in the files may have students today, but unknown seats.
            if sheet == "Schools" and not getattr(before.get(identity), "capacity", 0):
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


def _choices(cards: list[Cards]) -> list[Sequence[object]]:
    """Each school that closes, opens or is resized, and a closing one's students by group."""
    columns = ("kind", "seats_before", "seats", "cost", "students", *_ADDED)
    groups = list(dict.fromkeys(it.group for each in cards for it in each.plan.groups))
    rows: list[Sequence[object]] = [["Level", "School", *map(_title, columns), *groups]]
    for level, district, _, plan in cards:
        for choice in plan.choices if district else ():
            assert district
            own = dict(zip((it.group for it in plan.groups), choice.groups, strict=False))
            shown = columns if choice.kind == "closed" else columns[:3]
            cells = (_cell(choice if name in shown else None, name) for name in columns)
            rows.append([level, district.label(choice.school), *cells, *map(own.get, groups)])
    return rows


def _closures(cards: list[Cards]) -> list[Sequence[object]]:
    """Where the students of each closing school go, and the mean change in their lot."""
    columns = ("students", *_ADDED)
    return [
        ["Level", "From school", "School", *map(_title, columns)],
        *(
            [
                level,
                *map(district.label, (choice.school, it.school)),
                *(_cell(it, n) for n in columns),
            ]
            for level, district, _, plan in cards
            if district
            for choice in plan.choices
            for it in choice.receivers
        ),
    ]


def _phase_in(cards: list[Cards]) -> list[Sequence[object]]:
    """Each school's students today, in each year of the phase-in, and afterwards."""
    years = max(len(each.plan.phase_in) for each in cards)
    headers = [f"Year {year + 1}" for year in range(years)]
    rows: list[Sequence[object]] = [
        ["Level", "School", "Capacity", "Today", *headers, "Afterwards"]
    ]
    for level, district, _, plan in cards:
        for k, school in enumerate(plan.schools if plan.phase_in else ()):
            assert district
            loads = [year.loads[k] for year in plan.phase_in]
            loads += [school.load] * (years - len(loads) + 1)
            counts = (school.capacity, int(district.current_loads[k]), *loads)
            rows.append(
                [level, district.label(school.school), *(Formatted(n, COUNT) for n in counts)]
            )
    return rows

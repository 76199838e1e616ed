"""The scorecard's rows, which the key figures and the frontier's chart use too."""

from collections.abc import Sequence
from dataclasses import dataclass

from redistrict import Figure
from redistrict.report._privacy import Estimate, Scores, Shown, decimals, rows_of


@dataclass(frozen=True)
class Cell:
    """One map's figure. `trend` is "better" or "worse" than today's, as printed, or ""."""

    text: str
    note: str = ""
    trend: str = ""


@dataclass(frozen=True)
class Row:
    """One figure of each map."""

    label: str
    cells: list[Cell]


def show(figure: Figure, estimate: Estimate, scores: Scores) -> Shown:
    """A figure in its unit. A share has a decimal place if it is a mean, which moves little."""
    match figure.unit:
        case "students" | "count":
            return estimate.count()
        case "share":
            return estimate.percent(1) if figure.across == "mean" else scores.percent(estimate)
        case "minutes":
            return estimate.decimal(1, " min")
    return estimate.decimal(2, " km" if figure.unit == "km" else "")


def shown_in(scores: Scores, name: str) -> Shown:
    """One of a map's figures, as the scorecard prints it."""
    return show(scores.rows[name][0], scores.figures[name], scores)


def scorecard(
    maps: Sequence[Scores], names: Sequence[str], aims: Sequence[str], *, with_today: bool
) -> dict[str, list[Row]]:
    """The rows that any of the maps has, by section. With `with_today`, the first is today's."""
    sections: dict[str, list[Row]] = {}
    for name, (figure, _) in rows_of(maps).items():
        known = [scores.figures[name] for scores in maps if name in scores.figures]
        wanted = {"if_any": any(known), "in_full": name in aims}.get(figure.shown, True)
        if name.startswith("groups."):
            wanted &= len(maps[-1].groups) != 1
        elif name.startswith("utilization."):
            wanted &= all(each.known for each in known)
        if known and wanted:
            sections.setdefault(figure.section, []).append(_row(name, maps, names, with_today))
    return sections


def key_figures(maps: Sequence[Scores], *, with_today: bool) -> list[Row]:
    """The few figures at the top of the page."""
    trip = "minutes.mean" if maps[-1].knows("minutes.mean") else "km.mean"
    wanted = ["extra_seats", "students_moved", "small_feeds", trip, "lowest_position"]
    return [_row(name, maps, [], with_today) for name in wanted if maps[-1].knows(name)]


def share_moved(scores: Scores, group: str) -> str | None:
    """`250 (24%)`: those of a group who move. Of a few, the share would give the number."""
    if (moved := scores.figures.get(f"groups.students_moved {group}")) is None:
        return None
    (students,) = (each.students for each in scores.groups if each.name == group)
    share = "" if moved.small else f" ({scores.percent(moved.over(students))})"
    return f"{moved.count()}{share}"


def has_no_choice(scores: Scores) -> bool:
    """Whether every plan gives every group the same."""
    return bool(scores.groups) and all(group.no_choice for group in scores.groups)


def _row(name: str, maps: Sequence[Scores], names: Sequence[str], with_today: bool) -> Row:
    figure, label = next(each.rows[name] for each in reversed(maps) if name in each.rows)
    estimates = [each.figures.get(name) for each in maps]
    shown = [None if each is None else show(figure, each, maps[0]) for each in estimates]
    today = shown[0] if with_today else None
    if figure.unit == "score":
        shown = decimals(estimates, maps[0].score_places)
        # With some who have no school today, it is a mean over other students.
        today = shown[0] if today and not maps[0].figures["students_without_school"] else None
    cells = []
    for scores, each in zip(maps, shown, strict=True):
        text = each.text if each else "unknown"
        if name not in scores.rows:
            text = "\N{EN DASH}"
        elif figure.key == "groups.students_moved":
            text = share_moved(scores, name.partition(" ")[2]) or text
        elif name == "lowest_position" and each is None and has_no_choice(scores):
            text = "no choice"
        gain = figure.better * each.above(today) if each and today else 0
        note = names[scores.where[name]] if names and name in scores.where else ""
        cells.append(Cell(text, note, "better" if gain > 0 else "worse" if gain < 0 else ""))
    return Row(label, cells)

"""The schools that a plan closes, opens or resizes, and what becomes of their students."""

from collections.abc import Iterator
from itertools import zip_longest

from redistrict import District, Levels, SchoolChoice, Scorecard
from redistrict_cli._display.scorecard import districts_in, value_places
from redistrict_cli._display.screen import WORST, Rank, Screen


def show_choices(
    screen: Screen, district: District | Levels, card: Scorecard, *, among_others: bool = False
) -> None:
    """The largest of each kind in turn. `among_others`, the short form has only names."""
    kinds: dict[str, list[tuple[int, str, str]]] = {}
    for level, own in zip(districts_in(district), card.levels or [card], strict=True):
        for choice in own.choices:
            size = choice.students or abs(choice.seats - choice.seats_before)
            name = level.school_names[level.school_index[choice.school]]
            kinds.setdefault(choice.kind, []).append((size, name, _account(level, own, choice)))
    for alike in kinds.values():
        alike.sort(key=lambda each: -each[0])
    lines = [each[2] for turn in zip_longest(*kinds.values()) for each in turn if each]
    if not among_others:
        screen.items(lines, "Schools:", rank=Rank.ASSUMED, least=len(kinds))
    elif lines:
        names = [f"{kind} {_first([it[1] for it in alike])}" for kind, alike in kinds.items()]
        long = [f"- {line}" for line in lines]
        screen.add("each choice of school", long, [f"- Schools: {'; '.join(names)}."], Rank.TABLES)


def _first(names: list[str]) -> str:
    return ", ".join(names[:WORST]) + (f" and {len(names) - WORST:,} more" if names[WORST:] else "")


def _account(district: District, card: Scorecard, choice: SchoolChoice) -> str:
    label = district.label(choice.school)
    label = label.replace("school", "School", 1) if label.startswith("school ") else label
    if choice.kind != "closed":
        load = card.schools[district.school_index[choice.school]].load
        change = (
            "opens with" if choice.kind == "opened" else f"goes from {choice.seats_before:,} to"
        )
        return f"{label} {change} {choice.seats:,} seats, for {load:,} students."
    saving = "" if choice.cost is None else f", saving {choice.cost:,.0f} a year"
    said = [f"{label} closes its {choice.seats_before:,} seats{saving}."]
    if not choice.receivers:
        return said[0]
    groups = (f"{it.group} {n:,}" for it, n in zip(card.groups, choice.groups, strict=True))
    said.append(f"It has {choice.students:,} students: {', '.join(groups)}.")
    if changes := list(_mean_changes(district, choice)):
        said.append(f"On average, {' and '.join(changes)}.")
    schools = (f"{district.label(it.school)}: {it.students:,}" for it in choice.receivers)
    said.append(f"They go to {', '.join(schools)}.")
    return " ".join(said)


def _mean_changes(district: District, choice: SchoolChoice) -> Iterator[str]:
    minutes, km, value = choice.added_minutes, choice.added_km, choice.added_value
    if minutes is not None:
        yield f"their trip changes by {minutes:+,.1f} min"
    elif km is not None:
        yield f"their trip changes by {km:+,.2f} km"
    if value is not None:
        yield f"their school's value changes by {value:+,.{value_places(district)}f}"

"""Several plans that are nearly as good: how far apart they are, and which moves they share."""

from redistrict import District, Levels, Objective, Result
from redistrict_cli._display.scorecard import objective_places
from redistrict_cli._display.screen import WORST, Rank, Screen
from redistrict_cli._display.tables import table_lines


def show_alternatives(screen: Screen, district: District | Levels, result: Result) -> None:
    """A row for each plan, and one for each transfer that any of them makes."""
    if (found := result.alternatives) is None:
        return
    screen.say(found.summary)
    if not found.others:
        return
    names = [str(place) for place in range(1, len(found.others) + 2)]
    apart = {ends: it.students for it in found.differences for ends in ((it.a, it.b), (it.b, it.a))}
    objective = result.options.objective or Objective.MOVES
    repeats_moves = objective is Objective.MOVES
    plans = [
        (
            name,
            each.assessment.students_moved,
            *([] if repeats_moves else [each.objective_value]),
            *(apart.get((name, it)) for it in names),
        )
        for name, each in zip(names, (result, *found.others), strict=True)
        if each.assessment
    ]
    headers = ["Plan", "Moved", *([] if repeats_moves else [objective.measure.capitalize()])]
    headers += [f"Differ from {name}" for name in names]
    screen.say(*table_lines(headers, plans, places=objective_places(objective)))
    rows = []
    for move in found.moves:
        level = district[move.level or ""] if isinstance(district, Levels) else district
        rows.append(
            (level.label(move.from_school), level.label(move.school), move.shared, *move.students)
        )
    headers = ["From", "To", "In every plan", *(f"Plan {name}" for name in names)]
    screen.table(
        "every move", headers, rows, short=rows[:WORST], rank=Rank.FINDINGS, text_columns=2
    )
    screen.say("The rest is about plan 1.")

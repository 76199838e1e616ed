"""Sentences that were written elsewhere, with each figure as the page's own tables print it."""

import re
from functools import partial, reduce
from operator import add

from redistrict import Caution, Conflict, Violation
from redistrict._base.phrases import GROUPS, Phrase, at_level, without_level
from redistrict._base.words import flag
from redistrict._model.policy import SETTINGS
from redistrict.report._privacy import THRESHOLD, Censor, Estimate, Scores, Shown
from redistrict.report._privacy.estimate import HIDDEN, extreme
from redistrict.report._source import Level, PageSource
from redistrict.report._subjects import PageAnswer

Finding = Violation | Conflict | Caution

# A flag, a rule by its name, or a word of the trade of whoever runs the search.
_TECHNICAL = re.compile(
    "|".join(flag(name) for name in (*SETTINGS, "max_utilization") if "_" in name)
    + r"|--\w|[Tt]he rule (?!that)|extra seat|\b(least|paper's) t\b|Lock a |Check that "
    + r"|\b(method|strategy|certificate|multipliers|solver|search|Frosting|explain says)\b"
)


def is_technical(text: str) -> bool:
    """Whether the words are for whoever runs the program, and would puzzle a meeting."""
    return bool(_TECHNICAL.search(text))


def figures_in(text: str) -> set[str]:
    """The figures that its quantities are."""
    if not isinstance(text, Phrase):
        return set()
    return {text.figure}.union(*map(figures_in, text.parts.values()))


def first_sentence(text: str) -> str:
    """What a finding finds, without the reasons and the advice that follow."""
    first = inner = without_level(text)
    while isinstance(first, Phrase) and first.parts and not first.template:
        first = next(iter(first.parts.values()))
    if isinstance(text, Phrase) and inner is not text:
        return at_level(text.parts["level"], first)
    return first


def said(
    page: PageSource, text: str, answer: PageAnswer | None, about: Finding | None = None
) -> str | None:
    """Sentences about an answer as the page may print them, or None if it may not."""
    level = about and about.level
    gates = [each.gate for each in page.levels if level in (None, each.name)]
    figures = partial(_quantity, page, answer, about)
    return Censor(gates, figures, page.short_names, page.homes).printable(text)


def fewest_moves(page: PageSource, bound: float) -> Shown:
    """A bound on the students moved, rounded down wherever it could give a count away."""
    known = [level.gate.other(bound, GROUPS) for level in page.levels]
    fewest = min(each.low for each in known)
    is_exact = all(each.exact for each in known)
    return (Estimate.around(fewest) if is_exact or fewest >= THRESHOLD else HIDDEN).count()


def _quantity(
    page: PageSource, answer: PageAnswer | None, about: Finding | None, part: Phrase, school: str
) -> Shown | None:
    """What the page's own tables print for a quantity, if it is one of theirs."""
    amount = part.amount or 0
    match part.figure:
        case "cap":
            is_budget = answer and answer.budget is not None and not answer.over
            return (
                page.budget(answer) if answer and is_budget else Estimate.around(amount)
            ).count()
        case "bound":
            return fewest_moves(page, amount)
        case "share_bound" if not any(level.gate.hides(GROUPS) for level in page.levels):
            return Shown(f"{round(100 * amount, 2):g}%", amount)
    if not (part.figure and about and answer and (answer.plans or answer.verdict)):
        return None
    level, key = page.level(about.level), page.key(answer)
    if part.figure == "students_moved":
        moved = (level.scores if about.level else page.totals)[key].figures.get(part.figure)
        return None if moved is None else moved.count()
    if part.figure == "seats_to_add":
        return _seats_to_add([level] if about.level else page.levels, key, school)
    if found := _of_group(level, key, about.group, part.figure):
        return found
    if isinstance(about, Caution):
        return _of_school(level, key, about.worst[0], part.figure) if about.worst else None
    return _of_school(level, key, about, part.figure)


def _of_school(
    level: Level, key: PageAnswer | None, about: Violation | Conflict, figure: str
) -> Shown | None:
    scores, index = level.scores[key], level.district.school_index
    school, origin = index.get(about.school or "", -1), index.get(about.from_school or "", -1)
    if figure == "feed":
        feeds = (it for it in scores.feeds if (it.sender, it.receiver) == (origin, about.school))
        return next((feed.students.count() for feed in feeds), None)
    if school < 0:
        return None
    match figure:
        case "load":
            return (scores.years[about.year] if about.year else scores.loads)[school].shown
        case "load_today":
            return level.scores[None].loads[school].shown
        case "extra_seats" if not about.year:
            return scores.loads[school].over.count()
        case "transfer" if (origin, school) in scores.transfers:
            return scores.transfers[origin, school].count()
    return None


def _of_group(level: Level, key: PageAnswer | None, name: str | None, figure: str) -> Shown | None:
    scores = level.scores[key]
    if (group := next((each for each in scores.groups if each.name == name), None)) is None:
        return None
    moved = scores.figures.get(f"groups.students_moved {name}", HIDDEN)
    match figure:
        case "position":
            return scores.percent(HIDDEN if group.position is None else group.position)
        case "lowest" if level.scores[None].knows("lowest_position"):
            return scores.percent(level.scores[None].figures["lowest_position"])
        case "group_moved":
            return moved.count()
        case "moved_share":
            return scores.percent(moved.at_least(0).over(group.students))
        case "others_moved_share":
            others = (scores.figures["students_moved"] - moved).at_least(0)
            return scores.percent(others.over(scores.figures["students"] - group.students))
    return None


def _seats_to_add(levels: list[Level], key: PageAnswer | None, school: str) -> Shown | None:
    """The most students over capacity at any time, at the school with this label or at all."""

    def most_over(scores: Scores, k: int) -> Estimate:
        return extreme(max, [loads[k].over for loads in (scores.loads, *scores.years.values())])

    if not school and not any(level.district.years for level in levels):
        return reduce(add, (level.scores[key].figures["extra_seats"] for level in levels)).count()
    parts = [
        most_over(level.scores[key], k)
        for level in levels
        for k, id_ in enumerate(level.district.school_ids)
        if school in ("", level.district.label(id_))
    ]
    total = reduce(add, parts, Estimate.around(0))
    return total.count() if total.exact or school else None

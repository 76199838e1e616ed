"""The top of the page, to be read aloud: who moves, who gains, and how far they travel."""

from collections.abc import Iterator
from dataclasses import dataclass

from redistrict import Outcome
from redistrict._base.words import count, listing
from redistrict._model.grades import grade_range
from redistrict.report._choices import choices_in_words, deeds
from redistrict.report._privacy import GroupScores, Scores, decimals, titled
from redistrict.report._scorecard import has_no_choice, shown_in
from redistrict.report._source import Level, PageSource
from redistrict.report._subjects import Kind, PageAnswer, figure_of

_TITLES = {
    Kind.SOLVED: "Attendance plan",
    Kind.VERIFIED: "Check of an attendance plan",
    Kind.FRONTIER: "What moving students buys",
    Kind.COMPARED: "Attendance plans compared",
}
_CONTESTS = {
    "students_moved": "Fewest students moved",
    "extra_seats": "Fewest students over capacity",
    "small_feeds": "Fewest small feeds",
    "split_schools": "Fewest split schools",
    "lowest_position": "Best for the worst-served group",
}


@dataclass(frozen=True)
class Status:
    """A word on an answer. `tone` is "good", "wary" or "bad"."""

    text: str
    tone: str


@dataclass(frozen=True)
class Headline:
    """What the reader needs if they read nothing else, and the sentences that follow it."""

    title: str
    status: Status | None
    sentence: str
    more: list[str]


def headline(page: PageSource) -> Headline:
    """The title, status and first sentences of a page. A comparison has no one status."""
    answer = page.lead
    title = "What each choice of schools takes" if answer and answer.over else _TITLES[page.kind]
    if page.kind is Kind.COMPARED and page.shown:
        return Headline(title, None, _comparison(page), list(_contests(page)))
    if answer is None or answer.assessment is None:
        return Headline(title, Status("No plan", "bad"), _no_plan(page), [])
    facts = _facts(page, page.key(answer))
    if answer.verdict:
        what = "This plan" if answer.plans else "Today's map"
        title = title if answer.plans else "Check of today's attendance map"
        sentence = f"{what} {'passes' if answer.good else 'fails'} the check. It {facts}."
    elif not answer.good:
        sentence = f"No plan was found that meets every requirement. The nearest {facts}."
    elif page.kind is Kind.FRONTIER:
        ends = _choices(page) if answer.over else _trade_off(page, answer)
        return Headline(title, status(answer), ends, [])
    else:
        sentence = f"This plan {facts}."
    return Headline(title, status(answer), sentence, list(effects(page, answer)))


def status(answer: PageAnswer) -> Status:
    """Whether an answer passes or fails, and whether a pass comes with cautions."""
    if not answer.good:
        return Status("Fails" if answer.verdict else "Falls short", "bad")
    assert answer.assessment
    text, overfull = "Passes" if answer.verdict else "Checked", answer.assessment.extra_seats
    wary = answer.findings.cautions or answer.cannot_fail or answer.misstated or overfull
    return Status(f"{text}, with cautions", "wary") if wary else Status(text, "good")


def summary(page: PageSource, answer: PageAnswer) -> list[str]:
    """The sentences of a headline, for one plan among several."""
    return [f"This plan {_facts(page, answer)}.", *effects(page, answer)]


def effects(page: PageSource, answer: PageAnswer) -> Iterator[str]:
    """Who gains, how far students travel, and what becomes of feeds and of later years."""
    key = page.key(answer)
    after, before = page.totals[key], page.totals.get(None) if key else None
    unplaced = before.figures["students_without_school"] if before else None
    if before and unplaced and not after.figures["students_without_school"]:
        whom = "with no open school today"
        if before.figures["closed_schools"] and all(map(_all_zoned, page.levels)):
            whom = "whose school closes"
        yield f"It gives a school to {unplaced.counted('student')} {whom}."
    yield from choices_in_words(page, answer) if key else ()
    yield from _draft(after)
    yield from _phasing(page, key)
    if before and after.figures.get("students_moved"):
        for level in page.levels:
            fares = list(_fares(level, answer))
            yield from [titled(level.name, " ".join(fares))] if level.name and fares else fares
    if after.knows(name := "lowest_position"):
        position = after.figures[name]
        yield (
            f"The worst-served group is {shown_in(after, name)} of the way from its worst possible "
            "outcome to its best"
            if position.high >= 0
            else "One group is served worse than any plan within capacity would serve it"
        ) + (f" (today: {shown_in(before, name)})." if before and before.knows(name) else ".")
    elif all(has_no_choice(level.scores[key]) for level in page.levels):
        yield "No group has a choice: every plan within capacity gives it the same school scores."
    if before and after.figures.get("students_moved"):
        yield from _trips(before, after)
    if "small_feeds" in after.figures:
        small, split = (int(after.figures[n].low) for n in ("small_feeds", "split_schools"))
        yield (
            f"At the next level, classmates from {count(split, 'school')} are split"
            f"{_today(before, 'split_schools')}, with {count(small, 'small feed')}"
            f"{_today(before, 'small_feeds')}."
        )
    forecasts = {level: _years(level.scores[key], page.seat_limit) for level in page.levels}
    shared, *others = set(forecasts.values())
    if shared and not others and shared.startswith("leaves"):
        yield f"The forecast {shared}."
    else:
        yield from (f"{_the(level)} forecast {said}." for level, said in forecasts.items() if said)


def _draft(scores: Scores) -> Iterator[str]:
    """How a revision differs from its draft."""
    if (differ := scores.figures.get("differ_from_draft")) is None:
        return
    if not differ:
        yield "Every student has the same school as under the draft."
        return
    said = f"Against the draft, it changes the school of {differ.counted('student')}"
    named, others = (scores.figures[name] for name in ("differ_as_named", "differ_in_turn"))
    if named and not others:
        said += ", all of them as was asked"
    elif named and named.known and others.known:
        said += f": {named.count()} as was asked, and {others.count()} as a result"
    yield f"{said}."


def _phasing(page: PageSource, key: PageAnswer | None) -> Iterator[str]:
    """Who may finish at the old school."""
    figures = page.totals[key].figures
    staying = [(level.name, level.scores[key].staying_grades) for level in page.levels]
    grades = [grade_range(own) for _, own in staying if own]
    if grades and figures.get("students_moved"):
        plural = "s" if sum(len(own) for _, own in staying) > 1 else ""
        may_stay, at_once = figures["students_may_stay"], figures["students_moved_at_once"]
        yield (
            f"Those in grade{plural} {listing(grades)} may finish at their old school. That is "
            f"{may_stay.counted('student')}, and {at_once.count()} must change school at once."
        )


def _all_zoned(level: Level) -> bool:
    return bool((level.district.current[level.district.unit_sizes > 0] >= 0).all())


def _the(level: Level) -> str:
    return "The" if level.name is None else f"At the {level.name} level, the"


def _today(before: Scores | None, name: str) -> str:
    figure = before.figures.get(name) if before else None
    return "" if figure is None else f" (today: {figure.count()})"


def _facts(page: PageSource, key: PageAnswer | None) -> str:
    figures, facts, limit = page.totals[key].figures, list(deeds(page.totals[key])), page.seat_limit
    if (moved := figures.get("students_moved")) is not None:
        facts.append(
            f"moves {moved.counted('student')} to another school" if moved else "moves nobody"
        )
    before = page.totals.get(None) if key else None
    overfull = f"above {limit} of capacity" if limit else "overfull"
    closing = before and before.figures["closed_schools"]
    unknown = ", not counting those that close" if closing else ""
    if schools := int(figures["overfull_schools"].low):
        by = figures["extra_seats"].counted("student")
        today = f" (today: {before.figures['extra_seats'].count()}{unknown})" if before else ""
        facts.append(f"leaves {count(schools, 'school')} {overfull}, by {by}{today}")
    else:
        was = int(before.figures["overfull_schools"].low) if before else 0
        today = f" ({was:,} {'is' if was == 1 else 'are'} today{unknown})" if was else ""
        facts.append(f"leaves no school {overfull}{today}")
    if unplaced := figures["students_without_school"]:
        facts.append(f"has no open school for {unplaced.counted('student')}")
    return listing(facts)


def _fares(level: Level, answer: PageAnswer) -> Iterator[str]:
    """For each group, how much of it moves and what it gains or loses, as the page prints them."""
    before, after = level.scores[None], level.scores[answer]
    if not after.figures.get("students_moved"):
        return
    for group in after.groups:
        moved = after.figures.get(f"groups.students_moved {group.name}")
        if moved is not None and moved.known:
            share = moved.count() if moved.small else after.percent(moved.over(group.students))
            said = f"Of {group.name} students, {share if moved else 'none'} change school"
            change = _score_change(before, after, group)
            yield f"{said}, and their average school score {change}." if change else f"{said}."
    if few := [group.name for group in after.groups if not group.students.known]:
        yield f"The figures of {listing(few)} students are hidden, to protect small counts."


def _score_change(before: Scores, after: Scores, group: GroupScores) -> str | None:
    """None where it is unknown, or the two averages are of different students."""
    means = [side.figures.get(f"groups.mean_value {group.name}") for side in (before, after)]
    was, now = decimals(means, after.score_places)
    if not (was and now) or before.figures["students_without_school"]:
        return None
    if change := now.above(was):
        return f"{'rises' if change > 0 else 'falls'} from {was} to {now}"
    return "barely changes" if max(was.give, now.give) <= 10 ** (1 - after.score_places) else None


def _trips(before: Scores, after: Scores) -> Iterator[str]:
    for unit in ("minutes", "km"):
        mean, added = f"{unit}.mean", f"{unit}.most_added"
        if before.knows(mean) and after.knows(mean):
            was, now = shown_in(before, mean), shown_in(after, mean)
            trip = f"goes from {was} to {now}"
            if not now.above(was):
                trip = f"stays at {now}" if was == now else f"is {was} today and {now} after"
            most = ", and no student's trip grows" if added in after.figures else ""
            if after.figures.get(added):
                most = f", and the most added to any student's trip is {shown_in(after, added)}"
            yield f"The average trip to school {trip}{most}."
            return


def _years(scores: Scores, limit: str | None) -> str | None:
    years = [(year, scores.figures[f"years.extra_seats {year}"]) for year in scores.years]
    if short := [(year, extra) for year, extra in years if extra]:
        (year, extra), (worst, most) = short[0], max(short, key=lambda each: each[1].count().number)
        peak = f", and {most.count()} in {worst}" if worst != year else ""
        over = f"above {limit} of capacity" if limit else "over capacity"
        return f"puts {extra.counted('student')} {over} in {year}{peak}"
    overfull = f"above {limit} of capacity" if limit else "overfull"
    return f"leaves no school {overfull} in any year to {years[-1][0]}" if years else None


def _trade_off(page: PageSource, best: PageAnswer) -> str:
    """Both ends of a frontier."""
    name, today = figure_of(best), page.totals.get(None)
    label = page.totals[best].rows[name][1]
    what = f"the {label[0].lower()}{label[1:]}"
    start = f" from {shown_in(today, name)}" if today and today.knows(name) else ""
    ends: list[str] = []
    for answer in dict.fromkeys((next(each for each in page.answers if each.good), best)):
        scores = page.totals[answer]
        if not scores.knows(name):
            return f"The best plan found {_facts(page, best)}."
        moved, value = scores.figures["students_moved"], shown_in(scores, name)
        if ends:
            ends.append(f"moving {moved.count()} gives {value}")
        elif moved:
            ends.append(f"Moving {moved.counted('student')} takes {what}{start} to {value}")
        else:
            ends.append(f"Moving nobody leaves {what} at {value}")
    return f"{', and '.join(ends)}."


def _choices(page: PageSource) -> str:
    """Both ends of a frontier over schools or seats."""
    met = [each for each in page.answers if each.good]
    return " ".join(
        f"With {page.scope(answer)}, the plan {_facts(page, answer)}."
        for answer in dict.fromkeys((met[0], met[-1]))
    )


def _comparison(page: PageSource) -> str:
    figures = [page.totals[answer].figures for answer in page.shown]

    def span(name: str) -> str:
        low, *_, high = sorted((f[name].count() for f in figures * 2), key=lambda s: s.number)
        return low.text if low == high else f"from {low} to {high}"

    plans, s = (f"These {len(figures):,} plans", "") if len(figures) > 1 else ("This plan", "s")
    moved = span("students_moved") if "students_moved" in figures[0] else ""
    moves = moved and f"move{s} {moved} students, and "
    today = _today(page.totals.get(None), "extra_seats")
    over = f"above {page.seat_limit} of capacity" if page.seat_limit else "over capacity"
    return f"{plans} {moves}leave{s} {span('extra_seats')} students {over}{today}."


def _contests(page: PageSource) -> Iterator[str]:
    """The plans that lead on each main measure, as the page prints it."""
    maps = [page.totals[answer] for answer in page.shown]
    for name, title in _CONTESTS.items():
        if len(page.shown) > 1 and all(it.knows(name) for it in maps):
            better = maps[0].rows[name][0].better
            shown = {answer.name: shown_in(page.totals[answer], name) for answer in page.shown}
            best = max(shown.values(), key=lambda each: better * each.number)
            leaders = [plan for plan in shown if shown[plan] == best]
            others = [each for each in shown.values() if each != best]
            if others and all(map(best.above, others)):
                yield f"{title}: {listing(leaders)} ({best})."


def _no_plan(page: PageSource) -> str:
    result = page.lead and page.lead.result
    if shortage := page.shortage:
        level = page.short_level()
        among = level.gate.in_units(shortage.units, shortage.stranded_units)
        short = level.gate.sizes.sum(shortage.seats_short, among)
        where = "" if level.name is None else f" at the {level.name} level"
        return (
            f"No plan can seat every student{where}: the schools within reach are "
            f"{short.counted('seat')} short."
        )
    if result and result.outcome is Outcome.INFEASIBLE:
        return "No plan can meet all of the requirements at once."
    return "No plan was found, though one may exist."

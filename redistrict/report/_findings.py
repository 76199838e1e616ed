"""What is wrong with a plan or a district, and what a board should know before it votes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from redistrict import Caution, Conflict, Shortage, Verdict, Violation
from redistrict._base.phrases import GROUPS, TOTALS, without_level
from redistrict._base.words import count, listing
from redistrict._explain.shortage import shortage_sentences
from redistrict._model.levels import each_level
from redistrict.report._privacy import THRESHOLD, titled
from redistrict.report._quoting import Finding, figures_in, first_sentence, is_technical, said
from redistrict.report._source import Level, PageSource
from redistrict.report._subjects import Kind, PageAnswer
from redistrict.report._terms import board_rules, rule_sentence

_MAX_OF_A_KIND = 50
_MAX_UNITS_NAMED = 6
_UNIT_FAULTS = {
    "unplaced": "Students have no school",
    "overplaced": "The plan places more students than live there",
    "closed_school": "The plan uses a closed school",
    "locked": "The plan changes a school that is locked",
    "out_of_reach": "Students are sent to a school beyond their reach",
    "split_unit": "Students are split between schools",
    "unzoned": "No zone is given",
    "capacity": "Students do not fit in the schools within reach",
}
_ASKED_FOR = {"pin": "A place that is pinned to", "forbid": "The ban on moves at"}
_ON_SCORES = ("floor", "proportionality")  # Their own words are in sums of schools' scores.
# What to say of a finding whose own words are technical, or would give a count away.
_VAGUE = {
    "floor": "The schools that {group} students get score below what the rules promise them.",
    "proportionality": "The schools that {group} students get score below their fair share.",
    "uneven_moves": "The plan moves a far larger share of {group} students than of the rest.",
    "certificate": "The certificate does not prove what it claims.",
    "infeasible_district": "No plan can seat every student within reach.",
}


@dataclass(frozen=True)
class Notice:
    """A list of sentences under a heading. `tone` is "bad" or "wary"."""

    heading: str
    sentences: list[str]
    tone: str = "bad"


class _Fault(NamedTuple):
    """A fault in words for the top of the page and, if there is more to say, for the appendix."""

    plain: str  # Empty if another sums it up.
    in_full: str | None = None
    order: int = 1  # Those about the whole plan come first, and the rules in the way last.


def findings(page: PageSource, answer: PageAnswer | None) -> list[Notice]:
    """Violations, conflicts, or a shortage and its remedies; and then the cautions."""
    if answer is None:
        return []
    faults = sorted(_faults(page, answer), key=lambda fault: fault.order)
    plain = list(dict.fromkeys(fault.plain for fault in faults if fault.plain))
    if answer.verdict:
        found = [Notice("Why it fails", plain)]
    elif shortage := page.shortage if answer is page.lead else None:
        found = [
            Notice("Why no plan fits", list(_shortage(page, shortage))),
            Notice("What would make a plan possible", list(_remedies(page, shortage))),
        ]
    else:
        found = [Notice("What is not met, and what stands in the way", plain)]
    misstated = _printable([said(page, each, answer) for each in answer.misstated], "difference")
    found.append(Notice("The plan's file misstates its own figures", misstated))
    found.append(Notice("Cautions", [it.plain for it in _cautions(page, answer)], "wary"))
    return [finding for finding in found if finding.sentences]


def findings_in_full(page: PageSource, answer: PageAnswer | None) -> list[str]:
    """The faults of which the top of the page gives only the gist, with the rules by name."""
    faults = [*_faults(page, answer), *_cautions(page, answer)] if answer else ()
    return list(dict.fromkeys(it.in_full for it in faults if it.in_full and it.in_full != it.plain))


def notes(page: PageSource) -> list[str]:
    """What the answers assume. Notes on files, flags and the search are for whoever ran it."""
    given: dict[str, PageAnswer | None] = {}
    for answer in filter(None, page.views):
        given |= dict.fromkeys(answer.findings.notes, answer)
    if page.shortage:
        told = tuple(shortage_sentences(page.short_level().district, page.shortage))
        given = {note: answer for note, answer in given.items() if not note.endswith(told)}
    public = [
        said(page, note, answer)
        for note, answer in given.items()
        if not is_technical(note)
        and "displaced_share" not in figures_in(note)  # A table has those.
    ]
    for answer in page.answers if page.kind is Kind.COMPARED else ():
        if not answer.plans:
            what = "is today's map" if answer.verdict else "found no plan"
            public.append(f"{answer.name} {what}, so it has no column of its own.")
    return _printable(public, "note")


def _printable(sentences: Sequence[str | None], noun: str) -> list[str]:
    """The sentences that may be printed, and a word on any that may not."""
    more = f"Some {noun}s are left out, as they can count or name students. The command has them."
    return [*filter(None, sentences), *([more] if None in sentences else [])]


def _units(page: PageSource, units: Sequence[str]) -> str:
    named = "" if page.homes else f" ({listing(units, _MAX_UNITS_NAMED)})"
    return count(len(units), "unit") + named


def _faults(page: PageSource, answer: PageAnswer) -> Iterator[_Fault]:
    """One for each violation or conflict. Those of a kind that are about units are summed up."""
    found = answer.findings
    kinds: dict[tuple[str, str | None], list[Violation | Conflict]] = {}
    for fault in found.violations if isinstance(found, Verdict) else found.conflicts:
        kinds.setdefault((fault.kind, fault.level), []).append(fault)
    for (kind, level), own in kinds.items():
        if kind in _ASKED_FOR and not answer.verdict:  # A search never breaks these.
            for each in own:
                where = _place(page, each) or "any school"
                told = titled(level, f"{_ASKED_FOR[kind]} {where} may stand in the way.")
                yield _Fault(told, said(page, each.message, answer, each), 2)
            continue
        if units := list(dict.fromkeys(fault.unit for fault in own if fault.unit)):
            where, what = f" in {count(len(units), 'unit')}", _UNIT_FAULTS.get(kind)
            told = titled(
                level, f"{what}{where}." if what else _not_kept(page, answer, own[0], where)
            )
            yield _Fault(told, what and titled(level, f"{what} in {_units(page, units)}."))
        is_secret = page.homes or (page.hiding and kind in _UNIT_FAULTS)
        rest = [fault for fault in own if not (is_secret and fault.unit)]
        if not page.withholds(GROUPS):  # Else the order would compare hidden counts.
            rest.sort(key=lambda fault: (fault.year or 0, -((fault.amount or 0) // THRESHOLD)))
        for fault in rest[:_MAX_OF_A_KIND]:
            worded = _worded(page, answer, fault)
            yield worded._replace(plain="") if fault.unit else worded
        if (more := len(rest) - _MAX_OF_A_KIND) > 0:
            told = f"There are {more:,} more of that kind, which the command lists."
            yield _Fault("" if units else told, told)


def _worded(page: PageSource, answer: PageAnswer, finding: Finding) -> _Fault:
    """A finding's own words or, where those are technical or may not be printed, the page's."""
    in_full = said(page, finding.message, answer, finding)
    where = "" if isinstance(finding, Caution) else _place(page, finding)
    is_placed = bool(where or finding.group)
    gist = said(page, first_sentence(finding.message), answer, finding)
    if in_full and not is_placed and not is_technical(in_full):
        gist = in_full
    if gist and not is_technical(gist) and finding.kind not in _ON_SCORES:
        return _Fault(gist, in_full, int(is_placed))
    if finding.kind in _VAGUE and (finding.group or "{group}" not in _VAGUE[finding.kind]):
        told = _VAGUE[finding.kind].format(group=finding.group)
    elif finding.kind == "capacity" and where:
        told = f"{where} is over capacity{_when(finding)}."
    elif is_placed or not isinstance(finding, Conflict):
        where = where and f" at {where}"
        where = f" for {finding.group} students{where}" if finding.group else where
        told = _not_kept(page, answer, finding, where + _when(finding))
    else:
        told = _quoted("This rule stands in the way", _rule(page, answer, finding))
        return _Fault(titled(finding.level, told), in_full, 2)
    return _Fault(titled(finding.level, told), in_full)


def _when(finding: Finding) -> str:
    return f" in {year}" if (year := getattr(finding, "year", None)) else ""


def _rule(page: PageSource, answer: PageAnswer, finding: Finding) -> str | None:
    if finding.kind in ("capacity", "years"):
        return "No school may be overfull."
    name = "contiguity" if finding.kind in ("connectivity", "disconnected") else finding.kind
    return rule_sentence(page, answer, name, finding.level)


def _not_kept(page: PageSource, answer: PageAnswer, finding: Finding, where: str) -> str:
    return _quoted(f"This rule is not kept{where}", _rule(page, answer, finding))


def _quoted(opening: str, rule: str | None) -> str:
    return f"{opening}: “{rule}”" if rule else f"{opening.replace('This', 'A', 1)}."


def _place(page: PageSource, fault: Violation | Conflict) -> str:
    """The school of a fault, or the two of a transfer or a feed."""
    level = page.level(fault.level)
    ids = filter(None, (fault.from_school, fault.school))
    return " to ".join(level.school(it) if it in level.district.school_index else it for it in ids)


def _cautions(page: PageSource, answer: PageAnswer) -> Iterator[_Fault]:
    yield from map(_Fault, _own_cautions(page, answer))
    for caution in answer.findings.cautions:
        if caution.kind != "phase_in":
            yield _caution(page, answer, caution)


def _own_cautions(page: PageSource, answer: PageAnswer) -> Iterator[str]:
    if answer.good and answer.cannot_fail:
        ranked = page.totals[page.key(answer)].knows("lowest_position")
        yield (
            f"Passing says little about fairness here: for {listing(answer.cannot_fail)} students, "
            "even the worst possible plan would pass."
        ) + (" Look at each group's position instead." if ranked else "")
    if answer.good and answer.assessment and answer.assessment.extra_seats:
        yield "Some schools are overfull. That is allowed here only by the allowance in the rules."
    key = page.key(answer)
    for level in page.levels if key else ():
        yield from (titled(level.name, each) for each in _overfull_meanwhile(level, key))
    for own in each_level(answer.assessment) if answer.assessment else ():
        if units := own.units_split_by_group:
            yield titled(
                own.level,
                f"In {count(len(units), 'unit')}, students go to different schools by group. Many "
                "jurisdictions forbid assigning a child by race.",
            )


def _overfull_meanwhile(level: Level, key: PageAnswer | None) -> Iterator[str]:
    """Each school that is overfull while the plan is phased in, in the first such year."""
    years = level.scores[key].phase_in
    for k, name in enumerate(level.names):
        if overfull := [(year, loads[k]) for year, loads in years.items() if loads[k].overfull]:
            year, load = overfull[0]
            yield (
                f"{name} is over capacity in year {year} of phasing in, with "
                f"{load.shown.counted('student')} for {count(load.seats, 'seat')}."
            )


def _caution(page: PageSource, answer: PageAnswer, caution: Caution) -> _Fault:
    rules = board_rules(page, caution.level)
    if caution.kind not in rules:
        return _worded(page, answer, caution)
    text = (
        f"In {count(caution.cases, 'case')} the plan breaks a rule of the built-in policy, to "
        f"which it was not held: “{rules[caution.kind]}”"
    )
    worst, *others = caution.worst
    if others and not worst.unit and page.withholds(TOTALS):  # Their order compares hidden counts.
        named = sorted(filter(None, (_place(page, each) for each in caution.worst)))
        text += f" They are at {listing(named)}." if len(named) == caution.cases else ""
        return _Fault(titled(caution.level, text))
    told = said(page, without_level(worst.message), answer, worst)
    in_full = told and f"{text} {'The worst: ' if others else ''}{told}"
    if worst.unit or not in_full:  # A unit's id means nothing to a meeting.
        places = list(dict.fromkeys(filter(None, (_place(page, it) for it in caution.worst))))
        where = "Among them" if caution.cases > len(caution.worst) else "Where"
        text += f" {where}: {listing(places)}." if places else ""
        return _Fault(titled(caution.level, text), in_full and titled(caution.level, in_full))
    if named := list(dict.fromkeys(filter(None, (_place(page, each) for each in others)))):
        in_full += f" Next: {listing(named)}."
    return _Fault(titled(caution.level, in_full))


def _shortage(page: PageSource, shortage: Shortage) -> Iterator[str]:
    level = page.short_level()
    if shortage.schools:
        named = listing(list(map(level.school, shortage.schools)), 100)
        students = level.gate.count(shortage.students, level.gate.in_units(shortage.units))
        seats = f" They have {count(shortage.seats, 'seat')} in all"
        seats += f", counted at {page.seat_limit} of those listed." if page.seat_limit else "."
        seats = "" if students.small else seats
        yield f"The schools that are too small: {named}.{seats}"
        yield (
            f"They are the only schools within reach of {students.counted('student')}, who live "
            f"in {_units(page, shortage.units)}."
        )
    if shortage.stranded_units:
        yield f"No open school at all is within reach of {_units(page, shortage.stranded_units)}."


def _remedies(page: PageSource, shortage: Shortage) -> Iterator[str]:
    level = page.short_level()
    added = []
    for entry in shortage.seats_to_add:
        seats = level.gate.other(entry.seats, TOTALS)
        added.append(f"{seats.count() if seats.known else 'some'} at {level.school(entry.school)}")
    if added:
        yield f"Add seats: {listing(added, 100)}."
    if shortage.stranded_units:
        yield "Give each unit a school within reach; added seats cannot do that."
    if shortage.wider_nearest is not None:
        yield (
            "Or, with no added seat, let students attend any of the "
            f"{shortage.wider_nearest:,} nearest schools."
        )
    if shortage.wider_max_km is not None:
        yield f"Or, with no added seat, let students travel up to {shortage.wider_max_km:,.2f} km."

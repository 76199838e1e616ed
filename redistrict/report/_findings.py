"""What is wrong with a plan or a district, and what a board should know before it votes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from redistrict import Caution, Conflict, Shortage, Violation
from redistrict._base.phrases import GROUPS, TOTALS, without_level
from redistrict._base.words import count, flag, listing
from redistrict._explain.shortage import shortage_sentences
from redistrict.report._privacy import THRESHOLD, titled
from redistrict.report._source import Finding, PageSource
from redistrict.report._subjects import Kind, PageAnswer
from redistrict.report._terms import board_rules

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
# What to say of a finding whose own sentences would give a count away.
_VAGUE = {
    "floor": "The schools that {group} students get score below its floor.",
    "proportionality": "The schools that {group} students get score below its fair share.",
    "uneven_moves": "The plan moves a far larger share of {group} students than of the rest.",
    "certificate": "The certificate does not prove what it claims.",
}


@dataclass(frozen=True)
class Notice:
    """A list of sentences under a heading. `tone` is "bad" or "wary"."""

    heading: str
    sentences: list[str]
    tone: str = "bad"


def findings(page: PageSource, answer: PageAnswer | None) -> list[Notice]:
    """Violations, conflicts, or a shortage and its remedies; and then the cautions."""
    if answer is None:
        return []
    if verdict := answer.verdict:
        found = [Notice("Why it fails", list(_faults(page, answer, verdict.violations)))]
    elif shortage := page.shortage if answer is page.lead else None:
        found = [
            Notice("Why no plan fits", list(_shortage(page, shortage))),
            Notice("What would make a plan possible", list(_remedies(page, shortage))),
        ]
    else:
        assert answer.result
        # Those about no one place come first: they say which rule to loosen, or when to build.
        ordered = sorted(answer.result.conflicts, key=lambda each: bool(each.school or each.unit))
        conflicts = list(_faults(page, answer, ordered))
        found = [Notice("What is not met, and what stands in the way", conflicts)]
    misstated = _printable([page.said(each, answer) for each in answer.misstated], "difference")
    found.append(Notice("The plan's file misstates its own figures", misstated))
    found.append(Notice("Cautions", list(_cautions(page, answer)), "wary"))
    return [finding for finding in found if finding.sentences]


def notes(page: PageSource) -> list[str]:
    """The notes of the answers, less those that the findings give, and then the reader's."""
    given: dict[str, PageAnswer | None] = {}
    for answer in filter(None, page.views):
        given |= dict.fromkeys(answer.findings.notes, answer)
    if page.shortage:
        told = tuple(shortage_sentences(page.short_level().district, page.shortage))
        given = {note: answer for note, answer in given.items() if not note.endswith(told)}
    said = [page.said(note, answer) for note, answer in given.items()]
    for answer in page.answers if page.kind is Kind.COMPARED else ():
        if not answer.plans:
            what = "is today's map" if answer.verdict else "found no plan"
            said.append(f"{answer.name} {what}, so it has no column of its own.")
    for note in page.files.notes:  # These may count or name students whom the district leaves out.
        is_risky = page.homes or (page.hiding and any(map(str.isdigit, note)))
        said.append(None if is_risky else str(note))
    return _printable(said, "note")


def _printable(sentences: Sequence[str | None], noun: str) -> list[str]:
    """The sentences that may be printed, and a word on any that may not."""
    more = f"Some {noun}s are left out, as they can count or name students. The command has them."
    return [*filter(None, sentences), *([more] if None in sentences else [])]


def _units(page: PageSource, units: Sequence[str]) -> str:
    named = "" if page.homes else f" ({listing(units, _MAX_UNITS_NAMED)})"
    return count(len(units), "unit") + named


def _faults(
    page: PageSource, answer: PageAnswer, faults: Sequence[Violation | Conflict]
) -> Iterator[str]:
    """A sentence for each fault, but one for all of a kind that would tell of units' groups."""
    kinds: dict[tuple[str, str | None], list[Violation | Conflict]] = {}
    for fault in faults:
        kinds.setdefault((fault.kind, fault.level), []).append(fault)
    for (kind, level), own in kinds.items():
        pooled = page.homes or (page.hiding and kind in _UNIT_FAULTS)
        if units := list(dict.fromkeys(fault.unit for fault in own if pooled and fault.unit)):
            what = _UNIT_FAULTS.get(kind, f"The rule {flag(kind)} is not kept")
            yield titled(level, f"{what} in {_units(page, units)}.")
        rest = [fault for fault in own if not (pooled and fault.unit)]
        if not page.withholds(GROUPS):  # Else the order would compare hidden counts.
            rest.sort(key=lambda fault: (fault.year or 0, -((fault.amount or 0) // THRESHOLD)))
        yield from dict.fromkeys(_worded(page, answer, fault) for fault in rest[:_MAX_OF_A_KIND])
        if (more := len(rest) - _MAX_OF_A_KIND) > 0:
            yield f"There are {more:,} more of that kind, which the command lists."


def _worded(page: PageSource, answer: PageAnswer, finding: Finding) -> str:
    """A finding's own sentences or, if the page may not print those, where it is."""
    if said := page.said(finding.message, answer, finding):
        return said
    if finding.kind in _VAGUE and (finding.group or "{group}" not in _VAGUE[finding.kind]):
        return titled(finding.level, _VAGUE[finding.kind].format(group=finding.group))
    said = f"The rule {flag(finding.kind)} is not kept"
    said += f" for {finding.group} students" if finding.group else ""
    if not isinstance(finding, Caution):
        said += f" at {place}" if (place := _place(page, finding)) else ""
        said += f" in {finding.year}" if finding.year else ""
    return titled(finding.level, f"{said}.")


def _place(page: PageSource, fault: Violation | Conflict) -> str:
    """The school of a fault, or the two of a transfer or a feed."""
    level = page.level(fault.level)
    ids = filter(None, (fault.from_school, fault.school))
    return " to ".join(level.school(it) if it in level.district.school_index else it for it in ids)


def _cautions(page: PageSource, answer: PageAnswer) -> Iterator[str]:
    if answer.good and answer.cannot_fail:
        ranked = page.totals[page.key(answer)].knows("lowest_position")
        yield (
            f"Passing says little about fairness here: for {listing(answer.cannot_fail)} students, "
            "even the worst possible plan would pass."
        ) + (" Look at each group's position instead." if ranked else "")
    if answer.good and answer.assessment and answer.assessment.extra_seats:
        yield "Some schools are overfull. That is allowed here only by the allowance, t."
    for caution in answer.findings.cautions:
        yield _caution(page, answer, caution)


def _caution(page: PageSource, answer: PageAnswer, caution: Caution) -> str:
    rules = board_rules(page, caution.level)
    if caution.kind not in rules:
        return _worded(page, answer, caution)
    said = (
        f"In {count(caution.cases, 'case')} the plan breaks a rule of the built-in policy, to "
        f"which it was not held: “{rules[caution.kind]}”"
    )
    worst, *others = caution.worst
    if others and not worst.unit and page.withholds(TOTALS):  # Their order compares hidden counts.
        named = sorted(_place(page, each) for each in caution.worst)
        said += f" They are at {listing(named)}." if len(named) == caution.cases else ""
        return titled(caution.level, said)
    if told := page.said(without_level(worst.message), answer, worst):
        said += f" The worst: {told}" if others else f" {told}"
    elif place := _place(page, worst):
        said += f" The worst is at {place}." if others else f" It is at {place}."
    if named := list(dict.fromkeys(filter(None, (_place(page, each) for each in others)))):
        said += f" Next: {listing(named)}."
    return titled(caution.level, said)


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

"""Which pins and bans stand against the rules that a relaxed plan breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from redistrict._base.phrases import at_level, listed, paragraph, sentence, unit_id
from redistrict._base.words import flag
from redistrict._model.assessment import Violation
from redistrict._model.district import District, school_label
from redistrict._model.entries import ANY, Ban, Pin
from redistrict._model.plan import main_schools
from redistrict._model.result import Conflict
from redistrict._rules.request import Request

_NAMED = 4


def at_odds(
    request: Request, violations: Sequence[Violation], freer: Sequence[Violation] | None
) -> Iterator[Conflict]:
    """A conflict for each pin or ban that has a part in a plan's violations.

    `freer` has the violations of the map that a search found without any pin or ban. If none was
    tried, those are named that are about the same schools or units, as a suspicion.
    """
    left = {_place(it): it.amount or 1 for it in freer or ()}
    cured = [it for it in violations if left.get(_place(it), 0) < (it.amount or 1)]
    suspects: list[tuple[Conflict, list[Violation]]] = []
    for place, (name, district) in enumerate(request.levels.items()):
        rules, drafts = request.rules.levels[place], request.drafts
        before = district.current if drafts is None else main_schools(drafts[place])
        for entry in (*rules.get("pin", ()), *rules.get("forbid", ())):
            found = replace(_named(district, entry), level=name or None)
            if freer is not None and not any(_is_breach(found, it) for it in freer):
                continue
            ends = (
                [entry.origin]
                if isinstance(entry, Ban)
                else [before[entry.unit], district.current[entry.unit]]
            )
            schools = {district.school_ids[k] for k in (entry.school, *ends) if k != ANY}
            near = [
                it
                for it in cured
                if it.level == found.level
                and (schools & {it.school, it.from_school} or (it.unit and it.unit == found.unit))
            ]
            suspects.append((found, near))
    blamed = {it for _, near in suspects for it in near}
    remote = [it for it in cured if it not in blamed and (freer is not None or not it.school)]
    verb, evidence = "is", "Without the pins and bans, a short search finds a map that does better."
    if freer is None:
        verb, evidence = "may be", "No plan was tried without the pins and bans."
    for found, near in suspects:
        if rules_broken := list(dict.fromkeys(_rule_at(request, it) for it in (*near, *remote))):
            said = sentence(
                f"{{what}} {verb} at odds with {{rules}}.",
                what=found.message,
                rules=listed(rules_broken, _NAMED),
            )
            yield replace(found, message=at_level(found.level, paragraph(said, evidence)))


def _place(violation: Violation) -> Violation:
    return replace(violation, message="", amount=None)


def entry_name(district: District, entry: Pin | Ban) -> str:
    """What sentences call a pin or a ban, after the word `the`."""
    if isinstance(entry, Ban):
        return sentence("ban on moves {route}", route=entry.name)
    unit, school = unit_id(district.unit_ids[entry.unit]), school_label(district, entry.school)
    return sentence("pin of unit {unit} to {school}", unit=unit, school=school)


def _named(district: District, entry: Pin | Ban) -> Conflict:
    """A conflict with the entry's place, and its name for a message."""
    ids = (*district.school_ids, None)
    name = sentence("The {entry}", entry=entry_name(district, entry))
    found = Conflict(kind="pin", message=name, school=ids[entry.school])
    if isinstance(entry, Ban):
        return replace(found, kind="forbid", from_school=ids[entry.origin])
    return replace(found, unit=district.unit_ids[entry.unit])


def _is_breach(entry: Conflict, violation: Violation) -> bool:
    """Whether the violation is one of this very pin or ban."""
    return all(
        getattr(entry, name) in (None, getattr(violation, name))
        for name in ("kind", "level", "unit", "school", "from_school")
    )


def _rule_at(request: Request, violation: Violation) -> str:
    """`capacity at Oak (3)`, or the rule alone."""
    rule = flag(violation.kind)
    district = request.levels.get(violation.level or "")
    if not (district and violation.school and violation.school in district.school_index):
        return rule
    return sentence(f"{rule} at {{school}}", school=school_label(district, violation.school))

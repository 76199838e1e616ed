"""What a saved result states, against what Verify finds and what its certificate proves."""

import math
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from decimal import Decimal
from typing import Any

from redistrict._base.columns import shown
from redistrict._base.errors import InputError
from redistrict._base.phrases import GROUPS, counted, paragraph, sentence
from redistrict._model.assessment import Assessment, Certificate, Skipped, Verdict
from redistrict._model.district import District
from redistrict._model.in_force import Rules, in_force
from redistrict._model.levels import UNNAMED, Levels, each_level
from redistrict._model.options import Method, Options, policy_of
from redistrict._model.policy import OFF, RESHAPING, given
from redistrict._model.proof import assumed_by
from redistrict._model.result import Outcome, Result
from redistrict._rules.catalog import aim_of

Difference = tuple[str, float, float]  # The figure's name, as stated, and as found.

_NAMING = ("level", "group", "from_school", "school", "year", "up_to")
# The file does not hold the draft, so another, or none, may have been given.
_OF_DRAFT = ("differ_from_draft", "differ_as_named", "differ_in_turn")
_NUMBER = re.compile(r"\d[\d,]*(\.\d+)?")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_ROUNDING = 1e-4  # Of a solver's value, bound and gap.


def misstatements(stated: Result, levels: Levels, verdict: Verdict) -> Iterator[str]:
    """What the result gets wrong. Each is the rest of a sentence that begins with its file."""
    figures = [
        *_claims(stated, levels, verdict),
        *_differences(stated.assessment, verdict.assessment),
    ]
    for name, then, now in figures:
        yield f"states {name} as {then:,.10g}, but it is recomputed as {now:,.10g}."
    value, bound = _value(stated, levels, verdict), stated.bound
    if stated.outcome in (Outcome.INFEASIBLE, Outcome.NOT_FOUND):
        yield f"states its outcome as {stated.outcome}, but it holds a plan."
    elif stated.outcome is Outcome.OPTIMAL and stated.gap:
        yield "states its outcome as optimal, but it has a gap to its own bound."
    is_bounded = verdict.valid and stated.outcome is not Outcome.RELAXED
    if is_bounded and not figures and _is_stronger(stated.options, bound, value):
        yield f"states bound as {bound:,.10g}, but its own plan does better, with {value:,.10g}."
    if not figures:  # A wrong figure would only be named again.
        found = {_NUMBER.sub("", each): each for each in _summary(stated, verdict.assessment)}
        for said in _SENTENCE_END.split(stated.summary):
            if (due := found.get(_NUMBER.sub("", said), said)) != said:
                yield f'states "{said}", but that is recomputed as "{due}"'


def unchecked(stated: Result, levels: Levels, verdict: Verdict) -> Iterator[Skipped]:
    """The claims that may be true, but that Verify cannot confirm from the file."""
    options, proved = stated.options, _proved(stated, levels, verdict)
    is_optimal = stated.outcome is Outcome.OPTIMAL
    bound = _value(stated, levels, verdict) if is_optimal else stated.bound
    claims = ["The file claims that its plan is optimal."] if is_optimal else []
    if stated.bound is not None:
        claims.append(
            sentence("The file states a bound of {bound}.", bound=_quantity(stated.bound))
        )
    if claims and proved is None and not _needs_no_proof(options, bound):
        yield Skipped(check="bound", reason=paragraph(*claims, "Nothing in the file proves this."))
    elif proved is not None and _is_stronger(options, bound, proved):
        part = sentence("Its certificate proves a bound of {bound}.", bound=_quantity(proved))
        rest = "Only solving again can confirm the rest."
        yield Skipped(check="bound", reason=paragraph(*claims, part, rest))
    card, found = stated.assessment and stated.assessment.scorecard, verdict.assessment.scorecard
    differ = card and card.differ_from_draft
    if differ is not None and differ != (found and found.differ_from_draft):
        said = sentence("The file says that {n} differ from a draft.", n=counted(differ, "student"))
        yield Skipped(check="draft", reason=paragraph(said, "Give that draft to confirm it."))
    is_verdict = stated.summary in ("", verdict.summary)  # As for a plan that was exported.
    if not is_verdict and _SENTENCE_END.split(stated.summary) != _summary(
        stated, verdict.assessment
    ):
        reason = "The file's summary is not what this release writes for its outcome and plan."
        yield Skipped(check="summary", reason=reason)


def _quantity(bound: float) -> str:
    return counted(bound, form=",.10g", reveals=GROUPS)


def _summary(stated: Result, found: Assessment) -> list[str]:
    """The sentences that `solve` would write for this outcome and these figures."""
    from redistrict._engine.summary import summary

    then = stated.assessment and stated.assessment.scorecard
    if found.scorecard:
        of_draft: dict[str, Any] = {name: getattr(then, name, None) for name in _OF_DRAFT}
        found = replace(found, scorecard=replace(found.scorecard, **of_draft))
    return _SENTENCE_END.split(summary(replace(stated, assessment=found)))


def _value(stated: Result, levels: Levels, verdict: Verdict) -> float | None:
    """The objective's value, as Verify finds it."""
    if stated.options.objective is None:
        return None
    return aim_of(stated.options).measure(levels, verdict.assessment)


def _claims(stated: Result, levels: Levels, verdict: Verdict) -> Iterator[Difference]:
    """A wrong value or gap, or a bound that is less than the certificate proves."""
    value, bound, gap = stated.objective_value, stated.bound, stated.gap
    found, proved = _value(stated, levels, verdict), _proved(stated, levels, verdict)
    if value is not None and found is not None and not _close(value, found, _ROUNDING):
        yield "objective_value", value, found
    if bound is not None and proved is not None and _is_stronger(stated.options, proved, bound):
        yield "bound", bound, proved
    if (value := found if value is None else value) is not None and bound is not None:
        implied = abs(value - bound) / (max(abs(value), abs(bound)) or 1)
        if gap is not None and not _close(gap, implied, _ROUNDING):
            yield "gap", gap, implied


def _is_stronger(options: Options, bound: float | None, other: float | None) -> bool:
    """Whether a bound says more than another, beyond rounding."""
    if options.objective is None or bound is None or other is None:
        return False
    return (
        not _close(float(bound), other, _ROUNDING)
        and (bound < other) == options.objective.maximizes
    )


def _needs_no_proof(options: Options, bound: float | None) -> bool:
    """No plan has less than nothing, or a position above 1."""
    return options.objective is not None and bound == int(options.objective.maximizes)


def _proved(stated: Result, levels: Levels, verdict: Verdict) -> float | None:
    """The bound that the checked certificate proves for the file's own objective and rules."""
    options, is_refuted = stated.options, any(v.kind == "certificate" for v in verdict.violations)
    if (
        not (stated.certificate and options.objective)
        or is_refuted
        or "certificate" not in verdict.checked
    ):
        return None
    try:
        asked = in_force(levels, policy_of(options))
    except InputError:  # The district lacks what the file's rules need.
        return None
    rules = {name: {**asked.across, **own} for name, own in zip(levels, asked.levels, strict=True)}
    parts = {each.level or UNNAMED: each for each in each_level(stated.certificate)}
    found = [_bound_in(part, options, levels[name], rules[name]) for name, part in parts.items()]
    bounds = [bound for bound in found if bound is not None]
    return options.objective.over_levels(bounds) if bounds else None


def _bound_in(
    part: Certificate, options: Options, district: District, rules: Rules
) -> float | None:
    """One level's bound, unless its proof is about something else or assumes other rules."""
    proof = part.bound_proof
    if not proof or (proof.objective, proof.focus) != (options.objective, options.focus):
        return None
    assumed = in_force(district, assumed_by(proof))
    own = {**assumed.across, **assumed.levels[0]}
    if any(own.get(name) not in (rules.get(name), None, OFF) for name in given(assumed_by(proof))):
        return None
    if any(own.get(name) != rules.get(name) for name in RESHAPING):
        return None
    is_connected = policy_of(options).contiguity != OFF
    if (
        proof.zones
        and options.method is Method.ZONES
        and (is_connected or not proof.zones.connected_schools)
    ):
        return proof.zones.bound
    return proof.bound


def _differences(then: Any, now: Any, name: str = "") -> Iterator[Difference]:
    """Each number that both have, and that differs. Entries of lists are matched by name."""
    if isinstance(then, tuple) and then and is_dataclass(then[0]):
        found = {_label(entry): entry for entry in now}
        for entry in then:
            yield from _differences(entry, found.get(_label(entry)), f"{name}[{_label(entry)}]")
    elif isinstance(then, tuple) and len(then) == len(now) and sorted(then) != sorted(now):
        for place, (one, other) in enumerate(zip(then, now, strict=True)):
            yield from _differences(one, other, f"{name}[{place}]")
    elif is_dataclass(then) and now is not None:
        for each in (it for it in fields(then) if it.name not in _OF_DRAFT):
            part = f"{name}.{each.name}".lstrip(".")
            yield from _differences(getattr(then, each.name), getattr(now, each.name), part)
    elif _is_figure(then) and _is_figure(now) and not _close(then, now):
        yield name, float(then), float(now)


def _label(entry: object) -> str:
    parts = (getattr(entry, name, None) for name in _NAMING)
    return ", ".join(shown(part) for part in parts if part is not None)


def _is_figure(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _close(one: Any, other: Any, within: float = 1e-6) -> bool:
    return math.isclose(one, other, rel_tol=within * isinstance(one, float), abs_tol=within)

"""The whole verdict on a plan: its proofs, its measures, its violations and the words for them."""

from dataclasses import dataclass, replace

from redistrict._base.phrases import at_level, paragraph
from redistrict._base.words import listing
from redistrict._flow.ranges import Ranges, find_ranges
from redistrict._flow.shortage import is_feasible
from redistrict._model.assessment import Certificate, Verdict, Violation
from redistrict._model.district import District
from redistrict._model.levels import Levels, each_level, level_names, unwrapped
from redistrict._model.options import Objective
from redistrict._model.plan import Plan, level_plans
from redistrict._model.run import Run
from redistrict._verify import phase_in, wording
from redistrict._verify.bound import check_bound
from redistrict._verify.certificate import check_certificate, check_tight
from redistrict._verify.envy import measure_envy
from redistrict._verify.examiner import Examiner, Standard
from redistrict._verify.facts import PlanFacts
from redistrict._verify.measures import assess_across, assess_level
from redistrict._verify.notes import level_notes
from redistrict._verify.pins import against_draft


@dataclass
class _Proofs:
    """One level's ranges, and what came of its certificate."""

    certificate: Certificate | None
    ranges: Ranges | None
    from_certificate: bool
    faults: list[Violation]
    bound: float | None = None
    statement: str = ""


def judge(
    levels: Levels,
    plan: Plan | None,
    standard: Standard,
    run: Run,
    *,
    certificate: Certificate | None = None,
    confirm: bool = False,
    envy: bool = False,
) -> Verdict:
    """Check a plan, or else the current map."""
    plans = level_plans(levels, plan)
    certificates, faults = _by_level(levels, certificate)
    proofs = [_prove(level, certificates.get(name), run, confirm) for name, level in levels.items()]
    examiner = Examiner(levels, standard, [proof.ranges for proof in proofs])
    by_level = examiner.as_chosen(examiner.today if plan is None else examiner.facts_of(plans))
    run.check()
    found = examiner.check(by_level)
    connected = "contiguity" in found.checked
    run.check()
    for facts, proof, rules in zip(by_level, proofs, examiner.rules.levels, strict=True):
        _bound(facts, proof, {**examiner.rules.across, **rules}, connected=connected)
        faults += [
            replace(fault, message=at_level(facts.level, fault.message), level=facts.level)
            for fault in proof.faults
        ]
    if certificate is not None:
        found.checked.append("certificate")
        found.violations[:0] = faults

    card = examiner.scorecard(by_level)
    today = None
    if any(level.has_current_map for level in levels.values()):
        today = card if by_level == examiner.today else examiner.scorecard(examiner.today)
    if standard.drafts:
        card = against_draft(card, by_level, standard.drafts, examiner.rules.levels)
    parts = [
        assess_level(
            facts,
            card.levels[row],
            today and today.levels[row],
            envy=measure_envy(facts.district.base, facts.counts, run)
            if envy and facts.has_positions
            else None,
            from_certificate=proof.from_certificate,
        )
        for row, (facts, proof) in enumerate(zip(by_level, proofs, strict=True))
    ]
    assessment = unwrapped(assess_across(parts, card, today))
    return Verdict(
        valid=not found.violations,
        summary=wording.summary(
            assessment, standard.t, examiner.rules, found, is_today=plan is None
        ),
        assessment=assessment,
        violations=tuple(found.violations),
        held_to_t=standard.t,
        held_to_zones=connected,
        proved_bound=None if level_names(levels) else proofs[0].bound,
        notes=tuple(
            at_level(facts.level, note)
            for facts, part, rules, phasing in zip(
                by_level, parts, examiner.rules.levels, examiner.phasing, strict=True
            )
            for note in (
                *level_notes(facts, part, rules, connected=connected),
                *phase_in.notes(facts, phasing),
            )
        ),
        checked=tuple(found.checked),
        skipped=tuple(found.skipped),
        cautions=examiner.cautions(by_level, found),
        cannot_fail=tuple(dict.fromkeys(g for names in found.cannot_fail.values() for g in names)),
        bound_statement=paragraph(*(proof.statement for proof in proofs)) or None,
        policy=examiner.rules.policy,
    )


def _by_level(
    levels: Levels, certificate: Certificate | None
) -> tuple[dict[str, Certificate], list[Violation]]:
    """The certificate of each level by name, or else why it is for other levels."""
    if certificate is None:
        return {}, []
    given, names = each_level(certificate), level_names(levels)
    if sorted(own.level or "" for own in given) == sorted(levels):
        return {own.level or "": own for own in given}, []
    message = f"The certificate is not one for each of the levels {listing(names)}."
    message = message if names else "The certificate is for levels, and the district has none."
    return {}, [Violation(kind="certificate", message=message)]


def exact_ranges(district: District, run: Run) -> Ranges | None:
    """Each group's best and worst by the solver, or None if the district is infeasible."""
    return find_ranges(district, run) if is_feasible(district, run) else None


def _prove(district: District, certificate: Certificate | None, run: Run, confirm: bool) -> _Proofs:
    claimed, faults = (
        (None, []) if certificate is None else check_certificate(district, certificate)
    )
    if claimed and not confirm:
        return _Proofs(certificate, claimed, True, faults)
    ranges = exact_ranges(district, run)
    if claimed and ranges:
        faults += check_tight(district, claimed, ranges)
    return _Proofs(certificate, ranges, False, faults)


def _bound(facts: PlanFacts, proofs: _Proofs, held: dict[str, object], *, connected: bool) -> None:
    proof = proofs.certificate and proofs.certificate.bound_proof
    if proof and proofs.ranges:
        proofs.bound, faults = check_bound(
            facts.district.base, proofs.ranges, proof, whole=facts.is_map, connected=connected
        )
        proofs.faults += faults
        # With more seats, a group may get more than its best, so a position of 1 bounds nothing.
        is_idle = "seats" in held and proofs.bound == 1 and Objective(proof.objective).maximizes
        if not (faults or is_idle):
            statement = wording.bound_statement(facts.district.base, proof, proofs.bound, held)
            proofs.statement = at_level(facts.level, statement)

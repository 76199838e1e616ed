"""Hold plans to one standard, and keep account of what was checked and what was not."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from redistrict._base.phrases import listed, sentence
from redistrict._flow.floors import floor_utilities, proportional_utilities
from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Caution, Skipped, Violation
from redistrict._model.in_force import FEED_SETTINGS, Rules, in_force, needs_values
from redistrict._model.levels import Levels
from redistrict._model.phasing import phasing_of
from redistrict._model.plan import Plan
from redistrict._model.policy import (
    CHOOSING,
    PHASING,
    RESHAPING,
    SEAT_PRICE,
    SETTINGS,
    STABLE,
    Floor,
    Policy,
    built_in,
    given,
)
from redistrict._model.scenario import as_today, with_choice
from redistrict._model.scorecard import Scorecard
from redistrict._verify import choices, phase_in, violations
from redistrict._verify.across import check_across
from redistrict._verify.cases import Cases, UncheckableError
from redistrict._verify.cautions import below_lowest, broken_rule, uneven_moves
from redistrict._verify.facts import PlanFacts
from redistrict._verify.rules import CHECKS, SPLIT
from redistrict._verify.scorecard import scorecard, scorecard_across


@dataclass(frozen=True, kw_only=True)
class Standard:
    """What a plan is held to. Without a t, capacity is hard. `zones=None` decides by the plan."""

    t: int | None = None
    policy: Policy = field(default_factory=Policy)
    zones: bool | None = None
    drafts: Sequence[Plan] | None = None  # By level: the draft to measure the plan against.


@dataclass
class Checklist:
    """Which checks of one plan were made and which were not, and what they found."""

    violations: list[Violation] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    cannot_fail: dict[str | None, list[str]] = field(default_factory=dict)  # Groups, by level.

    def add(self, check: str, found: Iterable[Violation]) -> None:
        """Record a check that was made."""
        self.violations += found
        if check not in self.checked:
            self.checked.append(check)

    def skip(self, check: str, reason: str, level: str | None = None) -> None:
        """Record a check that was not made, or not in full."""
        self.skipped.append(Skipped(check=check, reason=reason, level=level))

    def run(self, rule: str, check: Callable[[], list[Cases]], level: str | None = None) -> None:
        """Record a rule's cases, or why there are none to be had."""
        try:
            found = check()
        except UncheckableError as error:
            self.skip(rule, str(error), level)
            return
        kind = "disconnected" if rule == "contiguity" else rule
        self.add(rule, (violation for cases in found for violation in cases.all(kind)))
        for reason in filter(None, (cases.unchecked for cases in found)):
            self.skip(rule, reason, level)


class Examiner:
    """All about a district and a standard that is the same for every plan.

    `ranges` has an entry for each level, which is None where that level is infeasible.
    """

    def __init__(self, levels: Levels, standard: Standard, ranges: Sequence[Ranges | None]) -> None:
        self.standard = standard
        self.rules = in_force(levels, standard.policy)
        self._chooses = any(own.keys() & CHOOSING for own in self.rules.levels)
        self.phasing = phasing_of(levels, self.rules)
        self._advised = in_force(levels, Policy(base=STABLE))
        self.today = [
            PlanFacts.of_today(as_today(level), own, name or None)
            for (name, level), own in zip(levels.items(), ranges, strict=True)
        ]
        self._least = list(map(self._least_utilities, self.today, self.rules.levels))

    def _least_utilities(
        self, today: PlanFacts, rules: Rules
    ) -> dict[str, tuple[Sequence[int], str]]:
        """For each test of fairness, what each group must have, and that in words.

        A floor is for the subgroups too, and the paper's t is not.
        """
        district, ranges, t = today.district, today.ranges, self.standard.t
        tests: dict[str, tuple[Sequence[int], str]] = {}
        if not district.values.given:
            return tests
        if t is not None:
            least = proportional_utilities(district, ranges, t) if ranges else ()
            tests["proportionality"] = least, f"its share at t = {t:,}"
        if (floor := rules.get("floor", Floor.OFF)) is not Floor.OFF:
            least = floor_utilities(district, ranges, floor) if ranges else ()
            tests["floor"] = least, f"the floor '{floor}'"
        return tests

    def facts_of(self, plans: Sequence[Plan]) -> list[PlanFacts]:
        """The plan of each level, which must have that level's indices, among today's schools."""
        return [today.of(plan) for today, plan in zip(self.today, plans, strict=True)]

    def as_chosen(self, by_level: list[PlanFacts]) -> list[PlanFacts]:
        """Those plans among the schools that they choose, if the rules give them any choice."""
        if not self._chooses:
            return by_level
        return [
            facts.under(with_choice(facts.district, choice))
            for facts, choice in zip(by_level, choices.shown_by(by_level, self.rules), strict=True)
        ]

    def scorecard(self, by_level: Sequence[PlanFacts]) -> Scorecard:
        """The figures of all levels together, which hold those of each."""
        cards = list(map(scorecard, by_level, self.rules.levels))
        card = scorecard_across(by_level, cards, self.rules.across)
        return phase_in.with_phase_in(card, by_level, self.phasing)

    def check(self, by_level: Sequence[PlanFacts]) -> Checklist:
        """Make every check."""
        found = Checklist()
        for facts, rules, least in zip(by_level, self.rules.levels, self._least, strict=True):
            if facts.ranges is None and not rules.keys() & RESHAPING:
                found.violations.append(violations.infeasible(facts))
            found.add("placement", violations.placement(facts, rules.get("pin", ())))
            found.add("capacity", violations.capacity(facts, self.standard.t or 0))
            _fairness(facts, least, found)
            for check in () if facts.district.values.given else self._about_values():
                found.skip(check, "The schools have no values.", facts.level)
            for rule in _in_order(rules, "floor", "contiguity"):
                found.run(rule, partial(_check, rule, facts, rules), facts.level)
            if "close" in rules:
                found.run("close", partial(choices.keep_a_unit, facts), facts.level)
            if (opens := rules.keys() & {"open", "open_school"}) and "min_utilization" not in rules:
                found.run(min(opens), partial(choices.half_full, facts), facts.level)
            self._zones(facts, rules, found)
        for total in self.rules.totals:
            found.run(total.rule, partial(choices.check_total, total, by_level))
        for rule in _in_order(self.rules.across, *FEED_SETTINGS):
            found.run(rule, partial(check_across, rule, by_level, self.rules.across))
        for rule in _in_order(self.rules.left_out):
            found.skip(rule, f"It {self.rules.left_out[rule]}.")
        return found

    def _about_values(self) -> list[str]:
        """The checks that a level would get if its schools had values."""
        rules = [name for name, it in given(self.rules.policy).items() if needs_values(name, it)]
        fairness = "floor" if self.standard.t is None else "proportionality"
        return list(dict.fromkeys([fairness, *rules]))

    def _zones(self, facts: PlanFacts, rules: Rules, found: Checklist) -> None:
        zones = self.standard.zones
        if zones:
            found.add("whole_units", violations.whole_units(facts))
        for unmet, reason in (
            (zones is False, "The plan was not held to zones."),
            ("contiguity" not in rules, "The policy turns it off."),
            (facts.edges is None, "The district does not say which units touch."),
            (zones is None and not facts.is_map, SPLIT),
        ):
            if unmet:
                found.skip("contiguity", reason, facts.level)
                return
        found.run("contiguity", lambda: [violations.contiguity(facts)], facts.level)

    def cautions(self, by_level: Sequence[PlanFacts], found: Checklist) -> tuple[Caution, ...]:
        """The rules of `stable` that the plan breaks and no violation says so, and uneven moves."""
        said = {(violation.kind, violation.level) for violation in found.violations}
        cautions: list[Caution | None] = []
        stable = built_in(STABLE)

        def unheld(advised: Rules, held: Rules, level: str | None) -> list[str]:
            rules = [rule for rule in _in_order(advised) if rule in stable]
            return [r for r in rules if held.get(r) != advised[r] and (r, level) not in said]

        for facts, advised, held in zip(
            by_level, self._advised.levels, self.rules.levels, strict=True
        ):
            for rule in unheld(advised, held, facts.level):
                check = partial(_check, rule, facts, advised)
                if rule == "floor":
                    check = partial(below_lowest, facts)
                # Without adjacency a plan has no zones to stand in, and sites are slow to find.
                if rule != "keep_sites" or facts.edges is not None:
                    cautions.append(broken_rule(rule, check, facts.level))
            cautions += uneven_moves(facts)
        across = {**self.rules.across, **self._advised.across}
        across |= {name: self.rules.across[name] for name in FEED_SETTINGS}
        for rule in unheld(self._advised.across, self.rules.across, None):
            cautions.append(broken_rule(rule, partial(check_across, rule, by_level, across), None))
        for facts, phasing in zip(by_level, self.phasing, strict=True):
            cautions += phase_in.overfull_meanwhile(facts, phasing)
        cautions += choices.cautions(by_level, self.rules) if self._chooses else ()
        return tuple(filter(None, cautions))


def _in_order(rules: Rules, *apart: str) -> list[str]:
    others = {*apart, SEAT_PRICE, *PHASING, *CHOOSING}
    return [name for name in SETTINGS if name in rules and name not in others]


def _check(rule: str, facts: PlanFacts, rules: Rules) -> list[Cases]:
    return [CHECKS[rule](facts, rules[rule])]


def _fairness(
    facts: PlanFacts, tests: dict[str, tuple[Sequence[int], str]], found: Checklist
) -> None:
    district, ranges = facts.district, facts.ranges
    names, known = district.all_groups, facts.by_group.known
    unseated = [i for i in district.all_active if known[i] and not facts.wholly_seated[i]]
    for check, (least, why) in tests.items():
        if ranges is None:
            found.skip(check, "No plan fits the district, so no group has a best.", facts.level)
            continue
        found.add(check, violations.below(facts, check, least, why))
        if unknown := [names[i] for i in unseated if i < len(least)]:
            reason = sentence(
                "Not for {groups}, as some students have no open school.", groups=listed(unknown)
            )
            found.skip(check, reason, facts.level)
        if len(least) > len(district.groups) and (why_not := facts.by_group.unchecked):
            found.skip(check, why_not, facts.level)
    if ranges and tests:
        dues = {i: [it[i] for it, _ in tests.values() if i < len(it)] for i in district.all_active}
        found.cannot_fail[facts.level] = [
            names[i] for i, own in dues.items() if own and ranges.worst[i] >= max(own)
        ]

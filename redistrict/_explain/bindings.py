"""Which limits stand in the way of a better plan, and the most that easing one could do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from redistrict._base.arrays import Floats, totals
from redistrict._base.words import amount, count, flag, listing
from redistrict._explain.groups import value_spread
from redistrict._model.district import District
from redistrict._model.entries import NAMING
from redistrict._model.explanation import Binding
from redistrict._model.options import Method, Objective
from redistrict._model.plan import Plan
from redistrict._rules.catalog import aim_of
from redistrict._rules.program import Allowed, By, Program, SumLimit
from redistrict._rules.weight import is_whole
from redistrict._solvers.task import Task
from redistrict._verify.wording import rounded_bound

if TYPE_CHECKING:
    from redistrict._solvers.lp.relaxation import Relaxation

_SCHOOLS_NAMED = 5
_NO_PRICE = 1e-12
_ROUND_UP = Context(prec=2, rounding=ROUND_CEILING)


def explain_bindings(task: Task, plan: Plan) -> tuple[list[Binding], list[str]]:
    """The limits and rules that stand in the way of a better plan, and sentences on them.

    A limit binds if the plan has no student to spare on it, or the relaxation prices it. A rule
    that forbids trips binds if the relaxation does better without it.
    """
    relaxation, district = _relax(task), task.district
    is_zones = task.options.method is Method.ZONES
    sentences, bindings = [], []
    if relaxation.conflicts:
        sentences.append("No plan meets these requirements together.")
        sentences += [conflict.message for conflict in relaxation.conflicts]
    elif relaxation.bound is not None:
        bound = _bound(task, relaxation.bound)
        plans = "any plan, even one that splits units," if is_zones else "any plan"
        sentences.append(f"Under these rules, the proved bound on {plans} is {bound}.")
    limits = [limit for limit in task.program.all(SumLimit) if limit.by is not By.TRANSFER]
    prices = dict(zip(task.program.all(SumLimit), relaxation.prices, strict=True))
    for _, same in groupby(limits, lambda x: (x.rule, x.group, x.year is None)):
        alike = list(same)  # Such as the years of a forecast, or the two ends of a share.
        found = [row for x in alike for row in binding_rows([(district, plan, x)], prices[x])]
        bindings += found
        if found:
            dearest = max(found, key=lambda binding: binding.price)
            easing = _easing(task, alike[0], dearest, relaxation.bound)
            sentences.append(_where(district, alike[0], found) + easing)
    if district.subgroups:
        sentences.append(
            "The bound leaves the subgroups out. A rule is said to bind for one only where the "
            "plan has nothing to spare, though it may stand in the way all the same."
        )
    examined = [limit.rule for limit in limits]
    for rule, eased in _without_each_ban(task, relaxation):
        examined += [] if rule in NAMING else [rule]  # What a pin or a ban costs is found by trial.
        if relaxation.bound is None or _bound(task, eased) != _bound(task, relaxation.bound):
            # No easing of the rule can be worth more than dropping it.
            worth = 0.0 if relaxation.bound is None else abs(eased - relaxation.bound)
            bindings.append(Binding(kind=rule, slack=Decimal(0), price=worth))
            without = f"without it, the proved bound would be {_bound(task, eased)}"
            sentences.append(f"The rule {flag(rule)} binds: {without}.")
    if idle := [flag(x) for x in dict.fromkeys(examined) if all(b.kind != x for b in bindings)]:
        whole = ", though they may keep a whole unit from moving" if is_zones else ""
        sentences.append(f"These do not bind{whole}: {listing(idle)}.")
    return sorted(bindings, key=lambda binding: binding.school is not None), sentences


def _relax(task: Task) -> "Relaxation":
    from redistrict._solvers.lp.relaxation import relax  # It loads HiGHS.

    return relax(task)


def _without_each_ban(task: Task, whole: "Relaxation") -> Iterator[tuple[str, float]]:
    """Each rule that keeps units from schools, and the bound without it.

    A rule is left out if a relaxation had no bound or was cut short, as nothing is known of it.
    """
    if whole.limit or (whole.bound is None and not whole.conflicts):
        return
    for ban in task.program.all(Allowed):
        rest = Program(tuple(part for part in task.program.parts if part is not ban))
        eased = whole if ban.pairs.all() else _relax(replace(task, program=rest))
        if eased.bound is not None and not eased.limit:
            yield ban.rule, eased.bound


def _bound(task: Task, bound: float) -> str:
    """A bound in words, rounded to claim no more than is proved."""
    return _in_unit(task, rounded_bound(_objective(task), bound))


def binding_rows(
    shares: Sequence[tuple[District, Plan, SumLimit]], prices: Floats
) -> Iterator[Binding]:
    """The rows of a limit that bind, the dearest first. An overall sum may span several levels."""
    district, plan, limit = shares[0]
    weight, by_school = limit.weight, [it.weight.sums(at, of) for at, of, it in shares]
    sums = by_school[0] if limit.by is By.SCHOOL else [sum(map(sum, by_school))]
    # One of the unit that people count in, and the least that one student's move changes.
    unit = step = 1 if weight.group is None else max(1, int(np.ptp(weight.group)))
    if district.is_subgroup(limit.group):
        if not is_whole(district, plan):
            return
        if limit.by is By.SCHOOL:  # One student's move changes a share by half of an exchange.
            unit = step = round(2 * limit.per_student)
    if weight.school is not None:
        if not _seated(district, plan, limit.group):
            return
        unit = 10**district.values.places
        step = min(np.diff(np.unique(weight.school[district.is_open])).tolist(), default=1)
    loads = totals(plan.school, plan.students, len(district.school_ids))
    for row in np.argsort(-prices, kind="stable").tolist():
        spare = [sums[row] - least for least in limit.least[row : row + 1] if least is not None]
        spare += [most - sums[row] for most in limit.most[row : row + 1] if most is not None]
        # An empty school has nothing to spare only for want of students, so it takes a price.
        empty = limit.by is By.SCHOOL and sums[row] == 0 and not loads[row]
        if not spare or (empty and not district.is_open[row]):
            continue
        if min(spare) < (0 if empty else step) or prices[row] > _NO_PRICE:
            slack = Fraction(min(spare), unit)
            yield Binding(
                kind=limit.rule,
                slack=Decimal(slack.numerator) / slack.denominator,
                price=float(prices[row]) * unit,
                group=None if limit.group is None else district.all_groups[limit.group],
                school=district.school_ids[row] if limit.by is By.SCHOOL else None,
                year=limit.year,
            )


def spare(slack: Decimal) -> str:
    """What a plan has to spare, to follow the words `the plan`."""
    return f"is {amount(-slack)} short" if slack < 0 else f"has {amount(slack)} to spare"


def _seated(district: District, plan: Plan, group: int | None) -> bool:
    """Whether all of the group has an open school, without which its utility is unknown."""
    if group is not None and district.is_subgroup(group):
        units = np.unique(plan.unit[district.is_open[plan.school]])
        return bool(district.members(group)[units].sum() >= district.all_sizes[group])
    rows = (plan.group == group) & district.is_open[plan.school]
    return group is None or bool(plan.students[rows].sum() >= district.group_sizes[group])


def _where(district: District, limit: SumLimit, found: list[Binding]) -> str:
    first, years = found[0], sorted({str(binding.year) for binding in found if binding.year})
    kind = "subgroup" if district.is_subgroup(limit.group) else "group"
    rule = "Capacity" if limit.rule == "capacity" else f"The rule {flag(limit.rule)}"
    rule += f" for {kind} {first.group}" if first.group else ""
    rule += f" in {listing(years)}" if years else ""
    if first.school is None:
        unit = "" if limit.weight.school is None else ", in total school value"
        return f"{rule} binds: the plan {spare(first.slack)}{unit}."
    labels = [district.label(school or "") for school in dict.fromkeys(b.school for b in found)]
    broken = len({binding.school for binding in found if binding.slack < 0})
    where = f"{rule} binds at {count(len(labels), 'school')}: {listing(labels, _SCHOOLS_NAMED)}."
    return where + (f" The plan breaks it at {count(broken, 'school')}." if broken else "")


def _easing(task: Task, limit: SumLimit, dearest: Binding, bound: float | None) -> str:
    """A sentence on the most that easing the dearest row could gain, which may be nothing."""
    if bound is None or dearest.price <= _NO_PRICE:
        return ""
    district, step = task.district, Decimal(1)
    easing = "One more seat" if limit.rule == "capacity" else "Easing it by one student"
    if limit.weight.school is not None:
        step = district.values.decimal(value_spread(district))
        easing = f"Easing it by {amount(step)}, the gap between the best school and the worst,"
    if dearest.school is not None:
        year = f" in {dearest.year}" if dearest.year else ""
        easing += f" at {district.label(dearest.school)}{year}, where it could count most,"
    rises = _objective(task).maximizes
    shift = min(dearest.price * float(step), 1 - bound if rises else bound)
    most = _in_unit(task, _ROUND_UP.create_decimal(f"{max(shift, 0):.9g}"))
    verb = "raise" if rises else "lower"
    return f" {easing} would {verb} the bound by at most {most}, and may gain nothing."


def _in_unit(task: Task, number: Decimal) -> str:
    return aim_of(task.options).amount(task.district, number)


def _objective(task: Task) -> Objective:
    return Objective(aim_of(task.options).name)

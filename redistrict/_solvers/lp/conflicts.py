"""Which requirements cannot be met together, and by how much."""

from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from redistrict._base.phrases import (
    GROUPS,
    counted,
    sentence,
)
from redistrict._base.words import capitalized, listing
from redistrict._model.result import Conflict
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import MOVES, Floors, Gains, MaxMin, raised
from redistrict._solvers.lp.model import Model, Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Pricer
from redistrict._solvers.lp.search import Search


def find_conflicts(form: Formulation, model: Model, clock: Clock) -> tuple[Conflict, ...]:
    """Why no plan keeps the floors and the cap, as far as there is time to find out.

    The cap comes first, with the moves that would do. Then come the groups that fall short in the
    plan that is nearest to the floors.
    """
    conflicts: list[Conflict] = []
    with suppress(OutOfTimeError):
        pricer = Pricer(model)
        fewest = Search(pricer, {}, MaxMin.single(MOVES), clock).run()
        too_tight = _cap_conflicts(form, fewest, "Fitting everybody within capacity")
        conflicts += too_tight
        if form.cap and form.floor_title:
            floored = Search(pricer, form.group_floors, MaxMin.single(MOVES), clock).run()
            if floored.best is None or floored.bound != fewest.bound:
                conflicts += _cap_conflicts(form, floored, capitalized(form.floor_title))
            if too_tight and floored.best:
                return tuple(conflicts)
        cap: Floors = {} if too_tight else form.cap
        if fewest.best:
            gains = _nearest(form, pricer, cap, fewest.best, clock).gains
            plan = "the nearest plan within the cap" if cap else "the nearest plan"
            conflicts += floor_conflicts(form, gains, plan)
    return tuple(conflicts) or (_unmeasured(form),)


def _nearest(form: Formulation, pricer: Pricer, cap: Floors, point: Point, clock: Clock) -> Point:
    """A plan in which the worst shortfall is least, and no other group falls short without need."""
    floors, spreads = cap, pricer.model.spreads
    goal = MaxMin(form.group_floors, {i: spreads[i] for i in form.group_floors})
    with suppress(OutOfTimeError):
        while goal.base and goal.value(point.gains) < 0:
            search = Search(pricer, floors, goal, clock, point, max_nodes=LpParams.CONFLICT_NODES)
            point = search.run(close=LpParams.CONFLICT_GAP).best or point
            lowest = goal.reaching(min(goal.value(point.gains), Fraction(0)))
            held = {i: lowest[i] for i in search.binding() or lowest}
            floors, goal = raised(floors, held), goal.without(held)
    return point


def floor_conflicts(form: Formulation, gains: Gains, plan: str) -> list[Conflict]:
    """The groups that are below their floors in a plan, which `plan` names."""
    district = form.task.district
    decimal = district.values.decimal
    return [
        Conflict(
            kind=form.floor_limits[i].rule,
            message=sentence(
                "In {plan}, group {group} is {short} below {floor}, which is {due}.",
                plan=plan,
                group=district.groups[i],
                short=counted(decimal(least - gains[i]), reveals=GROUPS),
                floor=str(form.floor_title),
                due=counted(decimal(least), reveals=GROUPS),
            ),
            amount=decimal(least - gains[i]),
            group=district.groups[i],
        )
        for i, least in form.group_floors.items()
        if gains[i] < least
    ]


def _cap_conflicts(form: Formulation, fewest: Search, what: str) -> list[Conflict]:
    if not form.cap or fewest.best is None or fewest.bound is None:
        return []
    cap, enough, least = -form.cap[MOVES], -fewest.best.gains[MOVES], int(-fewest.bound)
    if enough <= cap:
        return []
    message = sentence(
        "{what} takes at least {moves}, and the cap is {cap}. A cap of {enough} would do for that, "
        "if units may be split.",
        what=what,
        moves=counted(least, "move", reveals=GROUPS),
        cap=counted(cap, figure="cap"),
        enough=counted(enough, reveals=GROUPS),
    )
    return [
        Conflict(kind=form.floor_limits[MOVES].rule, message=message, amount=Decimal(enough - cap))
    ]


def _unmeasured(form: Formulation) -> Conflict:
    held = ["capacity", form.floor_title, "the cap on moves" if form.cap else None]
    message = (
        f"No plan keeps {listing([each for each in held if each])}. "
        "The search stopped before it found by how much."
    )
    return Conflict(kind=form.floor_limits[min(form.floor_limits)].rule, message=message)

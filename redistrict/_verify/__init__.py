"""Check any plan from anyone.

Nothing here comes from the methods that draw plans, or from the rules as they lower them. Verify
does share with them the district's model, and the flows that find each group's best and worst.
"""

from collections.abc import Callable
from dataclasses import replace

from redistrict._model.assessment import Certificate, Verdict
from redistrict._model.district import District
from redistrict._model.levels import Levels, levels_of
from redistrict._model.options import check_whole, choice
from redistrict._model.plan import Plan
from redistrict._model.policy import Floor, Policy, floor_of
from redistrict._model.run import Run
from redistrict._verify.judge import judge
from redistrict._verify.standard import standard_of

_CERTIFICATE_NOTE = (
    "Best and worst are the bounds that the certificate proves, so t is proved. Positions, and "
    "any bound on the objective, also need its prices to be tight, which only a solver confirms."
)


def verify(
    district: District | Levels,
    plan: Plan | None = None,
    *,
    certificate: Certificate | None = None,
    confirm: bool = False,
    t: int | None = None,
    floor: Floor | str | None = None,
    max_moved: int | None = None,
    zones: bool | None = None,
    envy: bool = False,
    policy: Policy | str | None = None,
    revise: Plan | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Verdict:
    """Assess a plan, and list every way in which it fails.

    Args:
        district: The district that the plan is for, or its levels.
        plan: Unset means the current map.
        certificate: Prices that prove each group's best and worst, so that no solver runs.
        confirm: Run the solver all the same, and refuse a certificate whose bounds are not the
            true best and worst. The floors `range` and `lowest` rest on both, so they always do.
        t: Hold the plan to t-proportionality. Unset means the t that frosting guarantees for
            this many groups or, if there is a floor, no extra seat.
        floor: Hold every group to this floor.
        max_moved: Hold the plan to this many reassigned students.
        zones: Hold the plan to whole units and connected zones. Unset means that the zones
            must be connected if the district has adjacency and the plan splits no unit.
        envy: Also measure envy, which takes a flow for each ordered pair of groups, and confirms.
        policy: Hold the plan to these rules, or to those of `"stable"` or `"board"`. `floor` and
            `max_moved` override it. With rules, and no t or floor, the floor is `proportional`.
        revise: A draft. The scorecard then counts the students who differ from it.
        cancelled: Asked several times a second; returning True raises `CancelledError`.

    Raises:
        InputError: If the plan or an argument does not fit the district.
    """
    check_whole("t", t)
    check_whole("max_moved", max_moved)
    floor = None if floor is None else choice(Floor, "floor", floor)
    levels = levels_of(district)
    standard = standard_of(levels, policy, t, zones, revise, floor=floor, max_moved=max_moved)
    floors = {floor_of(standard.policy), *(own.policy.floor for own in standard.policy.levels)}
    verdict = judge(
        levels,
        plan,
        standard,
        Run(cancelled=cancelled),
        certificate=certificate,
        confirm=confirm or envy or bool(floors & {Floor.RANGE, Floor.LOWEST}),
        envy=envy,
    )
    if verdict.assessment.from_certificate:
        return replace(verdict, notes=(*verdict.notes, _CERTIFICATE_NOTE))
    return verdict

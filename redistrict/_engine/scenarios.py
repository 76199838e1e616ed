"""From a request that leaves schools to be chosen, to requests with one choice made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from redistrict._base.arrays import Bools
from redistrict._model.contiguity import components
from redistrict._model.plan import Plan, joined, level_plans, main_schools, plan_of_zones
from redistrict._model.scenario import Choice, as_today, for_search, with_choice, with_reach
from redistrict._rules.program import Program, Rooms
from redistrict._rules.request import Request
from redistrict._rules.undecided import Undecided, choice_limits
from redistrict._verify.choices import shown_by
from redistrict._verify.facts import PlanFacts


def choices_in(request: Request, plan: Plan) -> list[Choice]:
    """By level, the choice that a plan shows under the request's rules."""
    plans = zip(request.levels.values(), level_plans(request.levels, plan), strict=True)
    facts = [PlanFacts.of_today(as_today(level), None).of(own) for level, own in plans]
    return shown_by(facts, request.rules)


def with_choices(request: Request, choices: Sequence[Choice]) -> Request:
    """The request for maps with just these schools and seats."""
    districts = []
    for level, choice, rules in zip(request.districts, choices, request.rules.levels, strict=True):
        district = for_search(with_choice(level, choice), rules.get("pin", ()))
        districts.append(
            with_reach(district, district.reach)
        )  # A scenario, even if nothing differs.
    return replace(request, districts=tuple(districts), chooses=False)


def with_rooms(request: Request, levels: Sequence[Undecided], shut: Sequence[Bools]) -> Request:
    """The request for maps with these schools shut, in which rooms may go to any of the others."""
    more = [list(it.parts) for it in request.more or [Program()] * len(levels)]
    for pool, limit in enumerate(choice_limits(request)):
        for place in limit.levels if limit.shut is None else ():
            size, most = levels[place].room, limit.most or 0
            more[place].append(Rooms(rule=limit.rule, size=size, most=most, pool=pool))
    choices = [
        replace(it.hand, shut=own, rooms=it.most_rooms * it.room)
        for it, own in zip(levels, shut, strict=True)
    ]
    return replace(with_choices(request, choices), more=tuple(Program(tuple(it)) for it in more))


def resumed(request: Request, plan: Plan, was: Sequence[Bools], shut: Sequence[Bools]) -> Plan:
    """A start for another choice: a plan, less the trades that began at a school that differs."""
    plans = []
    for place, own in enumerate(level_plans(request.levels, plan)):
        district, zone = request.districts[place].base, main_schools(own)
        usual = main_schools(request.drafts[place]) if request.drafts else district.current
        moved = np.flatnonzero((zone != usual) & (usual >= 0))
        traded = moved[district.occupied[moved]]
        cluster = components(len(district.school_ids), usual[traded], zone[traded])
        undone = np.isin(cluster, cluster[was[place] != shut[place]])
        back = moved[undone[usual[moved]] | undone[zone[moved]]]
        zone[back] = usual[back]
        plans.append(plan_of_zones(district, zone))
    return joined(request.levels, plans)

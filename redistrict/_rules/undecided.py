"""A request that leaves schools to be chosen, lowered for the solver that chooses them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._flow.ranges import Ranges
from redistrict._model.choosing import (
    due,
    existing,
    held_open,
    most_rooms,
    raised_by_hand,
    room_size,
    worth,
)
from redistrict._model.scenario import Choice, for_search, with_choice, with_reach
from redistrict._rules.lowering import lower
from redistrict._rules.program import Fixed, Part, Program
from redistrict._rules.request import Request


class Undecided:
    """One level's rules, lowered with every undecided school open, and with all of them shut.

    Attributes:
        hand: The choice that the rules themselves name.
        free: By school, whether a search decides if it is open.
        closes: Whether a search is to close schools here.
        room, most_rooms: The seats of a room, and by school how many it may gain.
        district: With every undecided school open.
        kept, closed: The two programs. Their limits stand in the same order.
    """

    def __init__(
        self, request: Request, level: int, ranges: Ranges, *, any_may_close: bool
    ) -> None:
        (name, base), rules = list(request.levels.items())[level], request.rules.levels[level]
        self.hand, self.closes = Choice.by_hand(base, rules), "close" in rules
        self.room, self.most_rooms = room_size(rules), most_rooms(base, rules)
        fixed = [Fixed(rule="fix_level")] if name in request.rules.policy.fix_level else []
        schools = np.arange(len(base.school_ids))
        at_issue = ~np.isin(schools, [school for at, school in request.as_today if at == level])
        sites = base.offers.may_open & at_issue & ("open" in rules)
        closable = existing(base) & (base.offers.may_close | any_may_close) & ~self.hand.shut
        closable &= at_issue & self.closes & ~(np.isin(schools, base.current) & bool(fixed))
        self.free: Bools = (closable | sites) & ~held_open(base, rules)
        widest = replace(self.hand, shut=self.hand.shut & ~sites)
        self.district = for_search(with_choice(base, widest), rules.get("pin", ()))
        narrowest = with_choice(base, replace(widest, shut=widest.shut | self.free))
        draft = request.drafts[level] if request.drafts else None
        self.kept, self.closed = (
            Program(
                (*lower(it, ranges, request.options, request.rules, level, draft).parts, *fixed)
            )
            for it in (self.district, with_reach(narrowest, self.district.reach))
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class ChoiceLimit(Part):
    """Bounds on a sum over the schools of some levels: of those that are shut, or of added seats.

    `shut` has what each of those schools counts for if it is shut. Without it, seats count.
    """

    levels: tuple[int, ...]
    shut: Ints | None = None
    least: int = 0
    most: int | None = None


def choice_limits(request: Request) -> Iterator[ChoiceLimit]:
    """The limit of each total in force."""
    districts = list(request.levels.values())
    for rule, value, levels in request.rules.totals:
        own, limit = [districts[level] for level in levels], ChoiceLimit(rule=rule, levels=levels)
        if rule == "close":
            worths = np.concatenate([worth(district, value) for district in own])
            step = max(1, int(np.gcd.reduce(worths)))
            yield replace(limit, shut=worths // step, least=-(-due(value) // step))
        elif rule == "open":
            sites = np.concatenate([district.offers.may_open for district in own]).astype(np.int64)
            yield replace(limit, shut=sites, least=sites.sum() - value, most=sites.sum() - value)
        else:
            raised = (raised_by_hand(districts[i], request.rules.levels[i]).sum() for i in levels)
            yield replace(limit, most=int(value - sum(raised)))

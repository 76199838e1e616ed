"""One choice of schools after another, the most promising first, and a bound on those left."""

import math
from collections.abc import Sequence
from contextlib import suppress

from redistrict._base.arrays import Bools
from redistrict._base.errors import InputError, Problem
from redistrict._base.threads import in_threads
from redistrict._rules.program import Goal, Pieces
from redistrict._solvers.choice.level import ChoiceLevel
from redistrict._solvers.choice.model import ChoiceModel, Proposal, Rigour
from redistrict._solvers.choice.params import ChoiceParams
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.task import Work

_NOWHERE = (
    "no such choice of the schools on offer leaves every unit a school in reach; ask for less, "
    "widen the reach, or mark more schools in the column may_close"
)


class Proposer:
    """Proposes from the strictest model that has a solution.

    Attributes:
        bound: No valid map for a choice that has not been excluded has a lower first goal.
        enough: Nor has one, for any choice, in which every open school keeps its own unit.
        is_hopeless: It is proved that no choice has a valid map.
        is_strict: Its proposals keep every linear rule.
        was_hurried: The clock has cut a proposal short.

    Raises:
        InputError: If no choice leaves every unit a school in reach.
    """

    def __init__(self, work: Work, levels: Sequence[ChoiceLevel]) -> None:
        self._work, self._levels, self._seconds = work, levels, work.run.remaining()
        self.bound, self.was_hurried = -math.inf, False
        self.is_tiny = sum(len(it.district.current) for it in levels) <= ChoiceParams.TINY_UNITS
        is_map = all(it.whole for it in levels)
        until = ChoiceParams.WHOLE_SHARE if is_map else ChoiceParams.PROPOSAL_SHARE
        is_wide = any(it.merged and it.free.any() and it.kept.all(Pieces) for it in levels)
        keeps_homes = is_map and not self.is_tiny
        narrow = [Rigour.NEIGHBOURS] * is_wide + [Rigour.HOMES] * keeps_homes
        self._models = [ChoiceModel(work, levels, it) for it in (*narrow, Rigour.LINEAR)]
        first = list(in_threads(lambda model: self._propose(model, until), self._models))
        self.enough = -math.inf
        if keeps_homes and first[0].shut:  # The other model then gives the bound alone.
            self.enough = first[0].bound
            del first[1:], self._models[1:]
        self._queue = [it for it in first if it.shut is not None]
        self.is_hopeless, self.is_strict = self.bound == math.inf, bool(self._queue)
        if first[-1].shut and len(work.tasks[0].program.all(Goal)) > 1 and not self.is_tiny:
            tied = ChoiceModel(work, levels, self._models[-1].rigour)
            until = max(until, ChoiceParams.TRIALS_SHARE)
            self._queue.append(self._propose(tied, until, first[-1].value))
        for rigour in (Rigour.PRICES, Rigour.REACH):
            if not any(it.shut for it in self._queue):
                self._models = [model := ChoiceModel(work, levels, rigour)]
                is_last = rigour is Rigour.REACH
                self._queue = [model.propose(None) if is_last else self._propose(model, until)]
        self._queue = [it for it in self._queue if it.shut is not None]
        if not self._queue:
            raise InputError(
                [Problem(_NOWHERE, "options", field=work.request.rules.totals[0].rule)]
            )

    @property
    def has_ready(self) -> bool:
        """Whether the next proposal has been found already."""
        return bool(self._queue)

    def next(self) -> Proposal:
        """The next proposal. It has no choice once there is none left, or no time."""
        if self._queue:
            return self._queue.pop(0)
        found = self._propose(self._models[0], ChoiceParams.TRIALS_SHARE)
        if found.bound == math.inf and len(self._models) > 1:
            del self._models[0]
            return self.next()
        return found

    def exclude(self, shut: Sequence[Bools]) -> None:
        """Never propose this choice again."""
        for model in self._models:
            model.exclude(shut)

    def allows(self, shut: Sequence[Bools]) -> bool:
        """Whether a choice meets the totals, and leaves every unit a school in reach."""
        return ChoiceModel(self._work, self._levels, Rigour.REACH).allows(shut)

    def _propose(self, model: ChoiceModel, until: float, within: float | None = None) -> Proposal:
        """A proposal, found by the time that this share of the time limit has passed."""
        run, found = self._work.run, Proposal(-math.inf)
        clock = Clock(run.part(run.remaining() - (1 - until) * self._seconds))
        with suppress(OutOfTimeError):
            found = model.propose(clock, within)
        self.was_hurried |= clock.cut_short
        if model.is_relaxation and model.rigour is not Rigour.HOMES and within is None:
            self.bound = max(self.bound, found.bound)
        return found

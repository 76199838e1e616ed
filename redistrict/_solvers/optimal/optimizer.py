"""The objective and then its ties, one after another, with the best plan so far always at hand."""

from contextlib import suppress
from fractions import Fraction

from redistrict._model.plan import Plan
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.decomposition import Dual
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import MOVES, TRAVEL, Floors, MaxMin, keeps, raised
from redistrict._solvers.lp.model import Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Pricer
from redistrict._solvers.lp.search import Search
from redistrict._solvers.optimal.leximin import leximin
from redistrict._solvers.optimal.reporter import report
from redistrict._solvers.optimal.reseat import reseat
from redistrict._solvers.optimal.splits import fewer_splits, mixed_evenly

# The share of the progress bar of the objective, of its ties, and of split units.
_OBJECTIVE, _TIES, _SPLITS = (0.3, 0.75), (0.75, 0.9), (0.9, 0.95)


class Optimizer:
    """Finds the best plan that keeps the floors, in the model by cohort of its first plan."""

    def __init__(
        self,
        form: Formulation,
        start: Point,
        floors: Floors,
        clock: Clock,
        dual: Dual | None = None,
    ) -> None:
        self._form, self._clock, self._floors = form, clock, floors
        self._stage, self._reports = _OBJECTIVE, 0
        self._reported: object = None
        self.best: Point | None = None
        start = form.fitted(start)
        clock.run.check()
        self.search = Search(
            Pricer(start.model), floors, form.goal, clock, changed=self._found, dual=dual
        )
        self.search.offer(start)

    def run(self) -> Plan | None:
        """The best plan found in the time, or None."""
        with suppress(OutOfTimeError):
            self._optimize()
        if self.best is None:
            return None
        floors = self._floors
        if self._form.maximizes:
            floors = raised(floors, {j: self.best.gains[j] for j in self._form.positions.base})
        return mixed_evenly(self.best.model.district, self.best.plan(), self.best.gains, floors)

    def bound(self) -> float:
        """The bound so far, in the objective's unit."""
        bound = self.search.bound
        return self._form.shown(Fraction(1) if bound is None else bound)

    def _optimize(self) -> None:
        form = self._form
        if form.goal is form.positions:
            orders = leximin(self.search, self._take)
            if not orders:
                return
            self._begin(_TIES, "looking for the fewest moves among the fairest plans")
            held = [MOVES]
            ways = [
                self._break_tie(o.point, o.floors, held, search=not o.few_moves) for o in orders
            ]
            point, floors = max(ways, key=lambda way: way[0].gains[MOVES])
        else:
            if self.search.run().best is None:
                return
            held = list(form.goal.base)
            point, floors = self.search.as_good()
            timed = point.model.district.reach.travel is not None
            if held == [MOVES] and not form.maximizes and timed:
                self._begin(_TIES, "looking for the least travel among the plans with as few moves")
                held.append(TRAVEL)
                self.best = point = point.by_unit()
                point, floors = self._break_tie(point, floors, held, search=True)
        self._take(point)
        self._begin(_SPLITS, "looking for an equal plan that splits fewer units")
        self._take(fewer_splits(point.by_unit(), floors, held, self._clock))

    def _break_tie(
        self, point: Point, floors: Floors, held: list[int], *, search: bool
    ) -> tuple[Point, Floors]:
        """Raise the last of the `held` gains, and hold it. The floors hold all that came before.

        Where a search proves nothing, exchanges within the groups can still help.
        """
        which, model = held[-1], point.model
        if search:
            tie = Search(Pricer(model), floors, MaxMin.single(which), self._clock, point)
            tie.changed = lambda _: self._take_tie(tie.best, which)
            flows = min(LpParams.MAX_FLOWS, LpParams.TIE_ARCS // (tie.pricer.size + 1))
            point, floors = tie.run(flows, LpParams.TIE_GAP).as_good()
            if tie.proved:
                return point, floors
        settled = reseat(point, held, self._clock)
        point = settled if keeps(settled.gains, floors) else point
        return point, raised(floors, {which: point.gains[which]})

    def _found(self, search: Search) -> None:
        if search.best is not None:
            self._take(search.best)

    def _take_tie(self, point: Point | None, which: int) -> None:
        if point and self.best and point.gains[which] > self.best.gains[which]:
            self._take(point)

    def _take(self, point: Point) -> None:
        """Make a plan the best. Report it if its figures are new, or it has its first bound."""
        news, self.best = (point.gains, self.search.dual is None), point
        if news == self._reported:
            return
        self._reported = news
        low, high = self._stage
        self._reports += 1
        fraction = high - (high - low) * 4 / (4 + self._reports)
        report(self._form, point, fraction, self._form.value(point.gains), self.bound())

    def _begin(self, stage: tuple[float, float], message: str) -> None:
        self._stage, self._reports = stage, 0
        self._clock.run.report("search", stage[0], message)
        self._clock.check()

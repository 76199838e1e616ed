"""The objective and then its ties, one after another, with the best plan so far always at hand."""

from contextlib import suppress
from fractions import Fraction

from redistrict._method import gap
from redistrict._optimal.clock import Clock, OutOfTimeError
from redistrict._optimal.decomposition import MAX_FLOWS
from redistrict._optimal.goal import MOVES, TRAVEL, Floors, Goal, keeps, raised
from redistrict._optimal.leximin import leximin
from redistrict._optimal.model import Point
from redistrict._optimal.pricing import Pricer
from redistrict._optimal.request import Request
from redistrict._optimal.reseat import reseat
from redistrict._optimal.search import Search
from redistrict._optimal.splits import fewer_splits, mixed_evenly
from redistrict._options import Objective
from redistrict._plan import Plan
from redistrict._result import Incumbent

_TIE_ARCS = 50_000_000  # The arcs of all flows that breaking one tie may take.
_TIE_CLOSE = Fraction(1, 10**4)
# The share of the progress bar of the objective, of its ties, and of split units.
_OBJECTIVE, _TIES, _SPLITS = (0.3, 0.75), (0.75, 0.9), (0.9, 0.95)


class Optimizer:
    """Finds the best plan that keeps the floors, in the model of the plan that it starts from."""

    def __init__(self, request: Request, start: Point, floors: Floors, clock: Clock) -> None:
        self._request, self._clock, self._floors = request, clock, floors
        self._stage, self._reports = _OBJECTIVE, 0
        self.best: Point | None = None
        self.search = Search(Pricer(start.model), floors, request.goal, clock, changed=self._found)
        self.search.offer(start)

    def run(self) -> Plan | None:
        """The best plan found in the time, or None."""
        with suppress(OutOfTimeError):
            self._optimize()
        if self.best is None:
            return None
        floors = self._floors
        if self._request.objective is Objective.FAIRNESS:
            floors = raised(floors, {j: self.best.gains[j] for j in self._request.positions.base})
        return mixed_evenly(self.best.model.district, self.best.plan(), self.best.gains, floors)

    def bound(self) -> float:
        """The bound so far, in the objective's unit."""
        bound = self.search.bound
        return self._request.shown(Fraction(1) if bound is None else bound)

    def _optimize(self) -> None:
        request, held = self._request, [MOVES]
        if request.goal is request.positions:
            orders = leximin(self.search, self._take)
            if not orders:
                return
            self._begin(_TIES, "looking for the fewest moves among the fairest plans")
            ways = [self._break_tie(order.point, order.floors, held) for order in orders]
            point, floors = max(ways, key=lambda way: way[0].gains[MOVES])
        else:
            if self.search.run().best is None:
                return
            point, floors = self.search.as_good()
            if request.objective is Objective.TRAVEL:
                held = [TRAVEL]
            elif (
                request.objective is Objective.MOVES
                and point.model.district.reach.travel is not None
            ):
                self._begin(_TIES, "looking for the least travel among the plans with as few moves")
                held = [MOVES, TRAVEL]
                point, floors = self._break_tie(point.by_unit(), floors, held)
        self._take(point)
        self._begin(_SPLITS, "looking for an equal plan that splits fewer units")
        self._take(fewer_splits(point.by_unit(), floors, held, self._clock))

    def _break_tie(self, point: Point, floors: Floors, held: list[int]) -> tuple[Point, Floors]:
        """Raise the last of the `held` gains. The floors hold all that came before it."""
        search = Search(Pricer(point.model), floors, Goal.single(held[-1]), self._clock, point)
        search.changed = lambda _: self._take_tie(search.best, held[-1])
        search.run(min(MAX_FLOWS, _TIE_ARCS // (search.pricer.size + 1)), _TIE_CLOSE)
        if not search.proved and search.best:
            settled = reseat(search.best, held, self._clock)
            if keeps(settled.gains, floors):
                search.offer(settled.widened(point.model))
        return search.as_good()

    def _found(self, search: Search) -> None:
        if search.best is not None and search.best is not self.best:
            self._take(search.best)

    def _take_tie(self, point: Point | None, which: int) -> None:
        best = self.best
        unmeasured = best is not None and which == TRAVEL and best.model.trip is None
        if point and best and (unmeasured or point.gains[which] > best.gains[which]):
            self._take(point)

    def _take(self, point: Point) -> None:
        before, self.best = self.best, point
        if before is not None and before.gains == point.gains:
            return
        request = self._request
        value, bound = request.value(point.gains), self.bound()
        low, high = self._stage
        self._reports += 1
        self._clock.run.report(
            "search",
            high - (high - low) * 4 / (4 + self._reports),
            f"found a plan with {request.described(value)}, within {gap(value, bound):.2%} of the bound",
            incumbent=Incumbent(
                objective_value=value,
                bound=bound,
                gap=gap(value, bound),
                extra_seats=point.extra_seats(),
                students_moved=-point.gains[MOVES]
                if point.model.district.has_current_map
                else None,
                lowest_position=request.lowest_position(point.gains),
            ),
        )

    def _begin(self, stage: tuple[float, float], message: str) -> None:
        self._stage, self._reports = stage, 0
        self._clock.run.report("search", stage[0], message)
        self._clock.check()

"""Plans that are nearly as good as the best, and as unlike each other as can be found.

Each is the answer to the same request, with a price on every student by whom it is nearer than a
given distance to a plan before it. That distance is raised, by bisection, for as long as all the
plans stay good. The price is as low as gets them there, since the search then does much better
than under a hard limit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from redistrict._base.phrases import counted, paragraph, public, sentence
from redistrict._engine.choose import answer_to
from redistrict._engine.conclude import MEETS_REQUEST, as_optimal
from redistrict._engine.methods import run_method
from redistrict._engine.ranking import merit, rank, shortfall
from redistrict._model.differences import differences, students_apart
from redistrict._model.district import District
from redistrict._model.options import within_of
from redistrict._model.plan import Plan, level_plans, main_schools
from redistrict._model.result import Alternatives, CommonMove, Limit, Outcome, Result
from redistrict._model.scorecard import Scorecard
from redistrict._model.settings import percent
from redistrict._rules.program import Apart, Pinned, Program
from redistrict._solvers.task import Answer, Work

_FIRST_SHARE = 0.4  # Of the time, for the best plan.
_PLANNED_STEPS = 4  # The rest is shared among so many distances,
_MOST_STEPS = 24  # and more are tried if the searches end early.
_GROWTH = 1.3  # Of the distance, until one fails.
_CLOSE_ENOUGH = 0.02  # Of the distance reached.
_FIRST_PRICE, _PRICE_GROWTH, _TOP_PRICE = 0.15, 3, 1e4  # See `Apart`.
_WORK_SHARE = 4  # A work limit is divided by this for each later search.

Finish = Callable[[Work, Answer], Result]


def with_alternatives(work: Work, finish: Finish) -> Result:
    """The best plan found, with the others. `finish` verifies a method's answer."""
    run, wanted = work.run, work.options.alternatives or 1
    share = _FIRST_SHARE if wanted > 1 else 1
    first = work.on(run.part(seconds := share * run.remaining(), run.spent(seconds)))
    answer = answer_to(first)
    result = finish(first, answer)
    if result.plan is None:
        return result
    search = _Search(work, finish, answer, result)
    search.run(wanted)
    best, *others = search.found
    best = replace(best, limit=Limit.TIME) if search.was_hurried else best
    return replace(best, alternatives=_account(work, [best, *others], hurried=search.was_hurried))


class _Search:
    """`found` is the largest set of plans so far, and of those the one that is furthest apart."""

    def __init__(self, work: Work, finish: Finish, answer: Answer, first: Result) -> None:
        self._work, self._finish, self._answer, self._first = work, finish, answer, first
        self.found, self.was_hurried = [first], False
        # Where a complete search found the first plan, no price is too high for it.
        self._price = _TOP_PRICE if answer.is_complete else _FIRST_PRICE
        self._starts: dict[int, Plan | None] = {}  # By place: the map that was last drawn for it.
        rounds = work.options.work_limit and -(-work.options.work_limit // _WORK_SHARE)
        options = replace(work.options, work_limit=rounds)
        request, plans = answer.request or work.request, level_plans(work.levels, first.plan)
        more = zip(request.more or [Program()] * len(plans), request.districts, plans, strict=True)
        held = tuple(
            Program((*it.parts, _sites_kept(district, plan))) for it, district, plan in more
        )
        self._request = replace(request, options=options, more=held)

    def run(self, wanted: int) -> None:
        """Try one distance after another."""
        run, card = self._work.run, _card(self._first)
        distance, failed = max(1, card.differ_from_draft or card.students_moved or 0), None
        for step in range(_MOST_STEPS if wanted > 1 else 0):
            if run.remaining() <= 0:
                self.was_hurried = True
                return
            found, are_good = self._attempt(wanted, distance, max(1, _PLANNED_STEPS - step))
            self.found = max(self.found, found, key=lambda it: (len(it), self._least_apart(it)))
            reached = self._least_apart(self.found) if len(self.found) == wanted else 0
            if reached < distance and are_good and self._price < _TOP_PRICE:
                self._price *= _PRICE_GROWTH if reached else _PRICE_GROWTH**2
                continue
            failed = distance if reached < distance else failed
            if failed is None or failed <= reached:
                distance, failed = int(_GROWTH * reached) + 1, None
            elif failed - reached <= max(1, _CLOSE_ENOUGH * reached):
                return
            else:  # Until there are enough plans, any distance is worth more than a large one.
                distance = (reached + failed) // 2 if reached or step == 0 else -(-failed // 8)

    def _attempt(self, wanted: int, distance: int, steps_left: int) -> tuple[list[Result], bool]:
        """The good and distinct plans found in turn, the best first, and whether all were good."""
        found, run = [self._first], self._work.run
        for place in range(1, wanted):
            searches = steps_left * (wanted - 1) - place + 1
            result = self._draw(found, distance, place, run.remaining() / searches)
            found_too = sorted([*found, result], key=lambda it: rank(self._work.levels, it))
            if not (are_good := self._are_good(found_too)) or not self._least_apart(found_too):
                return found, are_good
            found = found_too
        return found, True

    def _draw(self, unlike: Sequence[Result], distance: int, place: int, seconds: float) -> Result:
        whole = self._work.run
        label = f"plan {place + 1}, at least {distance:,} students apart"
        run = whole.part(seconds, whole.spent(seconds), label, figures=False)
        work = self._work.again(run, self._starts.get(place, self._first.plan), self._request)
        plans = zip(*(level_plans(work.levels, it.plan) for it in unlike), strict=True)
        apart = partial(Apart, rule="alternatives", students=distance, price=self._price)
        across = tuple(
            Program((*program.parts, *(apart(plan=plan) for plan in own)))
            for program, own in zip(work.across, plans, strict=True)
        )
        answer, first = run_method(replace(work, across=across)), self._answer
        self._starts[place] = answer.plan
        self.was_hurried |= answer.limit is Limit.TIME
        answer = replace(  # What this search proves holds only at its distance.
            answer,
            outcome=Outcome.FEASIBLE if answer.outcome in MEETS_REQUEST else answer.outcome,
            bound=first.bound,
            proofs=first.proofs,
            notes=first.notes_on_bound,
            displacement=first.displacement,
            limit=answer.limit or Limit.WORK,
        )
        result = self._finish(self._work.on(run), answer)
        return as_optimal(result) if result.gap == 0 else result

    def _least_apart(self, results: Sequence[Result]) -> int:
        levels = self._work.levels
        plans = [level_plans(levels, result.plan) for result in results]
        apart = (sum(map(students_apart, levels.values(), a, b)) for a, b in combinations(plans, 2))
        return min((int(np.sum(it)) for it in apart), default=0)

    def _are_good(self, results: Sequence[Result]) -> bool:
        """Whether each plan misses no more than the first, and is within the margin of it."""
        levels, options, (best, *others) = self._work.levels, self._work.options, results
        margin = float(within_of(options))

        def costs(result: Result) -> list[float]:
            assert result.assessment is not None
            assert options.objective is not None
            value = (result.objective_value or 0) * (-1 if options.objective.maximizes else 1)
            seats = merit(levels, options, result.assessment)[0]
            return [seats, _card(result).differ_from_draft or 0, value]

        return all(
            (it.outcome in MEETS_REQUEST or best.outcome not in MEETS_REQUEST)
            and shortfall(levels, it) <= shortfall(levels, best)
            and all(
                a <= b + margin * abs(b) + 1e-9 for a, b in zip(costs(it), costs(best), strict=True)
            )
            for it in others
        )


def _card(result: Result) -> Scorecard:
    assert result.assessment is not None
    assert result.assessment.scorecard is not None
    return result.assessment.scorecard


def _sites_kept(district: District, plan: Plan) -> Pinned:
    """No school that stands in its zone in the first plan is to leave it for variety's sake."""
    sites = district.school_units
    school = np.flatnonzero((sites >= 0) & (main_schools(plan)[sites] == np.arange(len(sites))))
    return Pinned(rule="alternatives", unit=sites[school], school=school)


def _account(work: Work, results: Sequence[Result], *, hurried: bool) -> Alternatives:
    plans = {str(place): it.plan for place, it in enumerate(results, 1) if it.plan is not None}
    apart, moves = differences(work.levels, plans), tuple(_moves(work, results))
    margin, wanted = percent(within_of(work.options)), work.options.alternatives or 1
    said = []
    if apart:
        said.append(
            sentence(
                "These {plans} are within {margin} of the best found, and any two differ in at "
                "least {students}.",
                plans=public(len(results), "plan"),
                margin=margin,
                students=counted(min(it.students for it in apart), "student"),
            )
        )
    if apart and moves:
        shared = sum(move.shared for move in moves)
        others = [_card(it).students_moved or 0 for it in results]
        said.append(
            sentence(
                "All of them make the same move for {shared}, though a plan that was not found may "
                "not. The other moves, {fewest} to {most} in each, are a matter of choice.",
                shared=counted(shared, "student"),
                fewest=counted(min(others) - shared),
                most=counted(max(others) - shared),
            )
        )
    if len(results) < wanted:
        remedy = "a longer time limit, or a wider margin," if hurried else "a wider margin"
        said.append(
            sentence(
                "There are fewer than the {wanted} asked for: the search found no other plan that "
                f"keeps the rules as well and is within {{margin}} of the best; {remedy} may give "
                "more.",
                wanted=public(wanted, "plan"),
                margin=margin,
            )
        )
    return Alternatives(
        summary=paragraph(*said), others=tuple(results[1:]), differences=apart, moves=moves
    )


def _moves(work: Work, results: Sequence[Result]) -> Iterator[CommonMove]:
    """Each transfer that any plan makes, the one that all of them share most of first."""
    by_level = zip(*(level_plans(work.levels, it.plan) for it in results), strict=True)
    for (name, district), plans in zip(work.levels.items(), by_level, strict=True):
        zones, today, sizes = (
            np.array(list(map(main_schools, plans))),
            district.current,
            district.unit_sizes,
        )
        moved = (zones != today) & (today >= 0) & (sizes > 0)
        found = []
        for origin, school in sorted({(today[u], zones[p, u]) for p, u in np.argwhere(moved)}):
            goes = moved & (today == origin) & (zones == school)
            always = np.flatnonzero(goes.all(axis=0))
            found.append(
                CommonMove(
                    level=name or None,
                    from_school=district.school_ids[origin],
                    school=district.school_ids[school],
                    students=tuple((goes @ sizes).tolist()),
                    shared=int(sizes[always].sum()),
                    shared_units=tuple(district.unit_ids[unit] for unit in always.tolist()),
                )
            )
        yield from sorted(found, key=lambda move: (-move.shared, -max(move.students)))

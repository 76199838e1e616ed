"""Choose the schools and the map together.

An integer program proposes one choice of schools after another, the most promising first. The map
search draws each briefly, and then the best at length. Rooms are placed by the map search itself.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from redistrict._base.arrays import Bools
from redistrict._base.errors import InternalError
from redistrict._engine.conclude import MEETS_REQUEST, verdict_on
from redistrict._engine.displaced import displacement, on_displacement
from redistrict._engine.methods import run_method
from redistrict._engine.ranking import merit, rank, shortfall
from redistrict._engine.scenarios import choices_in, resumed, with_choices, with_rooms
from redistrict._flow.shortage import is_feasible
from redistrict._model.plan import Plan, joined, plan_of_zones
from redistrict._model.result import Incumbent, Limit, Outcome, Result
from redistrict._rules.catalog import aim_of
from redistrict._rules.program import Deviation, Goal, Leximin, SeatPrice, Sum
from redistrict._rules.request import Request
from redistrict._solvers.choice.displacement import least_displaced
from redistrict._solvers.choice.level import ChoiceLevel
from redistrict._solvers.choice.model import Proposal, Rigour
from redistrict._solvers.choice.params import ChoiceParams
from redistrict._solvers.choice.proposer import Proposer
from redistrict._solvers.clock import Clock
from redistrict._solvers.task import Answer, Work, gap
from redistrict._solvers.zones.compiling import wait_for_kernel

_BOUND = (
    "The bound is on every choice of schools and seats that the request allows. Only the solver "
    "vouches for it: the certificate covers each group's best and worst, and not this bound."
)
_NO_BOUND = "No bound was found on what another choice of schools and seats could do."
_HOMES = (
    "The solver finds no better plan in which every school that stays open keeps its own unit. "
    "The rest of the gap is to plans in which some do not."
)
_NO_CHOICE = (
    "No choice of schools and seats keeps every rule, even if zones may have any shape. Only the "
    "solver vouches for this: the certificate cannot show it."
)
_TOLERANCE, _MOST_ERROR = 1e-6, 1e-4  # Of HiGHS's bounds: below a plan's value, and above it.


def answer_to(work: Work) -> Answer:
    """The method's answer or, if the request leaves schools to be chosen, that for the best."""
    if not work.request.chooses:
        return run_method(work)
    wait_for_kernel(work.run)
    return _Search(work).answer()


@dataclass(frozen=True)
class _Trial:
    """A map for one choice. No valid map for that choice has a first goal below `least`."""

    shut: list[Bools]
    plan: Plan
    answer: Answer
    result: Result  # With no more than ranking needs.
    value: float  # Its first goal, of which less is better.
    least: float


def _key(shut: list[Bools]) -> bytes:
    return np.concatenate(shut).tobytes()


class _Search:
    def __init__(self, work: Work) -> None:
        self._work, self._run = work, work.run
        self._levels = [ChoiceLevel(work, place) for place in range(len(work.tasks))]
        self._goals = work.tasks[0].program.all(Goal)
        self._lowest = -1 if type(self._goals[0]) is Leximin else 0  # That any first goal can be.
        self._is_priced = any(task.program.all(SeatPrice) for task in work.tasks)
        self._has_rooms = any(it.most_rooms.any() for it in self._levels)
        self._rounds_left = work.options.work_limit
        self._least: dict[bytes, float] = {}  # For each choice that was tried.
        self._best: _Trial | None = None
        self._given: tuple[Plan, list[Bools]] | None = None  # The start, and its choice.
        self._was_hurried = False
        self._run.report("relax", 0.3, "choosing schools")
        self._proposer = Proposer(work, self._levels)

    def answer(self) -> Answer:
        work, levels = self._work, self._levels
        with ThreadPoolExecutor(1, "redistrict-displaced") as pool:
            clock = Clock(self._run.part(ChoiceParams.TRIALS_SHARE * self._run.remaining()))
            rigour = Rigour.REACH if any(it.merged for it in levels) else Rigour.LINEAR
            least = (
                pool.submit(least_displaced, work, levels, clock, rigour) if work.explains else None
            )
            self._try_start()
            self._try_proposals()
            best = self._finish()
        answer = self._claimed(best)
        if least and best.result.assessment and answer.outcome in MEETS_REQUEST:
            shares = tuple(displacement(best.result.assessment, least.result()))
            notes = (*answer.notes, *on_displacement(shares))
            answer = replace(answer, displacement=shares, notes=notes)
        return answer

    def _try_start(self) -> None:
        work = self._work
        if starts := [task.start for task in work.tasks if task.start is not None]:
            shown = choices_in(work.request, plan := joined(work.levels, starts))
            shut = [a.shut | ~b.district.is_open for a, b in zip(shown, self._levels, strict=True)]
            self._given = plan, shut
            if self._proposer.allows(shut):
                self._try(shut, plan)

    def _try_proposals(self) -> None:
        proposer, misses = self._proposer, 0
        for tried in range(1, ChoiceParams.COMPLETE_TRIALS):
            found, before = proposer.next(), self._best
            if found.shut is None or (self._cannot_gain(found.bound) and found.zones is None):
                return
            if found.zones is not None or _key(found.shut) not in self._least:
                self._try(found.shut, self._start_for(found))
            misses = misses + 1 if self._best is before else 0
            if not (proposer.has_ready or self._goes_on(tried, misses)):
                return

    def _goes_on(self, tried: int, misses: int) -> bool:
        """Whether to try another choice, after so many of which the last `misses` were no gain."""
        best, proposer = self._best, self._proposer
        assert best is not None
        if self._cannot_gain(max(proposer.bound, proposer.enough)):
            return False
        if best.answer.is_complete and proposer.is_strict:
            return True
        is_urgent = proposer.is_strict and any(shortfall(self._work.levels, best.result))
        has_rounds = self._trial_rounds(tried) or (is_urgent and tried < ChoiceParams.LEAST_TRIALS)
        return bool(has_rounds) and misses < ChoiceParams.PATIENCE

    def _trial_rounds(self, tried: int = 0) -> int | None:
        """The rounds of a short search, or None if so many have used up half of a work limit."""
        if (limit := self._work.options.work_limit) is None:
            return ChoiceParams.TRIAL_ROUNDS
        rounds = min(ChoiceParams.TRIAL_ROUNDS, -(-limit // 6))
        return rounds if not tried or (tried + 1) * rounds <= limit / 2 else None

    def _cannot_gain(self, bound: float) -> bool:
        """Whether choices with this bound cannot beat the best. In a tiny district, nor tie it."""
        if (best := self._best) is None or any(shortfall(self._work.levels, best.result)):
            return False
        assert best.result.assessment is not None
        value = best.value
        if self._is_priced:
            value = merit(self._work.levels, self._work.options, best.result.assessment)[0]
        margin = _TOLERANCE * max(1, abs(value))
        bound = max(bound, self._lowest)
        if self._proposer.is_tiny and len(self._goals) > 1:
            return bound > value + margin
        return self._rounded(bound) >= value - margin

    def _rounded(self, bound: float) -> float:
        """A sum's bound, raised to a value that it can have."""
        if isinstance(goal := self._goals[0], Sum) and math.isfinite(bound):
            return math.ceil(bound * goal.scale * (1 - 1e-9) - _TOLERANCE) / goal.scale
        return bound

    def _start_for(self, found: Proposal) -> Plan | None:
        work = self._work
        if found.zones is not None:
            maps = zip(work.levels.values(), found.zones, strict=True)
            return joined(work.levels, [plan_of_zones(*each) for each in maps])
        known = (self._best.plan, self._best.shut) if self._best else self._given
        return resumed(work.request, *known, found.shut) if known and found.shut else None

    def _try(self, shut: list[Bools], start: Plan | None) -> None:
        if _key(shut) not in self._least:
            self._least[_key(shut)] = self._proposer.bound
            self._proposer.exclude(shut)
        request, label = (
            with_rooms(self._work.request, self._levels, shut),
            f"choice {len(self._least)}",
        )
        trial = self._draw(
            request, shut, start, self._run.remaining() / 2, self._trial_rounds(), label
        )
        self._least[_key(shut)] = max(self._least[_key(shut)], trial.least)

    def _finish(self) -> _Trial:
        """Draw the best choice at length. If it is relaxed, fix its rooms and find out why."""
        best = self._best
        assert best is not None
        work, label = self._work, "the best choice"
        is_done = best.answer.is_complete or self._cannot_gain(
            max(self._bound(), self._proposer.enough)
        )
        if not is_done and (self._has_rooms or best.answer.outcome in MEETS_REQUEST):
            seconds = self._run.remaining() * (ChoiceParams.ROOMS_SHARE if self._has_rooms else 1)
            assert best.answer.request is not None
            self._draw(best.answer.request, best.shut, best.plan, seconds, self._rounds_left, label)
        best = self._best
        assert best is not None
        if best.answer.outcome in MEETS_REQUEST:
            return best
        request = with_choices(work.request, choices_in(work.request, best.plan))
        explains = work.explains and all(is_feasible(it, self._run) for it in request.districts)
        seconds, rounds = self._run.remaining(), self._rounds_left
        last = self._draw(request, best.shut, best.plan, seconds, rounds, label, explains=explains)
        return min(last, best, key=lambda it: rank(work.levels, it.result))

    def _draw(
        self,
        request: Request,
        shut: list[Bools],
        start: Plan | None,
        seconds: float,
        rounds: int | None,
        label: str,
        *,
        explains: bool = False,
    ) -> _Trial:
        """Search the maps for one choice, and keep the result if it is the best so far."""
        whole, run = self._work, self._run
        part = run.part(seconds, run.spent(seconds if rounds is None else 0), label, figures=False)
        limited = replace(request, options=replace(request.options, work_limit=rounds))
        work = replace(whole.again(part, start, limited), explains=explains)
        answer = run_method(replace(work, checkpoint=whole.checkpoint if rounds is None else None))
        assert answer.plan is not None
        self._was_hurried |= answer.limit is Limit.TIME
        if self._rounds_left is not None and rounds and not answer.is_complete:
            self._rounds_left = max(1, self._rounds_left - rounds)
        trial = self._judged(shut, replace(answer, request=request))
        if self._best is None or rank(whole.levels, trial.result) < rank(
            whole.levels, self._best.result
        ):
            self._best = trial
            self._report(trial)
        return trial

    def _judged(self, shut: list[Bools], answer: Answer) -> _Trial:
        work, options = self._work, self._work.options
        assert answer.plan is not None
        assert options.objective is not None
        found = verdict_on(work, answer.plan).assessment
        result = Result(
            outcome=answer.outcome,
            summary="",
            options=options,
            plan=answer.plan,
            assessment=found,
            certificate=work.certificate(),
        )
        sign = -1 if options.objective.maximizes else 1
        value = sign * float(aim_of(options).measure(work.levels, found) or 0)
        least = -math.inf if answer.bound is None else sign * answer.bound
        if found.scorecard and found.scorecard.differ_from_draft is not None:
            value = found.scorecard.differ_from_draft
            least = value if answer.outcome is Outcome.OPTIMAL else -math.inf
        if answer.outcome is Outcome.RELAXED and answer.is_complete and not self._is_priced:
            least = math.inf
        elif self._has_rooms and isinstance(goal := self._goals[0], Deviation):
            least = -math.inf if any(any(targets) for _, targets in goal.terms) else least
        return _Trial(shut, answer.plan, answer, result, value, least)

    def _bound(self) -> float:
        return self._rounded(min([self._proposer.bound, *self._least.values()]))

    def _shown(self, trial: _Trial) -> float | None:
        """The bound in the objective's terms, if one is known. A revision has none."""
        objective, bound = self._work.options.objective, self._bound()
        if trial.answer.outcome in MEETS_REQUEST and self._meets(trial):
            if bound > trial.value + _MOST_ERROR * max(1, abs(trial.value)):
                raise InternalError(f"the plan's {trial.value} contradicts its {bound=}")
            bound = trial.value
        if not (objective and math.isfinite(bound)) or self._work.request.drafts:
            return None
        return min(1, -bound) if objective.maximizes else max(0, bound)

    def _meets(self, trial: _Trial) -> bool:
        least = max(self._bound(), self._lowest)
        return least >= trial.value - _TOLERANCE * max(1, abs(trial.value))

    def _report(self, trial: _Trial) -> None:
        work, found, is_valid = (
            self._work,
            trial.result.assessment,
            trial.answer.outcome in MEETS_REQUEST,
        )
        assert found is not None
        value, bound = abs(trial.value), self._shown(trial) if is_valid else None
        incumbent = Incumbent(
            objective_value=value,
            bound=bound,
            gap=None if bound is None else gap(value, bound),
            extra_seats=found.extra_seats,
            students_moved=found.students_moved,
            lowest_position=found.lowest_position,
        )
        self._run.report("search", self._run.spent(), "found a better plan", incumbent=incumbent)
        if work.checkpoint:
            work.checkpoint(trial.plan)

    def _claimed(self, best: _Trial) -> Answer:
        """What the map search proved holds for one choice alone, so the claims are made anew."""
        answer, bound = best.answer, self._shown(best)
        was_hurried = self._was_hurried or self._proposer.was_hurried
        outcome, limit = answer.outcome, Limit.TIME if was_hurried else Limit.WORK
        if outcome in MEETS_REQUEST:
            outcome = Outcome.OPTIMAL if self._meets(best) else Outcome.FEASIBLE
        is_settled = outcome is Outcome.OPTIMAL or self._bound() == math.inf
        said = [_BOUND] if bound is not None or outcome is Outcome.OPTIMAL else [_NO_BOUND]
        if outcome is Outcome.FEASIBLE and self._cannot_gain(self._proposer.enough):
            said.append(_HOMES)
        if outcome is Outcome.RELAXED and self._proposer.is_hopeless:
            said = [_NO_CHOICE]
        return replace(
            answer,
            outcome=outcome,
            bound=bound,
            proofs=(),
            limit=None if is_settled and limit is Limit.WORK else limit,
            notes=(*said, *(it for it in answer.notes if it not in answer.notes_on_bound)),
            notes_on_bound=tuple(said),
        )

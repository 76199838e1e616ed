"""What every method takes and gives: each is a function `solve(work: Work) -> Answer`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace

from redistrict._flow.ranges import Ranges, certificate_of
from redistrict._model.assessment import Certificate, Violation
from redistrict._model.district import District
from redistrict._model.in_force import Rules
from redistrict._model.levels import Levels, unwrapped
from redistrict._model.options import Options
from redistrict._model.plan import Plan, level_plans
from redistrict._model.policy import Policy
from redistrict._model.proof import BoundProof
from redistrict._model.result import Conflict, Limit, Merge, Outcome
from redistrict._model.run import Run
from redistrict._rules.lowering import lower, lower_across
from redistrict._rules.program import Fixed, Program
from redistrict._rules.request import Request


@dataclass(frozen=True)
class Task:
    """One level: a feasible district, the request's options, and its program.

    Attributes:
        rules: What `program` was lowered from. For a proof to record, not for a solver to read.
        start: A plan to begin from, with the district's indices.
        frosted: Makes frosting's plan, in silence and whatever the time.
    """

    district: District
    options: Options
    ranges: Ranges
    run: Run
    program: Program
    rules: Rules
    start: Plan | None = None
    frosted: Callable[[], Plan] | None = None


@dataclass(frozen=True)
class Work:
    """A whole request: a task for each level, and each level's share of the rules across them."""

    levels: Levels
    options: Options
    policy: Policy  # As it is in force.
    tasks: tuple[Task, ...]
    across: tuple[Program, ...]
    run: Run
    checkpoint: Callable[[Plan], object] | None = None

    @classmethod
    def of(
        cls, request: Request, ranges: Sequence[Ranges], run: Run, start: Plan | None = None
    ) -> "Work":
        """Lower a request, given the ranges of each level."""
        levels, options, rules, tasks = request.levels, request.options, request.rules, []
        starts = [None] * len(levels) if start is None else level_plans(levels, start)
        across = lower_across(list(zip(levels.values(), ranges, strict=True)), rules.across)
        for i, (name, district) in enumerate(levels.items()):
            program = lower(district, ranges[i], options, rules, i)
            if name in rules.policy.fix_level:
                program = Program((*program.parts, *across[i].all(Fixed)))
            tasks.append(
                Task(district, options, ranges[i], run, program, rules.levels[i], starts[i])
            )
        return cls(levels, options, rules.policy, tuple(tasks), across, run)

    @property
    def has_rules(self) -> bool:
        """Whether the policy says anything besides the groups' floor."""
        return self.policy.replace(floor=None) != Policy()

    def certificate(self, proofs: Sequence[BoundProof | None] = ()) -> Certificate:
        """The ranges of every level, and any proofs of their bounds."""
        parts = zip(self.levels, self.tasks, proofs or [None] * len(self.tasks), strict=True)
        levels = tuple(
            replace(certificate_of(task.district, task.ranges, proof), level=name or None)
            for name, task, proof in parts
        )
        return unwrapped(Certificate(groups=(), levels=levels))


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A method's claim. `solve` verifies and measures the plan before anybody sees it."""

    outcome: Outcome
    plan: Plan | None = None
    merges: tuple[Merge, ...] = ()
    bound: float | None = None
    proofs: tuple[BoundProof | None, ...] = ()  # One for each level, or none at all.
    limit: Limit | None = None
    conflicts: tuple[Conflict, ...] = ()
    notes: tuple[str, ...] = ()


def as_conflicts(violations: Iterable[Violation]) -> Iterator[Conflict]:
    """What Verify holds against a relaxed map. An overfull school is given for its first year."""
    overfull = set()
    for violation in violations:
        conflict = Conflict(**{it.name: getattr(violation, it.name) for it in fields(Conflict)})
        if conflict.kind == "disconnected":
            yield replace(conflict, kind="connectivity")
        elif conflict.kind != "capacity":
            yield conflict
        elif (conflict.level, conflict.school) not in overfull:
            overfull.add((conflict.level, conflict.school))
            yield conflict


def gap(value: float, bound: float) -> float:
    """The distance from a plan's objective to its bound, as a share of the larger."""
    return abs(value - bound) / max(abs(value), abs(bound)) if value != bound else 0.0

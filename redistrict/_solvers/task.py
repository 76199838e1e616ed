"""What every method takes and gives: each is a function `solve(work: Work) -> Answer`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace

from redistrict._flow.ranges import Ranges, certificate_of, without_values
from redistrict._model.assessment import Certificate, Violation
from redistrict._model.district import District
from redistrict._model.in_force import Rules
from redistrict._model.levels import Levels, unwrapped
from redistrict._model.options import Options
from redistrict._model.plan import Plan, level_plans
from redistrict._model.policy import Policy
from redistrict._model.proof import BoundProof
from redistrict._model.result import Conflict, Displacement, Limit, Merge, Outcome
from redistrict._model.run import Run
from redistrict._rules.lowering import lower, lower_across
from redistrict._rules.program import Fixed, Program
from redistrict._rules.request import Request


@dataclass(frozen=True)
class Task:
    """One level: its district as the request changes it, the options, and its program.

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
    """A whole request: a task for each level, and each level's share of the rules across them.

    Attributes:
        has_ranges: Whether the tasks' ranges are true ones. They are not where the district has
            no plan that fits, and then there is no certificate.
        explains: Whether to spend time on a strong bound, and on why a plan is relaxed.
    """

    request: Request
    tasks: tuple[Task, ...]
    across: tuple[Program, ...]
    run: Run
    checkpoint: Callable[[Plan], object] | None = None
    has_ranges: bool = True
    explains: bool = True

    @classmethod
    def of(
        cls, request: Request, ranges: Sequence[Ranges | None], run: Run, start: Plan | None = None
    ) -> "Work":
        """Lower a request, given the ranges of each level. A revision starts from its draft."""
        levels, options, rules, tasks = request.levels, request.options, request.rules, []
        drafts: Sequence[Plan | None] = request.drafts or [None] * len(levels)
        starts = drafts if start is None else level_plans(levels, start)
        known = [
            own or without_values(it) for it, own in zip(request.districts, ranges, strict=True)
        ]
        across = lower_across(list(zip(request.districts, known, strict=True)), rules.across)
        for i, (name, district) in enumerate(zip(levels, request.districts, strict=True)):
            program = lower(district, known[i], options, rules, i, drafts[i])
            fixed = across[i].all(Fixed) if name in rules.policy.fix_level else []
            more = request.more[i].parts if request.more else ()
            program = Program((*program.parts, *more, *fixed))
            tasks.append(
                Task(district, options, known[i], run, program, rules.levels[i], starts[i])
            )
        return cls(request, tuple(tasks), across, run, has_ranges=None not in ranges)

    def again(self, run: Run, start: Plan | None, request: Request | None = None) -> "Work":
        """Work for a trial search of this request, or of another for the same district."""
        work = Work.of(request or self.request, [task.ranges for task in self.tasks], run, start)
        return replace(work, has_ranges=self.has_ranges, explains=False)

    def on(self, run: Run) -> "Work":
        """The same work, on another run's clock."""
        return replace(self, tasks=tuple(replace(task, run=run) for task in self.tasks), run=run)

    @property
    def levels(self) -> Levels:
        """The district as the caller gave it, against which a plan is verified."""
        return self.request.levels

    @property
    def options(self) -> Options:
        """With their defaults filled in."""
        return self.request.options

    @property
    def policy(self) -> Policy:
        """As it is in force."""
        return self.request.rules.policy

    @property
    def has_rules(self) -> bool:
        """Whether the policy says anything besides the groups' floor."""
        return self.policy.replace(floor=None) != Policy()

    def certificate(self, proofs: Sequence[BoundProof | None] = ()) -> Certificate | None:
        """The ranges of every level, and any proofs of their bounds."""
        if not self.has_ranges:
            return None
        parts = zip(self.levels, self.tasks, proofs or [None] * len(self.tasks), strict=True)
        levels = tuple(
            replace(certificate_of(task.district, task.ranges, proof), level=name or None)
            for name, task, proof in parts
        )
        return unwrapped(Certificate(groups=(), levels=levels))


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A method's claim. `solve` verifies and measures the plan before anybody sees it.

    Attributes:
        freer: For a relaxed plan: the one that a search found once no part was firm.
        is_complete: Whether the search tried, or ruled out, every map.
        notes_on_bound: Those of `notes` that hold for any plan under the same bound.
        request: The request with the schools that were chosen, if any were.
        more_t: What frosting's t grows by, as the groups' best counts sites that stay closed.
    """

    outcome: Outcome
    plan: Plan | None = None
    merges: tuple[Merge, ...] = ()
    bound: float | None = None
    proofs: tuple[BoundProof | None, ...] = ()  # One for each level, or none at all.
    limit: Limit | None = None
    conflicts: tuple[Conflict, ...] = ()
    notes: tuple[str, ...] = ()
    freer: Plan | None = None
    is_complete: bool = False
    notes_on_bound: tuple[str, ...] = ()
    request: Request | None = None
    displacement: tuple[Displacement, ...] = ()
    more_t: int = 0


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

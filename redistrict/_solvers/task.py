"""What `solve` hands to a method, and what the method hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from redistrict._flow.ranges import Ranges, certificate_of
from redistrict._model.assessment import Certificate
from redistrict._model.district import District
from redistrict._model.in_force import Rules
from redistrict._model.levels import Levels, unwrapped
from redistrict._model.options import Options
from redistrict._model.plan import Plan
from redistrict._model.policy import Policy
from redistrict._model.proof import BoundProof
from redistrict._model.result import Conflict, Limit, Merge, Outcome
from redistrict._model.run import Run
from redistrict._rules.program import Program


@dataclass(frozen=True)
class Task:
    """A feasible district, options with their defaults filled in, and what they lower to.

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
    bound_proof: BoundProof | None = None
    proofs: tuple[BoundProof | None, ...] = ()  # One for each level, in place of `bound_proof`.
    limit: Limit | None = None
    conflicts: tuple[Conflict, ...] = ()
    notes: tuple[str, ...] = ()


def gap(value: float, bound: float) -> float:
    """The distance from a plan's objective to its bound, as a share of the larger."""
    return abs(value - bound) / max(abs(value), abs(bound)) if value != bound else 0.0

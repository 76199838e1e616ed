from ._base.errors import (
    CancelledError as CancelledError,
    InputError as InputError,
    InternalError as InternalError,
    LimitError as LimitError,
    Problem as Problem,
    RedistrictError as RedistrictError,
    StrategyError as StrategyError,
)
from ._engine.explain import explain as explain
from ._engine.frontier import frontier as frontier
from ._engine.solve import solve as solve
from ._model.assessment import (
    Assessment as Assessment,
    Caution as Caution,
    Certificate as Certificate,
    Envy as Envy,
    Evaluation as Evaluation,
    GroupAssessment as GroupAssessment,
    GroupPrices as GroupPrices,
    SchoolAssessment as SchoolAssessment,
    Skipped as Skipped,
    Verdict as Verdict,
    Violation as Violation,
)
from ._model.differences import Difference as Difference, differences as differences
from ._model.district import District as District
from ._model.explanation import (
    Alternative as Alternative,
    Binding as Binding,
    Explanation as Explanation,
    GroupReason as GroupReason,
    Obstacle as Obstacle,
    SeatWorth as SeatWorth,
    UnitReason as UnitReason,
    WhatIf as WhatIf,
)
from ._model.levels import Levels as Levels
from ._model.options import (
    Method as Method,
    Objective as Objective,
    Options as Options,
)
from ._model.plan import Plan as Plan
from ._model.policy import Floor as Floor, LevelPolicy as LevelPolicy, Policy as Policy
from ._model.proof import (
    BoundProof as BoundProof,
    RulePrices as RulePrices,
    ZonesProof as ZonesProof,
)
from ._model.result import (
    Alternatives as Alternatives,
    CommonMove as CommonMove,
    Conflict as Conflict,
    Displacement as Displacement,
    FrontierPoint as FrontierPoint,
    GroupRange as GroupRange,
    Incumbent as Incumbent,
    Limit as Limit,
    Merge as Merge,
    Outcome as Outcome,
    Progress as Progress,
    Result as Result,
    SchoolSeats as SchoolSeats,
    Shortage as Shortage,
)
from ._model.scorecard import (
    Extreme as Extreme,
    Feed as Feed,
    Figure as Figure,
    GroupScore as GroupScore,
    PhaseYear as PhaseYear,
    Receiver as Receiver,
    SchoolChoice as SchoolChoice,
    SchoolScore as SchoolScore,
    Scorecard as Scorecard,
    Transfer as Transfer,
    Trips as Trips,
    UtilizationBand as UtilizationBand,
    YearScore as YearScore,
    figures as figures,
)
from ._model.tables import (
    Forecast as Forecast,
    ReachLists as ReachLists,
    ReachRule as ReachRule,
    Schools as Schools,
    Shapes as Shapes,
    Units as Units,
)
from ._solvers.registry import StrategyInfo as StrategyInfo, strategies as strategies
from ._verify import verify as verify
from ._verify.evaluator import Evaluator as Evaluator

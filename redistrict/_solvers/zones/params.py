"""The tuning constants of `zones`. None changes what a valid map is.

Energy is counted in steps: one step is what moving a typical unit does to the objective. So one set
of constants suits any district. Work is counted in proposals, and a sweep is about one proposal for
each unit on the edge of a region's zones. A pair `(low, high)` is a range to draw from at random.
"""

from dataclasses import dataclass
from enum import Enum, auto


class Origin(Enum):
    """The map that an annealing run begins from."""

    BEST = auto()
    FIRST = auto()  # The best, with the region put back as it was before the search.
    MERGER = auto()  # The best, with a small feed merged into another.
    WALK = auto()  # Wherever the walk has got to.


@dataclass(frozen=True)
class RunParams:
    """One kind of annealing run: its first temperature, its region's schools and its length."""

    heat: float
    schools: float
    sweeps: int
    origin: Origin = Origin.BEST


@dataclass(frozen=True, kw_only=True)
class MoveParams:
    """How the kernel puts a proposal together. Each is copied to the field of its name in STATE."""

    carry: float = 0.7  # The share that take along what they cut off. Others pay for the pieces.
    carry_limit: int = 64  # Units. A larger piece is never taken along.
    links: int = 4  # The longest ejection chain.
    picks: int = 2  # The units that are compared for each link,
    tries: int = 6  # of at most so many that are drawn.
    give_up: float = 15.0  # A chain goes on until it is this many temperatures too dear.
    whole_feed: float = 0.3  # The share of blocks that are a whole feed, where there are levels.
    same_today: float = 0.5  # The share of blocks whose units must have one school today.
    largest_block: int = 400  # Units.
    all_levels: float = 0.3  # The share of proposals that move at every level at once.
    share_step: float = 0.05  # How fast the weights of the lowest positions adapt.


@dataclass(frozen=True, kw_only=True)
class StyleParams:
    """What each run draws for itself. Of two values, the first is for small zones."""

    heat_spread: float = 0.5  # The heat is scaled by 2 to a power of up to this, either way.
    edge_weight: tuple[float, float] = (-3, -1.7)  # A power of ten: the steps for a cut edge.
    tidy_edge_weight: float = 1e-4
    home_weights: tuple[float, ...] = (1, 3, 30)  # Factors on the price of a school's own unit,
    lost_home_weights: tuple[float, ...] = (1, 1, 3)  # and the same once a school has lost it.
    severity: tuple[float, float] = (-1.5, 1)  # A power of ten, on the penalties' ceilings.
    few_schools: int = 12  # Runs on so few are cheap, so each tries other penalties for the rules:
    firmness: tuple[float, float] = (-1.0, 2.5)  # the usual one, times such a power of ten.
    jump: tuple[float, float] = (0.1, 0.02)  # The share of proposals that begin a new piece,
    loose_jump: float = 0.5  # and the same where zones need not be connected.
    block: tuple[float, float] = (0.02, 0.1)  # The share that move several neighbours at once.
    may_break: tuple[float, float] = (0.9, 0.3)  # The share of runs that let zones come apart.
    mend: float = 0.6  # Where the map has faults, the share of runs that seek only to mend them,
    lenient: float = 0.25  # and the share that put up with them.


@dataclass(frozen=True, kw_only=True)
class PenaltyParams:
    """The energy of a step beyond a limit, and of the goals after the first."""

    least: float = 0.1
    least_tidying: float = 100.0
    overall: float = 0.1  # A factor on those two, for a limit that is not about one school.
    ceiling: float = 20.0  # For capacity.
    rank_ratio: float = 30.0  # Between that ceiling, and those of the ranks before and after it.
    charge: float = 0.3  # A row that is broken at all pays for this many steps more.
    markup: float = 1.5  # Maps pay more for a seat than the relaxation does.
    piece: float = 1.5  # For a piece too many, in a run that lets zones come apart,
    forbidden_piece: float = 1e5  # in any other run,
    piece_ceiling: float = 1e6  # and at most.
    faults_while_mending: float = 0.03  # For the ranks after the one being mended.
    goals_while_mending: float = 0.02
    split_school: float = 0.6  # Beside a small feed.
    away: float = 5  # In cut edges: a school that stays outside its zone, as it is today.
    ties_tidying: float = 5  # In cut edges: a step in a later goal, in a run that only tidies.
    stiffness: float = 0.03  # Of the pull on the lowest positions.
    guide_share: float = 0.65  # Of the energy of a count of feeds.


@dataclass(frozen=True, kw_only=True)
class CoolingParams:
    """How the temperature falls over a run, and how the penalties adapt between its epochs."""

    epochs: int = 600
    least_epochs: int = 20
    last_heat: float = 0.1  # Before tidying, as a share of the first.
    tidy_share: float = 0.1  # Of a run.
    final_heat: float = 0.1  # In cut edges.
    tidy_heats: tuple[float, float, float] = (0.8, 0.2, 0.02)  # For a run that only tidies.
    settling_parts: int = 3  # The best map of the first of so many parts of a run is forgotten.
    rise: float = 1.015  # Of a broken row's penalty, in one epoch.
    fall: float = 0.993  # Of a kept row's.
    fastest_pace: float = 8  # A run of few epochs adapts up to this many times as fast.
    closing: tuple[float, float] = (0.4, 0.8)  # Over this part of a run penalties cease to fall,
    closing_rise: float = 5  # rise this much faster,
    closing_ceiling: float = 30.0  # and may get this many times as high.


@dataclass(frozen=True, kw_only=True)
class ZonesParams:
    """All that can be tuned. `solve` of this package takes one."""

    runs: tuple[RunParams, ...] = (
        RunParams(heat=0, schools=12, sweeps=300),
        RunParams(heat=0.03, schools=5, sweeps=500, origin=Origin.FIRST),
        RunParams(heat=0.1, schools=8, sweeps=700, origin=Origin.FIRST),
        RunParams(heat=0.1, schools=4, sweeps=400),
        RunParams(heat=0.3, schools=4, sweeps=1500),
        RunParams(heat=1, schools=3, sweeps=400),
        RunParams(heat=1, schools=6, sweeps=400),
        RunParams(heat=0.1, schools=12, sweeps=1000),
        RunParams(heat=0.5, schools=12, sweeps=1000),
        RunParams(heat=0.15, schools=30, sweeps=1000),
        RunParams(heat=0.6, schools=30, sweeps=3000),
        RunParams(heat=0.3, schools=100, sweeps=2000),
        RunParams(heat=0.5, schools=200, sweeps=4000),
        RunParams(heat=0.8, schools=20, sweeps=350, origin=Origin.WALK),
    )
    # Where there are feeds to merge, these take their place. A merger's schools are its own and so
    # many more.
    feed_runs: tuple[RunParams, ...] = (
        RunParams(heat=0, schools=12, sweeps=300),
        RunParams(heat=0.3, schools=8, sweeps=400),
        RunParams(heat=1, schools=6, sweeps=400),
        RunParams(heat=1, schools=12, sweeps=400),
        RunParams(heat=2, schools=10, sweeps=400),
        RunParams(heat=0.5, schools=30, sweeps=800),
        RunParams(heat=0.5, schools=200, sweeps=1000),
        RunParams(heat=0.8, schools=20, sweeps=350, origin=Origin.WALK),
        RunParams(heat=0.1, schools=2, sweeps=150, origin=Origin.MERGER),
        RunParams(heat=0.3, schools=6, sweeps=400, origin=Origin.MERGER),
        RunParams(heat=0.5, schools=8, sweeps=600, origin=Origin.MERGER),
        RunParams(heat=1, schools=10, sweeps=400, origin=Origin.MERGER),
    )
    moves: MoveParams = MoveParams()
    style: StyleParams = StyleParams()
    penalty: PenaltyParams = PenaltyParams()
    cooling: CoolingParams = CoolingParams()

    # Work.
    workers: int = 2  # Whatever the number of cores, so that it cannot change the map.
    round: int = 500_000  # For each worker, at most.
    round_per_unit: int = 1000
    slice: int = 50_000  # Between two looks at the clock.
    sweep: float = 1.3  # The units on a zone's edge, over the square root of all its units.
    overhead: int = 3000  # What setting up a run takes, and
    overhead_per_unit: float = 0.25  # more on a large map.
    longest_run: int = 6_000_000
    longest_run_per_unit: int = 30  # If that is more.
    hurry: float = 0.8  # A run speeds up once it would take more than this share of the time left.

    # The two runs that open a search, on every zone that needs work. Each draws one of its heats.
    opening: tuple[tuple[tuple[float, ...], int], ...] = (((0.1,), 50), ((0.3, 1.0), 300))
    opening_rounds: int = 3  # The second is left out if it would take more.

    # Ending.
    patience: int = 20  # Rounds without a real gain, at least.
    pairs_per_patience: int = 120  # One round more for this many pairs of a unit and a school.
    closed_patience: int = 8  # Once the objective has met its bound.
    real_gain: float = 5e-4  # A share of the objective.
    tidy_rounds: int = 3
    tidy_sweeps: int = 400  # Of the whole map, by turns with:
    tidy_run: RunParams = RunParams(heat=0.15, schools=5, sweeps=1500)
    touch_up: int = 200_000  # The last run, which no clock stops, is at most so long,
    touch_up_sweeps: int = 200  # and so many sweeps.

    # Revising a draft, for which somebody may be waiting.
    revision_round: int = 100_000  # In place of `round`.
    revision_patience: float = 1.5  # Rounds, for each school whose zone differs from the draft's.
    pin_patience: int = 5  # And so many more for each pin after the first,
    most_pin_patience: int = 50  # up to so many.
    least_revision_patience: int = 3

    # Sharing work among neighbourhoods.
    memory: float = 0.9  # Of a neighbourhood's gains, at each of its own turns.
    fading: float = 0.99  # Of all gains, at every turn.
    greed: float = 2.0  # The work that follows the gains, for each part that is shared equally.
    late_start: float = 0.25  # Each begins as if it had had this much of a turn.
    few_troubled: float = 0.5  # Where a smaller share of the schools needs work, short runs pay.
    small_zone: int = 15  # Units. Larger zones seldom mend once they have broken.

    # Regions.
    units_per_refresh: int = 3000  # One look at the map serves a region for each so many units.
    wide_refresh: float = 0.3  # The share of looks that reach two zones beyond those in need.
    region_spread: tuple[float, float] = (0.7, 1.4)  # A factor on the number of schools.
    focus: tuple[float, float, float] = (0.05, 1, 2)  # Odds of centring anywhere, on regret, fault.
    follow_trades: float = 0.4  # The chance that a region grows along a trade of students.
    feed_links: float = 0.1  # The share of units whose schools at two levels count as neighbours.

    # Set partitioning.
    partition_every: int = 30  # Rounds.
    partition_rounds: int = 10  # The other workers go on for so many meanwhile.
    partition_nodes: int = 300
    pooled_zones: int = 2000  # Those of the least reduced cost are kept.

    # The walk.
    walk_share: float = 60.0  # Among small zones it gets the work of this many other runs.
    walk_passes: int = 40  # Over each zone, in the first walk.
    walk_heat: tuple[float, float] = (2.0, 0.3)  # At its start and its end.
    walk_fault: float = 4.0  # The steps that it counts for a typical unit more beyond a limit.

    # Prices, as shares of a typical zone's units.
    least_zone: float = 4.0  # A typical zone is taken to have at least so many.
    home_price: float = 1 / 10  # Of a school's losing its own unit,
    redrawn_home_price: float = 1 / 5  # under a goal that redraws the whole map,
    shaped_home_price: float = 1 / 2  # and under a policy that cares for the zones' shapes.
    feed_price: float = 1 / 4  # The moves that mending a feed is first thought worth.
    feed_half: float = 0.08  # A feed this far from mended counts half in its guide.
    shape_margin: float = 1.003  # Zones keep this clear of their least compactness, for other GIS.

    # The complete search.
    exact_units: int = 64  # Over all levels. It cannot take more, as a zone is a 64-bit mask.
    exact_maps: int = 150_000  # It gives up with more partial maps alive,
    exact_children: int = 450_000  # or more to try in one step.

    # Explaining a relaxed map.
    labels_share: float = 0.5  # Of the time, kept for parting labels that cost a higher rank.
    trial_share: float = 0.2  # Of the time, kept for searching without each rule in its way.
    trial_rounds: int = 12
    tried_moves: int = 40  # For each overfull school, to see which rules they would break.

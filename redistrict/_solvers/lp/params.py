"""The tuning constants of the relaxation and of `optimal`."""

from fractions import Fraction


class LpParams:
    """They trade time against the gap and the ties. No plan or bound is wrong for their values.

    Arcs are counted as in `Model.size`, and a gap is a share of the bound unless it says otherwise.
    """

    # The decomposition.
    MAX_FLOWS = 2_000
    SMOOTHING = 0.6  # The share of the best weights so far in the next ones.
    # While a floor is missed its penalty grows: at each step up to a mild one, and then slowly.
    FIRST_PENALTY, MILD_PENALTY, MAX_PENALTY = 0.1, 100.0, 1e10
    PENALTY_GROWTH, SLOW_GROWTH = 3.0, 1.2
    SPARE_FLOWS_PER_ROW = 4  # Unused flows that the master problem keeps.
    # It is solved within this gap, or within this part of the goal's smallest step.
    SOLVED_GAP, SOLVED_STEPS = Fraction(1, 10**9), Fraction(1, 1000)
    BINDING_SHARE = 1e-4  # A gain with this much of the goal's weight holds the bound down.

    # Rounding.
    SLOW_ARCS = 20_000  # From here up, quick first plans are worth making.
    QUICK_FLOWS = 8  # Tried for such a plan.
    VERTEX_ARCS = 4_000  # In each linear program on the way to a vertex.
    # For each attempt: unused arcs let in, students by which an arc may change, and nodes.
    ROUNDINGS = ((0, 0, 200), (150, 2, 200), (600, 4, 200))
    GAP = Fraction(1, 10**5)  # At which rounding stops.

    # Branching.
    TINY_ARCS = 40  # So few that no rounding comes first.
    BRANCHED_ARCS = 400
    BRANCHED_ARCS_WITHOUT_PLAN = 5_000  # Any plan, or proof of none, is worth more effort.
    # On rows of so many students HiGHS narrows its ranges one student at a time, and a single
    # node can take seconds. That is not worth the last bit of a gap.
    WIDE_ROW, WIDE_GAP = 200, Fraction(5, 10**4)
    CONFLICT_NODES, CONFLICT_GAP = 100, Fraction(1, 100)  # For measuring a shortfall.

    # Leximin, in position.
    LEVEL_EASE = Fraction(1, 10**6)  # A level of the relaxation is held this much lower.
    LEVEL_GAP = Fraction(3, 10**5)  # At which rounding stops.
    NOTICEABLE = Fraction(1, 10**4)  # The gain for which later levels and moves are given up.
    MAX_ORDERS, MAX_SEARCHES = 24, 120  # Orders of the groups at one level, and in all.

    # The general linear program.
    RELAX_SHARE = 0.2  # Of the time that is left, where only a bound and prices are wanted.
    RELAX_ARCS = 60_000  # On more it would not end in that time, and is not tried.
    INTERIOR_ARCS = 20_000  # On more, an interior-point method gets the bound sooner.
    WHOLE_ARCS = 50_000  # Up to here, a bound for maps comes from a program with whole units.
    ROUNDING_NODES, ROUNDING_GAP = 10, 2e-3

    # Prices on units. Work is counted as in `Zones.work`, of which a core does some 80,000,000 a
    # second. So the search for a map loses under a tenth of one core.
    WORK_PER_SECOND = 7_000_000  # Of the time limit.
    WORK_PER_ROUND = 2_000_000  # Of the work limit, if there is one.
    PRICING_ROUNDS, PRICING_WORK = 150, 1_000_000_000  # At most.
    PRICING_PATIENCE = 15  # Rounds without a better bound.
    PIVOT_WORK = 15  # For each row of the master problem.
    UNITS_PER_ZONE = 25  # With more, units are too small to matter, unless they are also few:
    FEW_UNITS = 600
    ZONE_FAILURES = 3  # Searches among a school's connected zones that may run out of work.
    BOX = 0.1  # How far a price may move in a round, in what a usual move costs its students.
    PRICING_GAP = 1e-4

    # Ties.
    TIE_ARCS = 50_000_000  # Of all flows that breaking one tie may take.
    TIE_GAP = Fraction(1, 10**4)
    SPLIT_ROUNDS = 4  # Flows that pull each unit towards its main school.
    SPLIT_ARCS, SPLIT_NODES = 100, 300  # For branching on split units.

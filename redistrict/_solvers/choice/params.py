"""The tuning constants of the choice of schools. None changes what a valid plan is."""


class ChoiceParams:
    """Shares are of the time limit."""

    UNIT_ARCS = 12_000  # With more pairs in reach, units are merged into cohorts.
    NEIGHBOURS = 2  # The schools besides its own that a unit may go to, in the model of neighbours.
    WHOLE_ZONE = 3  # Where zones have at most so many units and need no shape, units stay whole,
    TINY_UNITS = 64  # and so they do in a district of at most so many.
    GAP = 1e-3  # At which HiGHS ends, where the map search will lose more than that anyway.
    NODES = 20_000  # Of one proposal,
    DISPLACEMENT_NODES = 1  # and of the least share of a group that is displaced.
    # Where no choice keeps the rules: the moves that a student beyond a limit is worth, by whether
    # it ranks before capacity, with it or after it.
    FAULT_PRICES = (400, 50, 10)

    PROPOSAL_SHARE = 0.35  # For the first proposal,
    WHOLE_SHARE = 0.7  # or this, if it is a map already.
    TRIALS_SHARE = 0.5  # By then the last choice has been tried.
    TRIAL_ROUNDS = 12  # Of the map search, for each choice,
    PATIENCE = 8  # for up to so many choices in a row that are no better.
    LEAST_TRIALS = 4  # Whatever the work limit, so many are tried until one keeps the rules.
    COMPLETE_TRIALS = 300  # Where each search is complete, so many choices may be tried.
    ROOMS_SHARE = 0.8  # Of the time then left, in which rooms may still go anywhere.

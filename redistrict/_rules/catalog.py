"""Every rule by its field of `Policy`, and every objective."""

from typing import Any

from redistrict._model.in_force import Rules
from redistrict._model.options import Objective, Options
from redistrict._rules.added_trip import AddedTrip
from redistrict._rules.aim import Aim
from redistrict._rules.choices import AddSeats, Close, CloseSchool, Open, OpenSchool, SetSeats
from redistrict._rules.compactness_loss import CompactnessLoss
from redistrict._rules.contiguity import Contiguity
from redistrict._rules.enrollment_gain import EnrollmentGain
from redistrict._rules.enrollment_loss import EnrollmentLoss
from redistrict._rules.feeds import MaxSmallFeeds, MinFeed
from redistrict._rules.fixed_level import FixedLevel
from redistrict._rules.floor import GroupFloor
from redistrict._rules.group_share import GroupShare
from redistrict._rules.longest_trip import LongestTrip
from redistrict._rules.move_cap import MoveCap
from redistrict._rules.moved_share import MovedShare
from redistrict._rules.objectives.balance import Balance
from redistrict._rules.objectives.burden import Burden
from redistrict._rules.objectives.compactness import ShortBoundaries
from redistrict._rules.objectives.fairness import Fairness
from redistrict._rules.objectives.feeders import Feeders
from redistrict._rules.objectives.moves import Moves
from redistrict._rules.objectives.segregation import Segregation
from redistrict._rules.objectives.travel import Travel
from redistrict._rules.pins import Bans, Pins
from redistrict._rules.receivers import MaxReceivers
from redistrict._rules.retention import MinRetention
from redistrict._rules.rule import Rule
from redistrict._rules.seat_price import MovesPerSeat
from redistrict._rules.sites import KeepSites
from redistrict._rules.together import KeepTogether
from redistrict._rules.transfer import MinTransfer
from redistrict._rules.trip_growth import TripGrowth
from redistrict._rules.utilization import MinUtilization
from redistrict._rules.value_loss import ValueLoss
from redistrict._rules.walk import Walk

# The fields that are not here say only what a small feed is.
RULES: dict[str, type[Rule[Any]]] = {
    "floor": GroupFloor,
    "max_moved": MoveCap,
    "max_moved_share": MovedShare,
    "max_enrollment_loss": EnrollmentLoss,
    "max_enrollment_gain": EnrollmentGain,
    "min_retention": MinRetention,
    "min_utilization": MinUtilization,
    "max_added_trip": AddedTrip,
    "max_trip_growth": TripGrowth,
    "max_trip": LongestTrip,
    "walk": Walk,
    "min_transfer": MinTransfer,
    "max_receivers": MaxReceivers,
    "max_value_loss": ValueLoss,
    "share": GroupShare,
    "max_compactness_loss": CompactnessLoss,
    "forbid": Bans,
    "keep_sites": KeepSites,
    "pin": Pins,  # After the other rules that pin units, so that it overrides them.
    "close": Close,
    "open": Open,
    "add_seats": AddSeats,
    "close_school": CloseSchool,
    "open_school": OpenSchool,
    "seats": SetSeats,
    "moves_per_seat": MovesPerSeat,
    "together": KeepTogether,
    "contiguity": Contiguity,
    "min_feed": MinFeed,
    "max_small_feeds": MaxSmallFeeds,
    "fix_level": FixedLevel,
}

OBJECTIVES: dict[Objective, type[Aim]] = {
    Objective.MOVES: Moves,
    Objective.TRAVEL: Travel,
    Objective.FAIRNESS: Fairness,
    Objective.SEGREGATION: Segregation,
    Objective.BALANCE: Balance,
    Objective.COMPACTNESS: ShortBoundaries,
    Objective.BURDEN: Burden,
    Objective.FEEDERS: Feeders,
}


def aim_of(options: Options, across: Rules | None = None) -> Aim:
    """The options' objective, or the default. To lower it, give the rules across levels."""
    name = options.objective or Objective.MOVES
    return OBJECTIVES[name](str(name), options.focus, across or {})

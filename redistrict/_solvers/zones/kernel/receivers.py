"""The schools to which one school's students go, where their number is limited."""

from redistrict._solvers.zones.kernel.energy import add
from redistrict._solvers.zones.kernel.pointers import step
from redistrict._solvers.zones.kernel.tables import Chain


@step
def settle_receivers(chain: Chain, school: int) -> float:
    """Count again its students in all but its largest transfers. Returns the energy's change.

    That is 0 just when it has few enough receivers, and falls as a transfer too many shrinks.
    """
    own, values, scattered = chain.schools[school], chain.values, 0.0
    for row in range(own.first_transfer, own.last_transfer):
        larger = 0
        for other in range(own.first_transfer, own.last_transfer if values[row] else 0):
            larger += values[other] > values[row] or (values[other] == values[row] and other < row)
        if larger >= own.most_receivers:
            scattered += values[row]
    return add(chain, own.receivers_row, scattered - values[own.receivers_row])

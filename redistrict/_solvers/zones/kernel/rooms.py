"""The rooms that a school needs, where the seats added in all are limited."""

import math

from redistrict._solvers.zones.kernel.energy import add, bump
from redistrict._solvers.zones.kernel.pointers import step
from redistrict._solvers.zones.kernel.tables import Chain


@step
def settle_rooms(chain: Chain, school: int) -> float:
    """Count again the seats that it adds, for its fullest year. Returns the energy's change."""
    own, over = chain.schools[school], 0.0
    for row in range(own.first_load, own.last_load):
        beyond = chain.values[row] - chain.rows[row].most
        over = beyond if beyond > over else over
    seats = float(math.ceil(over / own.room_holds - 1e-9) * own.room_seats)
    change = (seats if seats < own.most_added else own.most_added) - chain.values[own.rooms_row]
    if not change:
        return 0.0
    bump(chain, own.rooms_row, change)
    return add(chain, own.pool_row, change)

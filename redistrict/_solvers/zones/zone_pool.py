"""Set partitioning: keep the zones that runs have drawn, and let HiGHS choose a map of them.

Where a zone has few units, runs draw the same zones over and over, and a better map may take one
from each of many runs.
"""

from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, owners
from redistrict._rules.program import Sum
from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.highs import LinearProgram
from redistrict._solvers.zones.kernel.tables import NONE
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.workspace import Map, Workspace

# HiGHS's own heuristics and strong branching took most of its time, and found no better map.
_BRANCH_ONLY: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}

_Zone = tuple[int, bytes]  # A school and its units.


class ZonePool:
    """The zones seen so far that keep their own school's rules.

    Each has its cost, and its part in each limit on the whole map. A rule that ties zones together
    in any other way is left out, so a chosen map must still be scored.
    """

    def __init__(self, layout: KernelLayout) -> None:
        self._layout, self._zones = layout, dict[_Zone, Floats]()
        rows, pairs, entries = layout.chain.rows, layout.chain.pairs, layout.chain.entries
        pair = owners(np.append(pairs["first_entry"], len(entries)).astype(np.int64))
        overall = (rows["school"] == NONE) & (rows["slot"] < layout.slots.lost)
        pools = np.array(layout.pool_rows, np.int32)
        self._overall = np.intersect1d(np.flatnonzero(overall), np.append(entries["row"], pools))
        self._weights = np.column_stack(
            [
                np.bincount(pair, entries["weight"] * (entries["row"] == row), len(pairs))
                for row in (layout.goals[0][1], *self._overall)
            ]
        )

    @classmethod
    def if_useful(cls, layout: KernelLayout) -> "ZonePool | None":
        """A pool, if zones are small and the objective is a sum over them."""
        return cls(layout) if layout.small_zones and isinstance(layout.goals[0][0], Sum) else None

    def add(self, space: Workspace, drawn: Map, schools: Bools) -> None:
        """Keep the zones that these schools have in a map."""
        space.load(drawn.zone)
        chain, slots = space.chain, self._layout.slots
        rows, home_price = chain.rows, chain.state["home_price"][0]
        price = (rows["slot"] == slots.priced) + home_price * (rows["slot"] == slots.lost)
        faults, costs = (
            np.bincount(rows["school"] + 1, rows["points"] * weight, len(schools) + 1)[1:]
            for weight in (rows["slot"] < slots.lost, price)
        )
        for school in np.flatnonzero(schools & (faults == 0)).tolist():
            units = np.flatnonzero(drawn.zone == school)
            if (zone := (school, units.tobytes())) not in self._zones:
                self._zones[zone] = self._weights[chain.units["pair"][units]].sum(axis=0)
                self._zones[zone][0] += costs[school]
                if (own := chain.schools[school])["most_added"]:
                    pool = 1 + np.searchsorted(self._overall, own["pool_row"])
                    self._zones[zone][pool] = chain.values[own["rooms_row"]]

    def take(self, other: "ZonePool") -> None:
        """Move another pool's zones to this one."""
        self._zones |= other._zones
        other._zones = {}

    def best_map(self, space: Workspace, best: Map, clock: Clock) -> Map:
        """The cheapest map found of the pool's zones, or `best`, which must have no fault."""
        layout, params = self._layout, self._layout.params
        self.add(space, best, np.ones(layout.schools, bool))
        own = [(k, np.flatnonzero(best.zone == k).tobytes()) for k in range(layout.schools)]
        relaxed = self._program(whole=False).solve(clock)
        if not relaxed.optimal:
            return best
        zones = list(self._zones)
        cheapest = np.argsort(relaxed.reduced_costs, kind="stable")[: params.pooled_zones]
        zones = list(dict.fromkeys([*own, *(zones[index] for index in cheapest.tolist())]))
        self._zones = {zone: self._zones[zone] for zone in zones}
        found = self._program(whole=True).solve(
            clock,
            objective_bound=best.score[layout.slots.value] - 0.5,
            mip_max_nodes=params.partition_nodes,
            **_BRANCH_ONLY,
        )
        if found.values is None:
            return best
        zone = best.zone.copy()
        for index in np.flatnonzero(found.values > 0.5).tolist():
            zone[_units(zones[index])] = zones[index][0]
        return space.blend(best, space.load(zone))

    def _program(self, *, whole: bool) -> LinearProgram:
        """Choose one zone for each school, so that each unit is in one."""
        layout, program = self._layout, LinearProgram()
        sums, limits = np.array(list(self._zones.values())), layout.chain.rows[self._overall]
        chosen = program.variables(len(sums), 0, 1, cost=sums[:, 0], whole=whole)
        members = [_units(zone) for zone in self._zones]
        units = program.rows(len(layout.chain.units), 1, 1)
        program.put(units[np.concatenate(members)], chosen.repeat([*map(len, members)]), 1)
        program.put(program.rows(layout.schools, 1, 1)[[k for k, _ in self._zones]], chosen, 1)
        step = np.abs(sums[:, 1:]).max(axis=0).clip(1)
        rows = program.rows(len(limits), limits["least"] / step, limits["most"] / step)
        program.put(rows, chosen[:, None], sums[:, 1:] / step)
        return program


def _units(zone: _Zone) -> Ints:
    return np.frombuffer(zone[1], np.int64)

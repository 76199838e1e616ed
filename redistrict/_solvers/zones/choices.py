"""One level as the search sees it: a graph, and the schools that each unit may join."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from redistrict._base.arrays import Bools, Ints, owners, starts
from redistrict._base.columns import Columns, shown
from redistrict._model.district import District
from redistrict._model.plan import Plan, main_schools
from redistrict._rules.program import Fixed, Pieces, Pinned, Program, Together, Zoned


@dataclass(frozen=True, eq=False, kw_only=True)
class LevelChoices:
    """The pairs of a unit and a school that it may join are `unit` and `school`, in order.

    A unit that is marked in `any_school` may join any other open school too.
    """

    district: District
    unit: Ints
    school: Ints
    any_school: Bools  # By unit: it is empty, and nothing holds it.
    pinned: Bools  # By unit: a rule gives it one school, whatever that does to the zone.
    usual: Ints  # By unit: the school that it keeps unless there is a reason to move, or -1.
    leader: Ints  # By unit: the first of those that go together with it, or itself.
    loose_label: Ints  # By unit: its label if the units of that may be parted, or else -1.
    binds: bool  # Whether labels move as one wherever some school can take them whole.
    edges: Ints  # Along which zones hang together.
    most_pieces: Ints | None  # By school. None where zones need not hang together.
    home: Ints  # By school: the unit that it stands in and may have, or -1.
    keeps_home: Bools  # By school: its home is weighed against the objective.
    zoned: Bools  # By school: it must have a unit.

    @property
    def units(self) -> int:
        """The number of units."""
        return len(self.any_school)

    @property
    def schools(self) -> int:
        """The number of schools, closed ones included."""
        return len(self.home)

    @cached_property
    def start(self) -> Ints:
        """Each unit's first pair."""
        return starts(np.bincount(self.unit, minlength=self.units))

    @cached_property
    def in_play(self) -> Bools:
        """By school: it is open, and some unit may join it."""
        reached = np.bincount(self.school, minlength=self.schools) > 0
        return np.asarray(self.district.is_open & (reached | self.any_school.any()))

    @cached_property
    def unit_size(self) -> float:
        """The mean students of a unit that has any."""
        sizes = self.district.unit_sizes
        return max(1.0, float(sizes.sum() / max(1, np.count_nonzero(sizes))))

    def may_join(self, unit: Ints, school: Ints) -> Bools:
        """Whether each unit may be in the zone of each school, which may be -1."""
        listed = np.isin(unit * self.schools + school, self.unit * self.schools + self.school)
        anywhere = self.any_school[unit] & self.district.is_open[school]
        return np.asarray((school >= 0) & (listed | anywhere))


def choices_of(district: District, program: Program, *, binds: bool = True) -> LevelChoices:
    """What the program's allowed pairs, labels and pieces leave open."""
    reach, width = district.reach, len(district.school_ids)
    units = np.arange(len(district.unit_ids))
    in_reach = owners(reach.start) * width + reach.school
    keys, any_school = in_reach[program.allowed(district)], ~district.occupied & ~district.locked
    today = units * width + district.current
    stays = (district.current >= 0) & district.is_open[district.current]
    usual = filled_in(district, program.draft)
    keeps = any_school & (usual >= 0) & district.is_open[usual]
    keys = np.union1d(keys, np.append(today[stays & any_school], (units * width + usual)[keeps]))
    _check_reach(district, program, stays & np.isin(today, keys))
    pinned = np.zeros(len(units), bool)
    for pins in program.all(Pinned):
        if pins.rank is None:
            keys = np.union1d(
                keys[~np.isin(keys // width, pins.unit)], pins.unit * width + pins.school
            )
            any_school[pins.unit] = False
            pinned[pins.unit] = np.bincount(pins.unit)[pins.unit] == 1
    if program.all(Fixed):
        keys = np.union1d(keys[~stays[keys // width]], today[stays])
        any_school &= ~stays
    leader, loose = units.copy(), np.full(len(units), -1)
    for part in program.all(Together):
        if binds:
            keys, any_school = _bound(part.label, keys, any_school, leader, width)
        sizes = np.bincount(part.label + 1)[part.label + 1]
        loose = np.where(np.bincount(leader)[leader] < sizes, part.label, -1)
        # Only listed pairs count towards a loose label, so its empty units list every school.
        empty = np.flatnonzero(any_school & (loose >= 0))
        keys = np.union1d(keys, empty[:, None] * width + np.flatnonzero(district.is_open))
        any_school = any_school & (loose < 0)
    home, keeps_home = _homes(district, keys, any_school)
    keys = np.union1d(keys, (home * width + np.arange(width))[home >= 0])
    pieces = next(iter(program.all(Pieces)), None)
    edges = district.adjacency if pieces is None else pieces.edges
    return LevelChoices(
        district=district,
        unit=keys // width,
        school=keys % width,
        any_school=any_school,
        pinned=pinned,
        usual=usual,
        leader=leader,
        loose_label=loose,
        binds=binds,
        edges=np.zeros((0, 2), np.int64) if edges is None else edges,
        most_pieces=None if pieces is None else pieces.most,
        home=home,
        keeps_home=keeps_home,
        zoned=np.any([np.zeros(width, bool), *(it.schools for it in program.all(Zoned))], axis=0),
    )


def filled_in(district: District, plan: Plan | None) -> Ints:
    """Each unit's school in a plan, or else today's."""
    zone = district.current if plan is None else main_schools(plan)
    return np.where(zone >= 0, zone, district.current)


def _check_reach(district: District, program: Program, can_stay: Bools) -> None:
    columns, ids = Columns("units", len(can_stay)), district.unit_ids
    columns.flag(
        district.occupied & (np.diff(district.reach.start) == 0),
        "id",
        lambda row: f"unit {shown(ids[row])} will have students but reaches no school; list one",
    )
    columns.flag(
        district.occupied & ~can_stay & bool(program.all(Fixed)),
        "current_school",
        lambda row: (
            f"unit {shown(ids[row])} has no open school in reach today, so its level cannot be "
            "fixed; give it one, or let the level change"
        ),
    )
    columns.finish()


def _bound(
    label: Ints, keys: Ints, any_school: Bools, leader: Ints, width: int
) -> tuple[Ints, Bools]:
    """Leave the units of each label the schools that all may join, and fill in `leader`.

    A label that no school can take whole is left as it is.
    """
    labels = int(label.max()) + 1
    needed = np.bincount(label[(label >= 0) & ~any_school], minlength=labels)
    unit, school = np.divmod(keys, width)
    held = (label[unit] >= 0) & ~any_school[unit]
    found, counts = np.unique(label[unit[held]] * width + school[held], return_counts=True)
    shared = found[counts == needed[found // width]]
    start = starts(np.bincount(shared // width, minlength=labels))
    bound = (label >= 0) & (np.diff(start) > 0)[label]
    members = np.flatnonzero(bound | ((label >= 0) & (needed == 0)[label]))
    _, first, same = np.unique(label[members], return_index=True, return_inverse=True)
    leader[members] = members[first][same]
    own = [
        u * width + shared[start[label[u]] : start[label[u] + 1]] % width
        for u in np.flatnonzero(bound)
    ]
    return np.unique(np.concatenate([keys[~bound[keys // width]], *own])), any_school & ~bound


def _homes(district: District, keys: Ints, any_school: Bools) -> tuple[Ints, Bools]:
    """Give each unit to at most one of the schools that stand in it.

    The school that has the unit today comes first, then one with no zone today. Both should keep
    it, but a new school does not take the unit from one that stands there too. A zone that lacks
    its school's unit today gains it only where that costs nothing.
    """
    unit, schools = district.school_units, np.arange(len(district.school_ids))
    possible = (unit >= 0) & (np.isin(unit * len(schools) + schools, keys) | any_school[unit])
    possible &= district.is_open & (district.unit_sizes[unit] <= district.capacity)
    held, new = district.current[unit] == schools, ~np.isin(schools, district.current)
    claims = np.flatnonzero(possible)
    claims = claims[np.lexsort((~new[claims], ~held[claims]))]
    granted = claims[np.unique(unit[claims], return_index=True)[1]]
    home = np.full(len(schools), -1)
    home[granted] = unit[granted]
    return home, (home >= 0) & (held | new)

"""Why a district has no plan, and what would give it one, in words."""

from redistrict._base.words import count, listing
from redistrict._model.district import District, school_label
from redistrict._model.result import Shortage
from redistrict._verify.facts import seat_limit

_MAX_SCHOOLS_NAMED = 100


def shortage_sentences(district: District, shortage: Shortage) -> list[str]:
    """The finding first, then the proof, then the remedies."""
    sentences = [
        f"No plan fits within reach and capacity: {count(shortage.seats_short, 'seat')} short."
    ]
    if shortage.schools:
        names = [school_label(district, school) for school in shortage.schools]
        sentences.append(
            f"{count(shortage.students, 'student')} in {count(len(shortage.units), 'unit')} can "
            f"reach no school beyond these, which have {count(shortage.seats, 'seat')}: "
            f"{listing(names, _MAX_SCHOOLS_NAMED)}."
        )
        sentences.append(f"The units are {listing(shortage.units, 10)}.")
    if shortage.stranded_units:
        sentences.append(
            "These units reach no open school at all, so only a wider reach can help them: "
            f"{listing(shortage.stranded_units)}."
        )
    if shortage.seats_to_add:
        added = [
            f"{entry.seats:,} at {school_label(district, entry.school)}"
            for entry in shortage.seats_to_add
        ]
        whom = "the other students" if shortage.stranded_units else "every student"
        sentences.append(
            f"Adding these seats would place {whom}: {listing(added, _MAX_SCHOOLS_NAMED)}."
        )
    if shortage.wider_nearest is not None:
        sentences.append(
            f"Widening reach to the nearest {shortage.wider_nearest:,} schools would place every "
            "student with no seat added."
        )
    if shortage.wider_max_km is not None:
        sentences.append(
            f"Widening reach to {shortage.wider_max_km:,.2f} km would place every student with no "
            "seat added."
        )
    students, seats = int(district.group_sizes.sum()), int(district.capacity.sum())
    if students > seats:
        sentences.append(
            f"No wider reach is enough: the district has {count(students, 'student')} and "
            f"{count(seats, 'seat')} in all."
        )
    if limit := seat_limit([district]):
        sentences.append(f"Seats are counted at {limit} of those listed.")
    return sentences

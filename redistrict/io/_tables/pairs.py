"""Tables that pair a unit with a school: lists of reach, and what plans share with them."""

import re
from collections.abc import Callable, Mapping, Sequence

from redistrict._base.columns import shown
from redistrict._model.tables import ReachLists
from redistrict.io._cells.fields import note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import key
from redistrict.io._cells.ids import Known, chosen
from redistrict.io._cells.numbers import read_numbers, sample
from redistrict.io._cells.spelling import NO, essence, folded
from redistrict.io._cells.table import Table
from redistrict.io._tables.totals import drop_labelled_totals

_IN_REACH = re.compile(r"(is)?(allowed|feasible|eligible|reachable|inreach|permitted)")
KM_PER_MILE = 1.609344
# The measure that each field is converted to, and the factor. The earlier field is preferred.
MEASURES = {
    "km": ("km", 1),
    "miles": ("km", KM_PER_MILE),
    "metres": ("km", 0.001),
    "minutes": ("minutes", 1),
    "seconds": ("minutes", 1 / 60),
}


def read_feasible(table: Table, units: Known, schools: Known) -> ReachLists:
    """Read every field, and flag what is wrong."""
    drop_labelled_totals(table, table.fields["unit"], units)
    drop_out_of_reach(table)
    if not len(table):
        raise table.refusal("has a header but no rows; give one for each unit and school in reach")
    trips = {}
    for measure, (name, factor) in trip_fields(table).items():
        lengths, missing = read_numbers(table, table.fields[name], "measure")
        if missing.all():
            table.request.note(f"gives no {name}, so that column was left out")
            continue
        complaint = f"is no trip; give {name} in every row, or in none"
        table.flag_cells(missing, table.fields[name], complaint)
        trips[measure] = factor * lengths
    note_fields(table)
    unit = chosen(units.ids, units.match(table, table.fields["unit"]))
    school = chosen(schools.ids, schools.match(table, table.fields["school"]))
    return ReachLists(unit=unit, school=school, minutes=trips.get("minutes"), km=trips.get("km"))


def drop_out_of_reach(table: Table) -> None:
    """Drop the pairs that a column such as `allowed` says no to."""
    for column, header in enumerate(table.headers):
        if _IN_REACH.fullmatch(key(header)):
            table.used.add(header)
            barred = table.rows_where(column, lambda text: essence(text) in NO)
            table.skip(barred, f"the pairs with no for {shown(header)}")


def trip_fields(table: Table) -> dict[str, tuple[str, float]]:
    """For `km` and `minutes`, the field that gives it and its factor. Others are forgotten."""
    found: dict[str, tuple[str, float]] = {}
    for name, (measure, factor) in MEASURES.items():
        if name in table.fields and found.setdefault(measure, (name, factor))[0] != name:
            del table.fields[name]
    return found


def has_entry(known: Known) -> Callable[[Sequence[str]], bool]:
    """A test that tells a row of data from a header: it names one of these entries."""

    def is_data(cells: Sequence[str]) -> bool:
        filled = [cell for cell in cells if cell]
        return len(filled) > 1 and any(map(known.has, filled))

    return is_data


def head_by_contents(table: Table, fields: Mapping[str, Known]) -> None:
    """In a file with no header, give each field the first free column that names its entries."""
    if not table.headerless:
        return
    request, headers = table.request, list(table.headers)
    mapped = {name: request.mapped(name) for name in request.schema.fields}
    taken = {name: header for name, header in mapped.items() if header and header in headers}
    for name, known in fields.items():
        for i, header in enumerate(headers):
            texts = list(filter(None, sample(table.text(i))))
            free = header and name not in taken and header not in taken.values()
            if free and 2 * sum(map(known.has, texts)) >= len(texts):
                taken[name] = header
    prefix = request.schema.name
    spare = [header for header in headers if header and header not in taken.values()]
    if len(spare) == 1 and "group" in taken and "students" not in taken:
        taken["students"] = spare.pop()
    if spare and not set(mapped.values()) & set(filter(None, headers)):
        meant = ("school", "students") if "students" in mapped else ("km", "miles", "minutes")
        flags = " or ".join(f"--column {prefix}.{name}={spare[0]}" for name in meant)
        raise table.refusal(
            f"has no header, and it is not clear what column {spare[0]} holds; add a header row, "
            f"or say so with {flags}"
        )
    said = ", ".join(f"column {header} as {name}" for name, header in taken.items())
    request.note(f"has no header, so read {said}")
    table.request = request.mapping(taken)


def of_level(table: Table, level: str, levels: int) -> Table:
    """The rows of one level. A table needs a level column if it serves several."""
    if "level" not in table.fields:
        if levels > 1:
            raise table.refusal(
                f"has no level column, which {levels} levels need; add one, with {shown(level)} "
                "and the others' names"
            )
        return table
    own = table.rows_where(table.fields["level"], lambda name: folded(name) == folded(level))
    if not own.any():
        names = dict.fromkeys(table.field_text("level"))
        raise table.refusal(
            f"has no rows for the level {shown(level)}; add them, or give --levels some of "
            f"{quoted(filter(None, names), 10) or 'none'}"
        )
    return table.part(own)

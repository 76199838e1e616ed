import dataclasses
import inspect
from decimal import Decimal
from enum import StrEnum

import numpy as np
import pytest
from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor as Wire
from hypothesis import given, strategies as st

import redistrict
from redistrict import District, InputError, Plan, ReachLists, ReachRule, Schools, Units
from redistrict._model.plan import plan_of_zones
from redistrict._wire import from_message, to_message
from redistrict._wire.records import fields_of
from redistrict_api import v1
from tests.support.districts import random_district
from tests.support.tiny import tiny_districts
from tests.support.wire import grid_town

PUBLIC = {name: getattr(redistrict, name) for name in redistrict.__all__}
BY_HAND = {"Forecast", "Shapes", "Plan", "Problem", "ReachLists", "ReachRule", "Schools", "Units"}
BY_HAND |= {"Difference"}  # A server gives it as the revision of one plan against the other.
RECORDS = [
    cls for name, cls in PUBLIC.items() if dataclasses.is_dataclass(cls) and name not in BY_HAND
]
ENUMS = [cls for cls in PUBLIC.values() if isinstance(cls, type) and issubclass(cls, StrEnum)]
SCALARS = {
    str: {Wire.TYPE_STRING},
    Decimal: {Wire.TYPE_STRING},
    int: {Wire.TYPE_INT32, Wire.TYPE_INT64},
    float: {Wire.TYPE_DOUBLE},
    bool: {Wire.TYPE_BOOL},
}
# Without values these are unknown: an empty decimal, or beside a flag that says so.
RELEASED_AS_REQUIRED = {
    ("Assessment", "top_value"),
    ("GroupAssessment", "utility"),
    ("Incumbent", "lowest_position"),
}
TOWN = grid_town()


@pytest.mark.parametrize("cls", RECORDS)
def test_each_dataclass_and_its_message_are_in_step(cls):
    wire = getattr(v1, cls.__name__).DESCRIPTOR.fields_by_name
    assert {field.name for field in fields_of(cls)} == set(wire) - {"wordings"}
    for field in fields_of(cls):
        twin = wire[field.name]
        assert twin.is_repeated == field.repeated, field.name
        if field.kind in SCALARS:
            assert twin.type in SCALARS[field.kind], field.name
            unset = field.optional and (cls.__name__, field.name) not in RELEASED_AS_REQUIRED
            assert twin.has_presence == unset, field.name
        else:
            assert (twin.message_type or twin.enum_type).name == field.kind.__name__


@pytest.mark.parametrize("cls", ENUMS)
def test_each_enum_and_its_twin_are_in_step(cls):
    names = ["UNSPECIFIED", *(member.name for member in cls)]
    wire = getattr(v1, cls.__name__).keys()
    assert set(wire) == {f"{cls.__name__.upper()}_{name}" for name in names}


@pytest.mark.parametrize("rpc", ["Solve", "Verify", "Explain", "Frontier"])
def test_each_request_has_the_arguments_of_its_function(rpc):
    arguments = set(inspect.signature(getattr(redistrict, rpc.lower())).parameters)
    wire = getattr(v1, f"{rpc}Request").DESCRIPTOR.fields_by_name
    stored = {f"{argument}_name" for argument in arguments}
    assert set(wire) - stored == arguments - {"progress", "cancelled", "stop", "checkpoint"}


def instances(kind, nested=False):
    if kind is Plan:
        return st.just(plan_of_zones(TOWN, TOWN.current))
    if kind is redistrict.Policy:
        own = redistrict.LevelPolicy(level="high", policy=kind(walk="2mi"))
        full = kind(base="board", floor="off", max_moved=0, share=["a=0:50%"], levels=[own])
        return st.sampled_from([kind(), full])
    if kind is redistrict.Options:
        return st.builds(
            kind,
            method=st.none() | st.sampled_from(redistrict.Method),
            strategy=st.none() | st.text(max_size=2),
            max_moved=st.sampled_from([None, 0, 2**63 - 1]),
            policy=st.none() | instances(redistrict.Policy),
            time_limit_seconds=st.sampled_from([None, 0.5]),
        )
    if not dataclasses.is_dataclass(kind):
        return {
            int: st.integers(-(2**31), 2**31 - 1),
            float: st.floats(allow_nan=False, allow_infinity=False),
            Decimal: st.decimals(-(10**20), 10**20, places=12) | st.just(Decimal("1E+3")),
        }.get(kind, st.from_type(kind))
    parts = {}
    for field in fields_of(kind):
        if field.kind is kind and nested:
            parts[field.name] = st.just(())
            continue
        if field.kind is redistrict.Alternatives and nested:
            continue
        part = instances(field.kind, nested=field.kind is kind or kind is redistrict.Alternatives)
        part = st.lists(part, max_size=2).map(tuple) if field.repeated else part
        parts[field.name] = st.none() | part if field.optional else part
    return st.builds(kind, **parts)


@given(st.one_of(map(instances, RECORDS)))
def test_records_survive_the_wire_and_json(record):
    message = to_message(record)
    message = json_format.Parse(json_format.MessageToJson(message), type(message)())
    assert from_message(type(record), message, TOWN) == record


def assert_survives(district):
    again = from_message(District, v1.District.FromString(to_message(district).SerializeToString()))
    for name in District.__annotations__:
        ours, theirs = getattr(district, name), getattr(again, name)
        if name == "years":
            ours, theirs = list(map(vars, ours)), list(map(vars, theirs))
        elif name in ("reach", "values", "shapes", "offers") and ours:
            ours, theirs = vars(ours), vars(theirs)
        np.testing.assert_equal(theirs, ours, err_msg=name)


@given(tiny_districts())
def test_listed_districts_survive(district):
    assert_survives(district)


@pytest.mark.parametrize("adjacency", [None, [], [("v", "u")]])
@pytest.mark.parametrize(
    "reach",
    [
        None,
        ReachRule(max_km=2.5),
        ReachRule(nearest=1, max_km=200),
        ReachLists(unit=[], school=[]),
        ReachLists(unit=["u", "u", "v"], school=["s", "t", "t"], minutes=[1.234, 0, 9999.999]),
        ReachLists(unit=["u", "u"], school=["s", "t"], minutes=[1, 2]),
    ],
)
def test_every_part_of_a_district_survives(reach, adjacency):
    units = Units(
        ids=["u", "v", "empty"],
        students={"a": [1, 2, 0], "nobody": [0, 0, 0]},
        lat=[0, 1, None],
        lon=[0, -0.0, None],
        current_school=["shut", "t", None],
        locked=[False, True, False],
    )
    schools = Schools(
        ids=["s", "t", "shut"],
        capacity=[10**9, 3, 0],
        value=["-1.000001", "1e3", 0],
        names=["Ünï", None, ""],
        lat=[0, 0.01, None],
        lon=[0, 0.01, None],
        unit=[None, "empty", None],
    )
    assert_survives(District(units, schools, reach, adjacency=adjacency, max_utilization="1.15"))


def test_lists_of_many_batches_survive():
    assert_survives(random_district(0, units=5000))


def test_an_unset_count_means_everyone_even_beside_rows_with_counts():
    ash, elm, _ = TOWN.students[TOWN.unit_index["r0c0"]].tolist()
    rows = [
        v1.Assignment(unit="r0c0", group="ash", school="east"),
        v1.Assignment(unit="r0c0", group="elm", school="east", students=elm + 1),
        v1.Assignment(unit="r0c0", group="oak", school="east", students=0),
        v1.Assignment(unit="r0c1", school="north"),
    ]
    assert list(from_message(Plan, v1.Plan(assignments=rows), TOWN)) == [
        ("r0c0", "ash", "east", ash),
        ("r0c0", "elm", "east", elm + 1),
        ("r0c1", "", "north", 0),
    ]


def test_a_row_too_large_for_the_wire_is_refused_by_name():
    columns = {"unit": ["r0c0"] * 3, "group": ["ash"] * 3, "school": ["east"] * 3}
    with pytest.raises(InputError, match="3,000,000,000 students in one row"):
        to_message(Plan.from_ids(TOWN, **columns, students=[10**9] * 3))

"""A policy's settings, which of them are in force, and the checks on levels and years."""

from dataclasses import replace

import pytest

from redistrict import Forecast, InputError, LevelPolicy, Levels, Policy, ReachRule
from redistrict._model.district import arguments_of
from redistrict._model.in_force import in_force
from tests.support.towns import UNITS, levels, town


def test_a_share_and_a_trip_mean_the_same_however_they_are_written():
    one, other = (
        in_force(town(0), Policy(max_enrollment_loss=share, walk=trip)).levels[0]
        for share, trip in ((0.15, "1mi"), ("15%", "1.609344 km"))
    )
    assert one["max_enrollment_loss"] == other["max_enrollment_loss"]
    assert one["walk"].amount == pytest.approx(other["walk"].amount)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("max_enrollment_loss", "15"),
        ("max_enrollment_loss", "-1%"),
        ("max_enrollment_loss", "nan"),
        ("walk", "2"),
        ("walk", "2 furlongs"),
        ("min_transfer", "1.5"),
        ("share", "a=60%:40%"),
        ("base", "bored"),
    ],
)
def test_a_bad_setting_names_its_field_and_value(field, value):
    with pytest.raises(InputError, match=value) as caught:
        Policy(**{field: value})
    assert [problem.field for problem in caught.value.problems] == [field]


def test_a_field_overrides_the_base_and_off_drops_a_rule():
    rules = in_force(town(0), Policy(base="board", min_transfer=3, max_added_trip="off")).levels[0]
    assert rules["min_transfer"] == 3
    assert "max_added_trip" not in rules
    assert "max_enrollment_loss" in rules


def test_a_level_has_its_own_value_until_all_are_given_one():
    own = LevelPolicy(level="upper", policy=Policy(min_transfer=20))
    policy = Policy(min_transfer=5, levels=[own])
    for each, expected in ((policy, [5, 5, 20]), (policy.replace(min_transfer=7), [7, 7, 7])):
        assert [rules["min_transfer"] for rules in in_force(levels(0), each).levels] == expected


def test_rules_for_a_level_that_is_not_there_are_refused():
    policy = Policy(levels=[LevelPolicy(level="uper", policy=Policy(walk="1km"))])
    with pytest.raises(InputError, match=r"'uper' is no level.*lower, middle and upper"):
        in_force(levels(0), policy)
    with pytest.raises(InputError, match="give levels"):
        in_force(town(0), policy)


def test_levels_must_list_their_units_in_one_order():
    district = town(0).replace(forecast=None, capacity_by_year=None)
    units = arguments_of(district)["units"]
    other = district.replace(units=replace(units, ids=UNITS[::-1]))
    with pytest.raises(InputError, match="another order"):
        Levels({"lower": district, "upper": other})


@pytest.mark.parametrize(
    ("units", "complaint"),
    [(UNITS[1:], "'u0' has no row for 2030"), ([*UNITS, "u3"], "2030 twice"), (["x"], "'x'")],
)
def test_a_forecast_has_one_row_for_each_unit_and_year(units, complaint):
    forecast = Forecast(unit=units, year=[2030] * len(units), students=[1] * len(units))
    with pytest.raises(InputError, match=complaint):
        town(0).replace(forecast=forecast, capacity_by_year=None)


def test_a_changed_copy_keeps_the_rest_and_leaves_the_original():
    district = town(1)
    before = district.capacity.tolist()
    changed = district.replace(capacity=[90, 80, 70, 60], reach=ReachRule(nearest=4))
    assert (changed.capacity.tolist(), district.capacity.tolist()) == ([90, 80, 70, 60], before)
    assert len(changed.reach.school) == 4 * len(UNITS)
    assert (changed.students == district.students).all()
    assert [year.year for year in changed.years] == [2030, 2031]
    with pytest.raises(TypeError, match="'seats' is no argument"):
        district.replace(seats=[1])

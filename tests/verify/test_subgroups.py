"""A subgroup is measured as one of two groups would be, and changes no figure of the groups."""

from dataclasses import replace

import numpy as np
import pytest

from redistrict import District, InputError, Options, Plan, Policy, explain, solve, verify
from redistrict.io import from_message, read_plan, to_message, write_plan
from tests.support.report import files_of, strip
from tests.support.zones import random_grid, with_subgroup

TOWN = strip([[40, 10], [30, 20], [20, 30], [10, 40]], [0, 0, 0, 1], [110, 110]).district.replace(
    subgroups={"frl": [5, 10, 40, 20]}
)


def whole(district, zone):
    return Plan.from_ids(district, unit=district.unit_ids, school=[f"s{k}" for k in zone])


@pytest.mark.parametrize("seed", range(10))
def test_it_is_measured_and_checked_as_in_a_district_of_two_groups(seed):
    plain = random_grid(seed, 3, 3, 3, spare=0.6).replace(locked=None)
    if seed % 5 == 4:
        plain = plain.replace(capacity=[0, *(plain.capacity[1:] * 2)])
    district, zone = with_subgroup(plain, seed), np.random.default_rng(seed).integers(0, 3, 9)
    members = district.subgroup_students[0]
    two = plain.replace(students={"sub": members, "rest": plain.unit_sizes - members})
    rules = {"floor": ["proportional", "range", "current"][seed % 3], "max_moved_share": "40%"}
    shared = Policy(**rules, share=["sub=30%:60%"])
    found, expected, without = (
        verify(each, whole(each, zone), policy=policy)
        for each, policy in ((district, shared), (two, shared), (plain, Policy(**rules)))
    )
    for part in (lambda it: it, lambda it: it.scorecard, lambda it: it.today):
        *groups, subgroup = part(found.assessment).groups
        assert subgroup == replace(part(expected.assessment).groups[0], subgroup=True)
        assert tuple(groups) == part(without.assessment).groups

    def faults(verdict):
        of_rules = (it for it in verdict.violations if it.group == "sub" and it.unit is None)
        return [(it.kind, it.school, it.amount) for it in of_rules]

    assert faults(found) == faults(expected)
    assert [it for it in found.violations if it.group != "sub"] == list(without.violations)
    assert ("sub" in found.cannot_fail) == ("sub" in expected.cannot_fail)
    for figure in ("t", "dissimilarity", "students_moved", "schools"):
        assert getattr(found.assessment, figure) == getattr(without.assessment, figure)


def test_the_floor_lowest_covers_it_and_the_verdict_leads_with_it():
    district = TOWN.replace(subgroups={"frl": [0, 0, 30, 10]})
    verdict = verify(district, whole(district, [0, 0, 1, 1]), floor="lowest")
    (fault,) = (each for each in verdict.violations if each.group == "frl")
    assert fault.message.startswith("Subgroup frl is")
    assert "value, frl loses 11 (75.0% of it moves)" in verdict.summary
    card = verdict.assessment.scorecard
    assert (card.highest_moved_share, card.lowest_position) == (0.75, 0)
    assert [it.group for it in verdict.cautions if it.kind == "uneven_moves"] == ["frl"]


def test_under_a_plan_that_splits_units_it_is_unknown_and_said_to_be():
    plan = solve(TOWN.replace(subgroups=None), Options(method="optimal")).plan
    policy = Policy(floor="current", max_moved_share="1%", share=["frl=0:1%"])
    verdict = verify(TOWN, plan, policy=policy)
    found = verdict.assessment
    frl = found.groups[-1]
    assert {frl.utility, frl.position, frl.mean_value, frl.students_moved} == {None}
    assert (found.lowest_position, found.scorecard.highest_moved_share, found.t) == (None, None, 0)
    assert found.today.groups[-1].position is not None
    assert "frl" not in [each.group for each in verdict.violations]
    skipped = {it.check for it in verdict.skipped if it.reason.startswith("Not for subgroups.")}
    assert skipped == {"floor", "max_moved_share", "share"}
    assert any("how frl students fare is unknown" in note for note in verdict.notes)
    assert "unknown, as the plan splits units" in " ".join(explain(TOWN, plan).sentences)


def test_one_that_holds_everybody_is_due_half_of_its_best_like_any_other():
    district = TOWN.replace(subgroups={"frl": TOWN.unit_sizes})
    verdict = verify(district, whole(district, [0, 0, 1, 1]), floor="proportional")
    assert verdict.assessment.groups[-1].position < 1
    assert (verdict.valid, verdict.cannot_fail[-1]) == (True, "frl")


@pytest.mark.parametrize("method", ["frosting", "optimal"])
def test_methods_that_split_units_refuse_it_by_name(method):
    with pytest.raises(InputError, match=r"subgroups, which need whole units \('frl'\)"):
        solve(TOWN, Options(method=method))


@pytest.mark.parametrize(
    ("subgroups", "message"),
    [
        ({"frl": [51, 0, 0, 0]}, "51 in 'frl' are more than the unit's 50 students"),
        ({"frl": [-1, 0, 0, 0]}, "is no count of 'frl' students"),
        ({"frl": [1]}, "has 1 entries for 4 rows"),
        ({"g0": [0] * 4}, "'g0' cannot name a subgroup"),
        ({f"s{i}": [0] * 4 for i in range(17)}, "17 subgroups are more than the limit of 16"),
    ],
)
def test_bad_subgroups_are_refused(subgroups, message):
    with pytest.raises(InputError, match=message):
        TOWN.replace(subgroups=subgroups)


def test_a_message_keeps_them_and_must_count_each():
    message = to_message(TOWN)
    again = from_message(District, message)
    assert (again.subgroups, again.subgroup_students.tolist()) == (("frl",), [[5, 10, 40, 20]])
    message.units[2].subgroups.append(1)
    with pytest.raises(InputError, match="has 2 counts for 1 subgroups"):
        from_message(District, message)


def test_a_saved_plan_proves_them_and_opens_without_them(tmp_path):
    policy = Policy(floor="proportional", max_moved_share="54%")
    result = solve(TOWN, Options(objective="fairness", policy=policy, work_limit=1))
    assert result.options.method == "zones"
    write_plan(path := tmp_path / "plan.json", files_of(TOWN), result)
    saved = read_plan(path, TOWN)
    verdict = verify(TOWN, saved.plan, certificate=saved.certificate, policy=saved.options.policy)
    assert (verdict.valid, verdict.assessment.from_certificate) == (True, True)
    assert saved.misstated(verdict) == ()
    (entry,) = saved.certificate.subgroups
    forged = replace(saved.certificate, subgroups=(replace(entry, best=entry.best - 1),))
    assert [it.group for it in verify(TOWN, saved.plan, certificate=forged).violations] == ["frl"]
    lacking = verify(TOWN, saved.plan, certificate=replace(saved.certificate, subgroups=()))
    assert (lacking.valid, lacking.assessment.groups) == (True, verdict.assessment.groups)
    other = read_plan(path, TOWN.replace(subgroups=None))
    assert (other.plan, other.options, other.certificate) == (saved.plan, saved.options, None)
    assert any("made with --subgroups 'frl'" in note for note in other.notes)
    said = " ".join(explain(TOWN, result.plan, options=result.options).sentences)
    assert "Subgroup frl (75 students) gets a mean school value" in said
    assert "The rule max-moved-share for subgroup frl binds: the plan has 0 to spare." in said

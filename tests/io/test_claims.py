"""What a saved result claims, against what Verify finds and what its certificate proves."""

import json
from functools import cache
from pathlib import Path

import pytest

import redistrict
from redistrict import District, Levels, Options, Schools, Units
from redistrict.io import DistrictFiles, read_plan, write_plan

NO_PROOF = "Nothing in the file proves this."
OTHER_SUMMARY = "The file's summary is not what this release writes for its outcome and plan."
# Three students too many go to ash. The smallest unit that can leave it has seven.
ROW = District(
    Units(
        ids=[f"u{i}" for i in range(6)],
        students={"oak": [30, 25, 4, 21, 26, 12], "elm": [22, 14, 3, 17, 2, 19]},
        current_school=["ash"] * 3 + ["bay"] * 3,
        lat=[1.0] * 6,
        lon=[10 + i / 100 for i in range(6)],
    ),
    Schools(ids=["ash", "bay"], capacity=[95, 120], value=[8, 3], lat=[1, 1], lon=[10, 10.05]),
    adjacency=[(f"u{i}", f"u{i + 1}") for i in range(5)],
)
TWO_LEVELS = Levels({"low": ROW, "high": ROW})


@cache
def solved(method="optimal", objective="moves"):
    limit = {"work_limit": 1} if method == "zones" else {}
    return redistrict.solve(ROW, Options(method=method, objective=objective, **limit))


def check(result, edit=lambda _: None, district=ROW):
    """What is misstated and what is unchecked, once the saved result has been edited."""
    write_plan(path := Path("plan.json"), DistrictFiles(district), result)
    document = json.loads(path.read_text())
    edit(document["result"])
    path.write_text(json.dumps(document))
    saved = read_plan(path, district)
    verdict = redistrict.verify(district, saved.plan, certificate=saved.certificate)
    return list(saved.misstated(verdict)), [each.reason for each in saved.unchecked(verdict)]


@pytest.mark.parametrize(
    "objective", ["moves", "travel", "fairness", "balance", "segregation", "burden"]
)
@pytest.mark.parametrize("method", ["optimal", "zones"])
def test_an_untouched_file_is_not_misstated(method, objective):
    misstated, unchecked = check(solved(method, objective))
    assert not misstated
    assert not any(each == OTHER_SUMMARY or NO_PROOF in each for each in unchecked)


def test_a_bound_from_a_complete_search_is_partly_unchecked():
    assert check(solved("zones")) == (
        [],
        [
            "The file claims that its plan is optimal. The file states a bound of 7. Its "
            "certificate proves a bound of 3. Only solving again can confirm the rest."
        ],
    )


def test_the_bounds_of_levels_are_added_up():
    result = redistrict.solve(TWO_LEVELS, Options(method="zones", work_limit=1))
    misstated, (unchecked,) = check(result, district=TWO_LEVELS)
    assert not misstated
    assert "states a bound of 14. Its certificate proves a bound of 6." in unchecked


def test_the_bound_on_burden_is_the_highest_levels():
    result = redistrict.solve(TWO_LEVELS, Options(objective="burden", work_limit=1))
    own = result.certificate.levels[0].bound_proof.bound
    misstated, unchecked = check(result, district=TWO_LEVELS)
    assert not misstated
    assert own > 0
    assert f"proves a bound of {own:,.10g}." in unchecked[0]


def without_bound(result):
    del result["certificate"]["boundProof"], result["bound"], result["gap"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda result: result.pop("certificate"),
        lambda result: result.pop("options"),
        without_bound,
        lambda result: result["certificate"].pop("boundProof"),
        lambda result: result["certificate"]["boundProof"].update(bound=2),
        lambda result: result["certificate"]["boundProof"].update(maxMoved=50),
    ],
)
def test_a_claim_without_its_own_proof_is_named(edit):
    assert check(solved()) == ([], [])
    assert check(solved(), edit)[1][0].endswith(NO_PROOF)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"bound": 3, "gap": 4 / 7}, "outcome as optimal, but it has a gap"),
        ({"bound": 3, "gap": 0}, "states gap as 0, but"),
        ({"outcome": "OUTCOME_INFEASIBLE"}, "outcome as infeasible, but it holds a plan"),
        ({"outcome": "feasible", "bound": "9", "gap": None}, "its own plan does better, with 7"),
        ({"objectiveValue": "5"}, "states objective_value as 5, but"),
        ({"summary": "The plan overfills no school and moves 2 students."}, 'moves 7 students."'),
    ],
)
def test_an_edited_outcome_or_figure_is_misstated(changes, said):
    assert said in check(solved("zones"), lambda result: result.update(changes))[0][0]


@pytest.mark.parametrize("changes", [{"summary": "Nobody moves."}, {"outcome": "OUTCOME_RELAXED"}])
def test_a_summary_in_other_words_is_unchecked(changes):
    assert check(solved(), lambda result: result.update(changes)) == ([], [OTHER_SUMMARY])

"""A choice of schools as a job, in an editor, in a frontier and in Explain, on each database."""

from redistrict.io import to_message
from redistrict_api import v1
from tests.support.zones import grid

POLICY = v1.Policy(floor=v1.FLOOR_OFF, close="1")
OPTIONS = v1.Options(policy=POLICY, work_limit=1)


def test_a_stored_district_keeps_what_is_on_offer(ann):
    town = grid(1, 3, [4, 6, 5], [10, 10, 10], [0, 1, 2], current_school=[0, 1, 2])
    name = ann.create_district(to_message(town.replace(may_close=[0, 1, 1]))).name
    result = ann.wait_job(ann.start_solve(name, OPTIONS, seeds=[0, 1]).name).result
    assert [it.school for it in result.assessment.scorecard.choices] == ["s1"]
    assert result.objective_value == result.bound == 6
    edited = ann.evaluate(name, changes={"u2": "s1"}, policy=POLICY)
    assert [(it.school, it.students) for it in edited.scorecard.choices] == [("s2", 5)]
    (trial,) = ann.explain(name, result.plan, options=OPTIONS, schools=["s1"]).what_ifs
    assert (trial.kind, trial.closed, trial.students_moved) == (
        "spare",
        ["s2"],
        3,
    )  # s0 and s1 trade places.
    points = list(ann.frontier(name, OPTIONS, over="close", budgets=[0, 1]))
    assert [(it.over, it.budget, it.max_moved) for it in points] == [
        ("close", 0, 0),
        ("close", 1, 6),
    ]

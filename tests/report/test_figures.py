"""One table of figures serves every view, and typed sentences keep their quantities."""

from dataclasses import fields, replace
from types import NoneType
from typing import get_args

import openpyxl
import pytest

from redistrict import (
    Conflict,
    Extreme,
    Objective,
    Options,
    Result,
    Scorecard,
    Verdict,
    figures,
    solve,
)
from redistrict._base.phrases import counted, listed, paragraph, public, sentence
from redistrict.io import from_message, to_message, write_plan
from redistrict.report import Verified
from redistrict_cli._display.results import show_result
from tests.support.report import report, strip, three_levels, town, zoned


def test_every_number_of_a_scorecard_has_a_row_in_the_table():
    kinds = {
        each.name: {*get_args(each.type)} - {NoneType} or {each.type} for each in fields(Scorecard)
    }
    numbers = {name for name, kind in kinds.items() if kind <= {int, float, Extreme}}
    keys = [figure.key for figure in figures()]
    assert numbers - {"min_transfer"} == {key for key in keys if "." not in key}
    assert len(set(keys)) == len({figure.label for figure in figures()}) == len(keys)
    assert {objective.figure for objective in Objective} <= set(keys)


def test_the_terminal_the_page_and_the_workbook_use_the_same_labels(tmp_path, capsys):
    result = solve(town().district, Options(method="zones", work_limit=1))
    show_result(town().district, result, full=True)
    write_plan(tmp_path / "plan.xlsx", town(), result)
    terminal, page = capsys.readouterr().out, report(tmp_path, town(), result).text
    workbook = [
        row[0] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Scorecard"].values
    ]
    rows = [
        row
        for figure in figures()
        for row in figure.rows(result.assessment.scorecard)
        if row.amount is not None and figure.shown == "always"
    ]
    assert len(rows) > 25
    for row in rows:
        assert all(row.label in view for view in (terminal, page, workbook)), row.label


def test_a_sentence_is_its_english_and_keeps_its_parts():
    said = sentence(
        "{schools} need {seats} of {most}.",
        schools=listed(["school {a}", "B", "C"], most=2),
        seats=counted(1200, "extra seat"),
        most=public(0.5, form=".0%"),
    )
    assert said == "School {a}, B and 1 more need 1,200 extra seats of 50%."
    assert (said.parts["seats"].amount, said.parts["seats"].reveals) == (1200, "totals")
    assert paragraph(said, "", "Done.") == f"{said} Done."


def small_move():
    return strip([[100], [7], [100]], [0, 0, 1], [300, 105])


@pytest.mark.parametrize("build", [three_levels, lambda: (small_move(), None)])
def test_a_verdict_from_the_wire_gives_the_same_page(tmp_path, build):
    files, subject = build()
    subject = subject or zoned(files, [0, 1, 1], policy="board", max_moved=0)
    again = Verified(subject.plan, from_message(Verdict, to_message(subject.verdict)))
    assert subject.verdict.violations
    assert report(tmp_path, files, again).html == report(tmp_path, files, subject).html


def test_a_result_stored_without_wordings_prints_none_of_their_numbers(tmp_path):
    files = strip([[62], [4], [49], [78]], [0, 0, 0, 1], [100, 110])
    result = solve(files.district, Options(method="zones", work_limit=1))
    untyped = Conflict(kind="capacity", school="s0", message="School s0 has 66 who cannot go.")
    message = to_message(replace(result, conflicts=(untyped,), notes=("It is 66 short.",)))
    text = report(tmp_path, files, from_message(Result, message, files.district)).text
    assert "s0 is over capacity." in text
    assert "Some notes are left out" in text
    assert "66" not in text

"""Every answer fits about one screen, and `--full` leaves nothing out."""

import json
import textwrap

import pytest

from redistrict_cli._display.screen import HEIGHT, Screen
from tests.support.files import delimited, save
from tests.support.raw import records
from tests.support.real import folder

LEVELS = "--levels elementary,middle,high --years 2027-2031"
ABOUT_A_SCREEN = HEIGHT + 5


def height(text):
    return sum(len(textwrap.wrap(line, 100)) or 1 for line in text.splitlines())


def scrambled(name, step):
    """A plan of all levels that breaks every rule: each few units go to one school."""
    rows = [
        (level, row["id"], first if i % step == 0 else row["current_school"])
        for level, first in (("elementary", "old"), ("middle", "brook"), ("high", "east"))
        for i, row in enumerate(records(f"{level}/units.csv"))
    ]
    return save(name, delimited([("level", "unit", "school"), *rows]))


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"verify . a.csv {LEVELS} --policy stable --grandfather 3", 1),
        (f"verify . a.csv {LEVELS}", 1),
        (f"explain . a.csv {LEVELS} --policy stable", 0),
        (f"compare . a.csv b.csv c.csv {LEVELS} --policy stable --grandfather 2", 0),
        (f"solve . {LEVELS} --policy stable --max-moved 20 --time-limit 0.5 --grandfather 1", 1),
        ("frontier . --nearest 3 --objective travel --budgets 400,500,600,700,800", 0),
    ],
)
def test_an_answer_fits_and_says_where_the_rest_is(run, line, status):
    for name, step in (("a.csv", 3), ("b.csv", 4), ("c.csv", 5)):
        scrambled(name, step)
    short = run(line, status=status).stdout
    assert height(short) <= ABOUT_A_SCREEN
    assert short.splitlines()[-1].startswith("--full adds ")


def test_a_relaxed_answer_on_a_real_district_fits(run):
    said = run("solve --method zones --policy stable --time-limit 1", folder("dc"), status=1).stdout
    assert said.startswith("Relaxed.")
    assert height(said) <= ABOUT_A_SCREEN


def test_full_has_every_finding_and_the_short_answer_counts_them(run):
    line = f"verify . {scrambled('a.csv', 3)} {LEVELS} --max-trip 1km --grandfather 1"
    verdict, short, full = (run(f"{line} {it}", status=1).stdout for it in ("--json", "", "--full"))
    verdict = json.loads(verdict)
    for found in (*verdict["violations"], *verdict["cautions"]):
        assert f"- {found['message']}" in full.splitlines()
    assert "--full" not in full
    listed = short.partition("Cautions:")[0].splitlines()[1:]
    assert listed[-1].startswith(f"- ... and {len(verdict['violations']) - len(listed) + 1} more: ")


def test_compare_counts_the_students_who_differ_between_each_pair(run):
    sizes = {
        (level, row["id"]): sum(int(row[group]) for group in ("birch", "cedar", "maple"))
        for level in ("elementary", "middle", "high")
        for row in records(f"{level}/units.csv")
    }
    plans = {name: records(scrambled(f"{name}.csv", step)) for step, name in enumerate("abc", 3)}

    def apart(a, b):
        pairs = zip(plans[a], plans[b], strict=True)
        return f"{sum(sizes[x['level'], x['unit']] for x, y in pairs if x != y):,}"

    line = f"compare . a.csv b.csv c.csv {LEVELS}"
    table = run(line).stdout.partition("Students who differ")[2].splitlines()[2:4]
    assert [[cell.strip() for cell in row.split("|")] for row in table] == [
        ["a", apart("a", "b"), apart("a", "c")],
        ["b", "-", apart("b", "c")],
    ]
    as_json = run(f"{line} --json")
    assert len(as_json.stdout.splitlines()) == 3
    assert f"between a and c: {apart('a', 'c')}." in as_json.stderr


def test_what_fits_is_not_cut(capsys):
    with Screen(full=False) as screen:
        screen.items(list("abcde"), "Title:")
    assert capsys.readouterr().out.split() == ["Title:", *"-a-b-c-d-e"]

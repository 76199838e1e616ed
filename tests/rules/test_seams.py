"""What docs/architecture.md promises about where rules and objectives are known by name."""

import ast
from pathlib import Path

import redistrict
from redistrict import Objective
from redistrict._rules.catalog import OBJECTIVES, RULES

SOLVERS = Path(redistrict.__file__).parent / "_solvers"


def test_no_solver_knows_a_rule_or_an_objective_by_name():
    texts = {*RULES, *Objective} - {"share"}  # That is also a column of the kernel's rows.
    names = {"Floor", "Objective", "MOVE_CAP", "RULES", "OBJECTIVES"}
    files, found = list(SOLVERS.glob("*/**/*.py")), []
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            is_text = isinstance(node, ast.Constant) and node.value in texts
            if is_text or (isinstance(node, ast.Name) and node.id in names):
                found.append(f"{file.relative_to(SOLVERS)}:{node.lineno}")
    assert len(files) > 40
    assert not found


def test_every_objective_is_in_the_catalogue():
    assert set(OBJECTIVES) == set(Objective)

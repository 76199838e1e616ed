"""Small inputs go without Numba and SciPy, and get the same answers."""

import logging
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.spatial import KDTree

from redistrict import verify
from redistrict._base import kernels
from redistrict._base.geography import on_sphere, search_tree
from redistrict._model.contiguity import components
from tests.support.districts import random_district


@pytest.mark.parametrize("seed", range(5))
def test_a_kernel_gives_the_same_interpreted_and_compiled(seed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(kernels.Kernel, "__call__", lambda self, *args: self._function(*args))
        with np.errstate(over="ignore"):
            interpreted = verify(random_district(seed), envy=True)
    monkeypatch.setattr(kernels.Kernel, "always_compiled", True)
    assert verify(random_district(seed), envy=True) == interpreted


def test_a_light_kernel_is_compiled_for_large_arrays_only_and_says_so(caplog):
    namespace = {"__name__": "redistrict.trial"}
    exec("def first(numbers): return numbers[0]", namespace)
    first = kernels.light_kernel(namespace["first"])
    with caplog.at_level(logging.INFO, "redistrict.compile"):
        assert (first(np.ones(3)), caplog.messages) == (1, [])
        assert (first(np.ones(10**5)), caplog.messages) == (1, ["compiling first"])


@given(st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), max_size=20))
def test_components_are_numbered_by_their_first_nodes(edges):
    graph = nx.empty_graph(15)
    graph.add_edges_from(edges)
    labels = components(15, *np.array(edges, int).reshape(-1, 2).T)
    found = [set(np.flatnonzero(labels == label)) for label in range(labels.max() + 1)]
    assert found == sorted(nx.connected_components(graph), key=min)


def test_a_scan_answers_as_a_tree_does():
    sites, homes = np.random.default_rng(0).random((2, 30, 2))
    scan, tree, points = search_tree(sites, len(homes)), KDTree(on_sphere(sites)), on_sphere(homes)
    assert not isinstance(scan, KDTree)
    for k in (4, range(1, 3)):
        np.testing.assert_allclose(scan.query(points, k), tree.query(points, k))
    within = (index.query_ball_point(points, 40, return_length=True) for index in (scan, tree))
    np.testing.assert_array_equal(*within)


@pytest.mark.parametrize("change", [("return 1", "return 2"), ("MORE = 10", "MORE = 11")])
def test_a_change_to_another_file_of_a_kernel_is_not_hidden_by_the_cache(change, tmp_path):
    (package := tmp_path / "trial").mkdir()
    steps = "import numba\nMORE = 10\n@numba.njit\ndef step():\n    return 1\n"
    (package / "entry.py").write_text(
        "from redistrict._base.kernels import kernel\nfrom trial.steps import MORE, step\n"
        "@kernel\ndef entry():\n    return step() + MORE\n"
        "print(entry(), len(entry._dispatcher.stats.cache_hits))\n"
    )

    def run(source):
        (package / "steps.py").write_text(source)
        words = [sys.executable, "-B", "-c", "import trial.entry"]
        return subprocess.check_output(words, cwd=tmp_path, text=True).split()

    assert [run(steps), run(steps), run(steps.replace(*change))] == [
        ["11", "0"],
        ["11", "1"],
        ["12", "0"],
    ]

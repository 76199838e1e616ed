"""How strategies are found, chosen and held to their word, by the host and by the kit."""

import contextlib
import itertools
import math
import sys

import numpy as np
import pytest

from redistrict import CancelledError, InputError, Options, StrategyError, solve, strategies
from redistrict.conformance import assert_conforms
from redistrict_plugins.ivt import Ivt
from tests.support.districts import random_district
from tests.support.rings import rings

OWN = ["ivt", "ridge", "stromquist-woodall"]
RING = rings([[0, 1] * 20], [[0, 1] * 20])


def used(district, strategy=None):
    return [merge.strategy for merge in solve(district, Options(strategy=strategy)).merges]


def town(groups):
    return random_district(4, units=40, schools=8, groups=groups, spare=0)


def like_ivt(**methods):
    return type("Plugin", (Ivt,), methods)


def answering(answer):
    return like_ivt(frost=lambda self, cake, context: answer(cake.pieces))


FAULTY = {
    "raised ZeroDivisionError": answering(lambda n: 1 / 0),
    "raised SystemExit": answering(sys.exit),
    "made 2 cuts after promising at most 1": answering(lambda n: [(n / 4, 3 * n / 4)]),
    "gave player . a worth of": answering(lambda n: [(0, n * 0.51)]),
    "answered None": answering(lambda n: None),
    "no sequence of pairs": answering(lambda n: [0, n / 2]),
    "finite numbers": answering(lambda n: [(0, math.nan)]),
    "pairs of finite": answering(lambda n: [("0", "1")]),
    "leave 0 to": answering(lambda n: [(n / 2, n + 1)]),
    "overlap": answering(lambda n: [(0, n / 2), (0, n / 2)]),
    "promised -1 cuts": like_ivt(max_cuts=lambda self, cake: -1),
    "promised True cuts": like_ivt(max_cuts=lambda self, cake: True),
    "raised ValueError.*read-only": like_ivt(frost=lambda self, cake, _: cake.density.fill(0)),
}


def test_the_three_strategies_are_listed():
    listed = strategies()
    assert [info.name for info in listed] == OWN
    assert all(info.description and info.takes and info.cuts and not info.error for info in listed)


def test_the_fewest_promised_cuts_win():
    assert used(town(2)) == ["ivt"]
    assert used(town(3)) == ["ivt", "ridge"]
    assert used(town(5)) == ["ivt", "stromquist-woodall", "ivt", "stromquist-woodall"]


def test_the_wanted_strategy_takes_every_merge_that_it_can():
    assert used(town(3), "stromquist-woodall") == ["stromquist-woodall"] * 2
    assert used(town(3), "ridge") == used(town(3), "ivt") == ["ivt", "ridge"]


@pytest.mark.parametrize(
    ("groups", "strategy", "message"),
    [
        (2, "ivy", "'ivy' is unknown; choose one of ivt, ridge, stromquist-woodall"),
        (4, "ridge", "can take no merge.*three players.*choose ivt or stromquist-woodall"),
        (1, "ivt", "can take no merge.*fewer than two groups"),
    ],
)
def test_a_strategy_that_cannot_serve_is_bad_input(groups, strategy, message):
    with pytest.raises(InputError, match=message) as caught:
        used(town(groups), strategy)
    assert [(p.table, p.field) for p in caught.value.problems] == [("options", "strategy")]


def test_an_outside_strategy_wins_only_with_a_better_promise(install):
    class Bold(Ivt):
        def max_cuts(self, cake):
            return 0

    install("a-tie", Ivt, package="tie")
    assert used(RING) == ["ivt"]
    assert used(RING, "a-tie") == ["a-tie"]
    install("bold", Bold)
    with pytest.raises(StrategyError, match="'bold' made 1 cut after promising at most 0"):
        used(RING)


@pytest.mark.parametrize("fault", FAULTY)
def test_the_host_names_a_strategy_that_fails(install, fault):
    install("faulty", FAULTY[fault])
    with pytest.raises(StrategyError, match=f"strategy 'faulty' .*{fault}"):
        used(RING, "faulty")
    assert used(RING) == ["ivt"]


@pytest.mark.parametrize("fault", FAULTY)
def test_the_kit_catches_the_same_faults(fault):
    with pytest.raises(AssertionError, match=fault):
        assert_conforms(FAULTY[fault]())


def test_floats_and_touching_intervals_are_accepted(install):
    thirds = answering(lambda n: np.array([(0, n / 3), (n / 3, n / 2 + 1e-9), (n - 1, n - 1)]))
    install("floats", thirds)
    assert solve(RING, Options(strategy="floats")).merges[0].cuts == 1


def test_the_kit_catches_what_one_answer_cannot_show():
    turn = itertools.count()

    def moody(self, cake, context):
        context.check()
        return [(0, cake.pieces * (next(turn) % 2))]

    worthless = like_ivt(frost=moody, max_cuts=lambda self, cake: None if cake.largest else 0)
    deaf = like_ivt(frost=lambda self, cake, context: Ivt().frost(cake, type(context)()))
    for strategy, fault in (
        (worthless, "two different answers"),
        (deaf, "does not stop"),
        (like_ivt(max_cuts=lambda self, cake: None), "takes none"),
        (like_ivt(takes=""), "lacks takes"),
    ):
        with pytest.raises(AssertionError, match=fault):
            assert_conforms(strategy())


@pytest.mark.parametrize(
    ("target", "error"),
    [
        ("no_such_module:Plugin", "failed to load .ModuleNotFoundError"),
        ("sys:exit", "failed to load .SystemExit"),
        ("builtins:object", "lacks description, takes, cuts, max_cuts, frost"),
    ],
)
def test_a_plugin_that_does_not_load_harms_no_other(install, target, error):
    install("broken", target)
    assert [info.name for info in strategies() if info.error] == ["broken"]
    assert used(RING) == ["ivt"]
    with pytest.raises(StrategyError, match=f"'broken' cannot be used.*{error}"):
        used(RING, "broken")


def test_a_plugin_that_cannot_make_a_promise_is_left_out_with_a_note(install):
    install("shaky", like_ivt(max_cuts=lambda self, cake: 1 / 0))
    (note,) = (note for note in solve(town(4)).notes if "shaky" in note)
    assert "ZeroDivisionError" in note


def test_a_shared_name_stays_ours_or_else_is_nobodys(install):
    install("ivt", FAULTY["answered None"], package="usurper")
    install("twin", Ivt, package="one")
    install("twin", Ivt, package="two")
    assert [info.name for info in strategies() if not info.error] == OWN
    assert used(RING, "ivt") == ["ivt"]
    with pytest.raises(StrategyError, match="one and two share this name"):
        used(RING, "twin")


@pytest.mark.parametrize("swallowed", [(), Exception])
def test_a_plugin_is_not_blamed_for_a_cancellation(install, swallowed):
    signals = []

    def frost(self, cake, context):
        signals.append(True)
        with contextlib.suppress(swallowed):
            context.check()

    install("slow", like_ivt(frost=frost))
    with pytest.raises(CancelledError):
        solve(RING, Options(strategy="slow"), cancelled=lambda: bool(signals and signals.pop()))

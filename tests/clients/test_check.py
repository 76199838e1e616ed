"""The TypeScript example's own check: it agrees with honest results, and refutes all others."""

from decimal import Decimal

import numpy as np
import pytest
from google.protobuf.json_format import MessageToDict

from redistrict import District
from redistrict._wire import from_message, to_message
from redistrict_api import Client, v1
from tests.support.clients import REQUEST_FILE, example, impostor, run, run_module, small_request
from tests.support.districts import random_district
from tests.support.rings import random_rings
from tests.support.server import shared_server
from tests.support.sweeps import seeds
from tests.support.wire import grid_town

CHECK = """
import { readFileSync } from "node:fs";
import { fromJson } from "@bufbuild/protobuf";
import { DistrictSchema, ResultSchema } from "redistrict-client";
import { Refuted, checkPlan, checkShortage } from "./dist/examples/check.js";
import { model } from "./dist/examples/model.js";

const answers = JSON.parse(readFileSync(0, "utf8")).map(([sent, received]) => {
  const [district, result] = [fromJson(DistrictSchema, sent), fromJson(ResultSchema, received)];
  const reach = model(district).units.map((unit) => unit.reach);
  try {
    if (result.shortage) return { reach, short: Number(checkShortage(district, result.shortage)) };
    return { reach, t: Number(checkPlan(district, result).t) };
  } catch (error) {
    if (error instanceof Refuted) return { refuted: error.message };
    throw error;
  }
});
console.log(JSON.stringify(answers));
"""


def check(*cases):
    """The answer for each pair of a district and a result."""
    return run_module(CHECK, given=[list(map(MessageToDict, case)) for case in cases])


@pytest.fixture(scope="module")
def client():
    with Client(shared_server().address) as client:
        yield client


def awkward_district(seed):
    """Tied distances, closed schools with extreme values, z-scores, locks and empty groups."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(0, 5, rng.integers(1, 5))
    district = v1.District(
        groups=[f"g{i}" for i in range(len(sizes))],
        max_utilization=rng.choice(["", "1.15", "0.9"]),
    )

    def place():
        return {"lat": rng.integers(-2, 3) / 100, "lon": rng.integers(-2, 3) / 100}

    for k in range(11):
        closed = k > 0 and rng.random() < 0.15
        value = Decimal(int(rng.integers(-20, 99)) * (9 if closed else 1)).scaleb(-(seed % 7))
        seats = 0 if closed else int(rng.integers(3, 12))
        district.schools.add(id=f"s{k}", capacity=seats, value=str(value), **place())
    for u in range(10):
        current = int(rng.integers(11))
        district.units.add(
            id=f"u{u}",
            students=rng.integers(0, sizes + 1).tolist(),
            current_school=f"s{current}" if rng.random() < 0.7 or current == 0 else "",
            locked=current == 0,
            **place(),
        )
    rules = [{}, {"nearest": 3}, {"max_km": 2.5}, {"nearest": 4, "max_km": 2.3}]
    if rule := rules[seed % 4]:
        district.reach_rule.MergeFrom(v1.ReachRule(**rule))
    return district


def test_it_agrees_with_the_server_on_reach_t_and_shortage(client):
    districts = [awkward_district(seed) for seed in seeds(40, 120)]
    districts += [to_message(random_district(seed)) for seed in seeds(8, 20)]
    districts += [to_message(random_rings(seed, 2 + seed % 4)) for seed in seeds(8, 20)]
    results = [client.solve(district) for district in districts]
    answers = check(*zip(districts, results, strict=True))

    for district, result, answer in zip(districts, results, answers, strict=True):
        if result.HasField("shortage"):
            assert answer.get("short") == result.shortage.seats_short, answer
        else:
            assert answer.get("t") == result.assessment.t, answer
        reach = from_message(District, district).reach
        expected = [set(schools) for schools in np.split(reach.school, reach.start[1:-1])]
        assert list(map(set, answer["reach"])) == expected
    assert any("short" in answer for answer in answers)
    assert any(answer.get("t") for answer in answers)


@pytest.mark.parametrize("method", ["METHOD_OPTIMAL", "METHOD_ZONES"])
def test_it_accepts_the_other_methods(client, method):
    district = to_message(grid_town())
    options = v1.Options(method=method, work_limit=1 if method == "METHOD_ZONES" else None)
    result = client.solve(district, options)
    assert check((district, result))[0].get("t") == result.assessment.t


def test_t_counts_a_groups_shortfall_in_top_values_of_open_schools(client):
    """Shifted by 9, the open schools are worth 18 and 0, and group b gets none of its 41 * 18."""
    district = v1.District(
        groups=["a", "b", "nobody"],
        units=[v1.Unit(id="u", students=[41, 41, 0])],
        schools=[
            v1.School(id="good", capacity=41, value="9"),
            v1.School(id="poor", capacity=41, value="-9"),
            v1.School(id="closed", capacity=0, value="500"),
        ],
        reach_lists={"units": [{"unit": "u", "schools": ["good", "poor", "closed"]}]},
    )
    places = [("a", "good"), ("b", "poor")]
    rows = [v1.Assignment(unit="u", group=i, school=k, students=41) for i, k in places]
    unfair = v1.Result(
        plan=v1.Plan(assignments=rows), certificate=client.solve(district).certificate
    )
    unfair.assessment.CopyFrom(client.verify(district, unfair.plan).assessment)
    assert check((district, unfair))[0].get("t") == 21
    unfair.assessment.t = 20
    assert check((district, unfair)) == [{"refuted": "t is 21, not 20"}]


def lower_the_best(result):
    for claim in (result.certificate.groups[0], result.assessment.groups[0]):
        claim.best = str(Decimal(claim.best) - Decimal("0.1"))


def price(text):
    return lambda result: result.certificate.groups[0].best_prices.__setitem__(0, text)


def change(part, **fields):
    def tamper(result):
        for name, value in fields.items():
            setattr(part(result), name, value)

    return tamper


def first_row(result):
    return result.plan.assignments[0]


def offset_rows(result):
    """Rows that add up to nothing in the unit, but move a student to the better school."""
    for school, students in (("hill", 1), ("lake", -1)):
        result.plan.assignments.add(unit="north", group="cedar", school=school, students=students)


def overfill(result):
    for row in result.plan.assignments:
        if row.unit in ("north", "west"):
            row.school = "hill"


TAMPERING = [
    (lower_the_best, "certified best"),
    (change(lambda result: result.certificate.groups[1], worst="9999"), "certified worst"),
    (price("1000"), "certified best"),
    *((price(text), "no decimal from 0 up") for text in ("-1", "", "NaN", "0.0000001", "1e999")),
    (lambda result: result.certificate.groups[0].worst_prices.pop(), "one price for each"),
    (lambda result: result.certificate.groups.pop(), 'no prices for "cedar"'),
    (lambda result: result.ClearField("certificate"), 'no prices for "birch"'),
    (lambda result: result.plan.assignments.pop(), "not each placed once"),
    (lambda result: result.plan.assignments.append(first_row(result)), "not each placed once"),
    (change(first_row, school="mill"), "out of reach"),
    *((change(first_row, **{name: "x"}), "unknown") for name in ("unit", "group", "school")),
    (offset_rows, "no proper count"),
    (overfill, "t is "),
    (change(lambda result: result.assessment, extra_seats=3), "extra seats, not 3"),
    (change(lambda result: result.assessment.groups[1], utility="5525"), "the utility of"),
    (lambda result: result.assessment.groups.pop(), 'leaves out "cedar"'),
    (change(lambda result: result.shortage, seats_short=5), "have room"),
]


def test_it_refutes_every_kind_of_tampering(client):
    district = small_request().district
    results = [client.solve(district) for _ in TAMPERING]
    for result, (tamper, _) in zip(results, TAMPERING, strict=True):
        tamper(result)
    answers = check(*((district, result) for result in results))
    for answer, (_, reason) in zip(answers, TAMPERING, strict=True):
        assert reason in answer.get("refuted", "")


def test_the_example_catches_a_lying_server(client):
    result = client.solve(small_request().district)
    lower_the_best(result)
    lie = v1.SolveResponse(result=result).SerializeToString()
    with impostor(lambda *_: iter([lie])) as address:
        done = run(*example("typescript"), "--server", address, REQUEST_FILE, status=1)
    assert done.stdout == ""
    assert done.stderr == 'Refuted: the certified best of "birch" is 5497.5, not "5497.4"\n'

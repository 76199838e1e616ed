"""Hand a district to the CP-SAT model, which runs in the peers' environment."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from redistrict import Policy
from redistrict._base.arrays import owners
from redistrict._flow.floors import floor_utilities
from redistrict._flow.ranges import find_ranges
from redistrict._model.contiguity import components, zone_edges
from redistrict._model.in_force import in_force
from redistrict._model.levels import levels_of
from redistrict._model.plan import joined, plan_of_zones
from redistrict._model.run import Run
from redistrict._verify import limits

PYTHON = Path(__file__).parents[1] / ".venv-peers" / "bin" / "python"
MODEL = Path(__file__).parent / "peers" / "cp_sat.py"
# The rule on compactness is not linear, and the objective `feeders` replaces that on feeds.
UNEXPRESSED = {"max_compactness_loss": "off", "max_small_feeds": "off"}


def solve(district, options, seconds, seed):
    """CP-SAT's plan, or None. It is held to the linear rules of the built-in policies."""
    levels = levels_of(district)
    rules = in_force(levels, options.policy or Policy())
    request = {
        "objective": str(options.objective),
        "max_moved": rules.across.get("max_moved", rules.levels[0].get("max_moved")),
        "levels": list(map(_level, levels.values(), rules.levels)),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.json"
        path.write_text(json.dumps(request, default=lambda array: array.tolist()))
        words = [PYTHON, MODEL, path, str(seconds), str(seed)]
        zones = json.loads(subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout)
    plans = map(plan_of_zones, levels.values(), map(np.array, zones or ()))
    return zones and joined(district, list(plans))


def _level(district, rules):
    """One level in arrays. The root of each of today's pieces is its unit nearest the school."""
    current, edges = district.current, zone_edges(district, district.adjacency)
    piece = components(len(current), *edges[current[edges[:, 0]] == current[edges[:, 1]]].T)
    nearest = np.argsort(district.sites.km(np.arange(len(current)), current), kind="stable")
    unit, school = owners(district.reach.start), district.reach.school
    allowed, ranges = ~limits.forbidden(district, rules, unit, school), find_ranges(district, Run())
    sites = district.due_sites if "keep_sites" in rules else np.zeros(0, int)
    floor = rules.get("floor", "off")
    return {
        "students": district.students,
        "capacity": district.capacity,
        "least_load": limits.least_kept(district, rules.get("max_enrollment_loss", 1)),
        "least_staying": limits.least_kept(district, 1 - rules.get("min_retention", 0)),
        "least_transfer": rules.get("min_transfer", 0),
        "least_utility": [] if floor == "off" else floor_utilities(district, ranges, floor),
        "seat_price": rules.get("moves_per_seat", district.unit_sizes.sum()),
        "sites": sites,
        "values": district.values.scaled,
        "current": current,
        "edges": edges,
        "unit": unit[allowed],
        "school": school[allowed],
        "roots": nearest[np.unique(piece[nearest], return_index=True)[1]],
        "best": ranges.best,
        "worst": ranges.worst,
    }

"""Polygons whose parsing, repair or overlay would take far more than their size suggests."""

import struct

import numpy as np
import shapely

from redistrict_api import v1

SQUARE = shapely.box(0, 0, 0.01, 0.01)


def scribble(points, seed=0):
    """A ring through random points, which crosses itself about points² / 9 times."""
    return shapely.Polygon(np.random.default_rng(seed).uniform(0, 0.01, (points, 2)))


def circle(points, degrees=0.005):
    turn = np.linspace(0, 2 * np.pi, points, endpoint=False)
    return shapely.Polygon(0.005 + degrees * np.column_stack([np.cos(turn), np.sin(turn)]))


def star(spikes):
    """A valid polygon, most of whose edges have bounding boxes that meet."""
    turn = np.linspace(0, 2 * np.pi, 2 * spikes, endpoint=False)
    reach = np.tile([0.005, 0.00005], spikes)[:, None]
    return shapely.Polygon(0.005 + reach * np.column_stack([np.cos(turn), np.sin(turn)]))


def combs(teeth):
    """Two valid polygons, each of whose teeth crosses all of the other's."""
    zigzag = np.column_stack([np.linspace(0, 0.1, 2 * teeth), np.tile([0.1, 0], teeth)])
    outline = np.vstack([zigzag, [[0.1, -0.01], [-0.01, -0.01]]])
    return [shapely.Polygon(outline), shapely.Polygon(outline[:, ::-1])]


def pile(squares):
    """Squares that all overlap, though no two have an edge in common."""
    return [shapely.box(-i / 1e4, -i / 1e4, 1 + i / 1e4, 1 + i / 1e4) for i in range(squares)]


def nested_wkb(depth, kind=7, order="<"):
    """A square in so many collections, or multipolygons if `kind` is 6."""
    return struct.pack(f"{order}BII", order == "<", kind, 1) * depth + SQUARE.wkb


def district_of(polygons):
    """A district with a unit for each polygon or WKB, and a last one that is a plain square."""
    wkbs = [getattr(each, "wkb", each) for each in [*polygons, shapely.box(5, 5, 5.01, 5.01)]]
    return v1.District(
        groups=["a"],
        units=[
            v1.Unit(id=f"u{row}", students=[1], lat=0, lon=0, current_school="s", polygon=wkb)
            for row, wkb in enumerate(wkbs)
        ],
        schools=[v1.School(id="s", capacity=len(wkbs), value="1", lat=0, lon=0)],
    )


# For each kind: what makes its polygons, and words of its refusal.
REFUSED = {
    "1,500 random points": (lambda: [scribble(1500)], "too often to be repaired"),
    "many small scribbles": (lambda: [scribble(100, seed) for seed in range(99)], "to be repaired"),
    "100,000 nested collections": (lambda: [nested_wkb(100_000)], "nested"),
    "2,000 identical squares": (lambda: [SQUARE] * 2000, "same polygon|on top of too many"),
    "a pile of squares": (lambda: pile(2000), "on top of too many"),
    "a circle of a million points": (lambda: [circle(1_000_000)], "250,000 points"),
    "a small circle of many points": (lambda: [circle(50_000, 0.0001)], "within a few metres"),
    "a star": (lambda: [star(20_000)], "crowd"),
    "crossed combs": (lambda: combs(150), "cross those of others"),
}

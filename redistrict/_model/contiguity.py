"""What "connected" means: the graph of units, and the pieces that a zone may have in it."""

import numpy as np

from redistrict._base.arrays import Ints, gather, light_kernel, starts
from redistrict._base.geography import distance_km, nearest_points
from redistrict._model.district import District


def components(size: int, a: Ints, b: Ints) -> Ints:
    """Label the connected components of the graph with edges from `a` to `b`."""
    return _union_find(np.arange(size), np.array(a, np.int64), np.array(b, np.int64))


@light_kernel
def _union_find(parent: Ints, a: Ints, b: Ints) -> Ints:
    """No node comes before its parent, so one last pass numbers the components in order."""
    for edge in range(len(a)):
        x, y = a[edge], b[edge]
        while parent[x] != parent[y]:
            if parent[x] < parent[y]:
                x, y = y, x
            above = parent[x]
            parent[x] = parent[y]
            x = above
    found = 0
    for node in range(len(parent)):
        if parent[node] == node:
            parent[node] = found
            found += 1
        else:
            parent[node] = parent[parent[node]]
    return parent


def island_links(district: District, adjacency: Ints) -> Ints:
    """An edge from each island that no open school serves today, to the nearest unit elsewhere.

    An island that a school serves needs none: it is one of the pieces that the zone may keep.
    """
    part = components(len(district.unit_ids), *adjacency.T)
    served = (district.current >= 0) & (district.base.capacity[district.current] > 0)
    anchored = np.isin(part, [*np.unique(part[served]), np.bincount(part).argmax()])
    adrift, ashore = np.flatnonzero(~anchored), np.flatnonzero(anchored)
    nearest = nearest_points(district.unit_locations[ashore], district.unit_locations[adrift])
    adrift, landing = adrift[nearest >= 0], ashore[nearest[nearest >= 0]]
    km = distance_km(district.unit_locations[adrift], district.unit_locations[landing])
    order = np.argsort(km, kind="stable")
    shortest = order[np.unique(part[adrift[order]], return_index=True)[1]]
    return np.column_stack([adrift[shortest], landing[shortest]])


def zone_edges(district: District, adjacency: Ints) -> Ints:
    """The edges along which zones hang together: the district's adjacency, and island links."""
    return np.concatenate([adjacency, island_links(district, adjacency)])


def count_pieces(district: District, edges: Ints, unit: Ints, school: Ints) -> Ints:
    """The pieces of each zone. A unit is in the zone of every school that it is paired with."""
    schools = len(district.school_ids)
    keys = np.unique(unit * schools + school)
    start = starts(np.bincount(keys // schools, minlength=len(district.unit_ids)))
    offsets, here = gather(start, edges[:, 0])
    wanted = np.repeat(edges[:, 1], np.diff(offsets)) * schools + keys[here] % schools
    there = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    joined = keys[there] == wanted
    piece = components(len(keys), here[joined], there[joined])
    return np.bincount(keys[np.unique(piece, return_index=True)[1]] % schools, minlength=schools)


def allowed_pieces(district: District, edges: Ints) -> Ints:
    """As many pieces as the zone has today, and one for a zone that is new."""
    mapped = np.flatnonzero(district.current >= 0)
    return np.maximum(1, count_pieces(district, edges, mapped, district.current[mapped]))

"""A perfect frosting that is always found, in exact arithmetic, at the price of more cuts.

Frost every block of cake to the same depth, `share`: that is perfect, but not a frosting. With d
independent players, the depths can be shifted until at most d blocks are neither bare nor full,
which is a vertex of a linear program. Halve those blocks and repeat. A single piece that is
frosted to some depth is as good as one that is frosted over that part of its length.
"""

from collections.abc import Callable
from fractions import Fraction

from redistrict.strategy import Cake, Frosting

_Block = tuple[int, int, Fraction]  # Its first piece, its end, and the depth of its frosting.


def most_cuts(pieces: int, independent_players: int) -> int:
    """Each round of halving adds at most d borders, and so do the last blocks."""
    return independent_players * (max(pieces - 1, 0).bit_length() + 1)


def bisect(cake: Cake, check: Callable[[], None]) -> Frosting:
    """A frosting that is worth exactly the share to every player."""
    full: list[_Block] = []
    partial = [(0, cake.pieces, cake.share)]
    while True:
        blocks = _vertex(cake, partial, check)
        full += [block for block in blocks if block[2] == 1]
        partial = [block for block in blocks if 0 < block[2] < 1]
        if all(end - begin == 1 for begin, end, _ in partial):
            break
        partial = [half for block in partial for half in _halves(block)]
    return [(begin, begin + depth * (end - begin)) for begin, end, depth in sorted(full + partial)]


def _halves(block: _Block) -> list[_Block]:
    begin, end, depth = block
    middle = (begin + end) // 2
    return [block] if middle == begin else [(begin, middle, depth), (middle, end, depth)]


def _vertex(cake: Cake, blocks: list[_Block], check: Callable[[], None]) -> list[_Block]:
    """Shift the depths, at no gain or loss to anybody, until the partial blocks are independent.

    `table` holds each block's worth to the players, in terms of the blocks in `basis`, which are
    independent. Every partial block that has had its turn is in the basis.
    """
    depth = [block[2] for block in blocks]
    worth = [(cake.prefix[end] - cake.prefix[begin]).tolist() for begin, end, _ in blocks]
    table = [list(map(Fraction, row)) for row in zip(*worth, strict=True)]
    basis: dict[int, int] = {}  # The row of each block in it.
    for block in range(len(blocks)):
        check()
        unused = (row for row in range(len(table)) if row not in basis.values())
        row = next((row for row in unused if table[row][block]), None)
        if row is None:
            rates = {block: Fraction(1)} | {old: -table[at][block] for old, at in basis.items()}
            step, leaving = min(
                (((rate > 0) - depth[each]) / rate, each) for each, rate in rates.items() if rate
            )
            for each, rate in rates.items():
                depth[each] += step * rate
            if leaving == block:
                continue
            row = basis.pop(leaving)
        basis[block] = row
        _pivot(table, row, block)
    return [(begin, end, new) for (begin, end, _), new in zip(blocks, depth, strict=True)]


def _pivot(table: list[list[Fraction]], row: int, column: int) -> None:
    pivot = table[row] = [entry / table[row][column] for entry in table[row]]
    for other, entries in enumerate(table):
        if other != row and (factor := entries[column]):
            table[other] = [a - factor * b if b else a for a, b in zip(entries, pivot, strict=True)]

"""Large delimited files, whose cells stay bytes until a column is asked for.

Numbers and repeated labels then never become strings, which reads a million rows in a third of
the time that the csv module takes.
"""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from redistrict._base.arrays import Floats, Ints
from redistrict._base.kernels import kernel

_Bytes = NDArray[np.uint8]
_Offsets = NDArray[np.int32]

_LF, _CR, _MINUS, _POINT, _ZERO = b"\n\r-.0"
_SLOTS = 1 << 14  # A column with under half as many values shares one string for each.
_EXACT_DIGITS = 15  # Up to here, a whole number over a power of ten is the nearest float.


def columns_of(data: bytes, separator: str, rows: int, width: int) -> list["ByteColumn"] | None:
    """The columns of UTF-8 text, with no quotes in it, if every line has `width` cells."""
    raw = np.frombuffer(data, np.uint8)
    starts = np.empty((width + 1, rows), np.int32)
    if not _find_cells(raw, ord(separator), starts):
        return None
    return [ByteColumn(raw, starts[i], starts[i + 1]) for i in range(width)]


class ByteColumn(Sequence[str]):
    """A column of text. Cell `i` runs from `start[i]` to the separator before `after[i]`."""

    def __init__(self, raw: _Bytes, start: _Offsets, after: _Offsets) -> None:
        self._raw, self._start, self._after = raw, start, after
        self._texts: list[str] | None = None

    def __len__(self) -> int:
        return len(self._start)

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: slice) -> Sequence[str]: ...
    def __getitem__(self, rows: int | slice) -> Any:
        if isinstance(rows, slice):
            start, after = map(np.ascontiguousarray, (self._start[rows], self._after[rows]))
            return ByteColumn(self._raw, start, after)
        return self._raw[self._start[rows] : self._after[rows] - 1].tobytes().decode()

    def __iter__(self) -> Iterator[str]:
        return iter(self.texts())

    def texts(self) -> list[str]:
        """The cells."""
        if self._texts is not None:
            return self._texts
        if few := self.few():
            self._texts = np.array(few[0], object)[few[1]].tolist()
        else:
            lines = str(_lines(self._raw, self._start, self._after).data, "utf-8")
            self._texts = lines.split("\n")
            self._texts.pop()
        return self._texts

    def few(self) -> tuple[list[str], Ints] | None:
        """The distinct cells and which of them each row has, or None if they are many."""
        slots, first = np.empty(len(self), np.int32), np.full(_SLOTS, -1, np.int32)
        if not _classify(self._raw, self._start, self._after, slots, first):
            return None
        rows = np.sort(first[first >= 0])
        return [self[row] for row in rows.tolist()], np.searchsorted(rows, first).take(slots)

    def numbers(self) -> Floats | None:
        """The numbers, NaN where empty; or None unless each can be read in just one way."""
        values = np.empty(len(self))
        return values if _decimals(self._raw, self._start, self._after, values) else None


@kernel
def _find_cells(raw: _Bytes, separator: int, starts: _Offsets) -> bool:
    """Fill in where each cell starts. The last row of `starts` is for the lines' ends."""
    width, rows = starts.shape[0] - 1, starts.shape[1]
    at = 0
    for row in range(rows):
        column = 0
        starts[0, row] = at
        while at < len(raw) and raw[at] != _LF and raw[at] != _CR:
            if raw[at] == separator:
                column += 1
                if column == width:
                    return False
                starts[column, row] = at + 1
            at += 1
        if column != width - 1:
            return False
        starts[width, row] = at + 1
        at += 2 if at + 1 < len(raw) and raw[at] == _CR and raw[at + 1] == _LF else 1
    return at >= len(raw)


@kernel
def _classify(
    raw: _Bytes, start: _Offsets, after: _Offsets, kinds: _Offsets, first: _Offsets
) -> bool:
    """Give equal cells one slot of a hash table of their `first` rows. Fail if it half fills."""
    used = 0
    for row in range(len(start)):
        at, size, code = int(start[row]), after[row] - start[row] - 1, 0
        for i in range(size):
            code = (code * 1021 + int(raw[at + i])) & 0xFFFFFFFF
        slot = (code * 0x1E3779B1 >> 24) % _SLOTS
        while first[slot] >= 0:
            other = start[first[slot]]
            same = after[first[slot]] - other - 1 == size
            for i in range(size if same else 0):
                same &= raw[at + i] == raw[other + i]
            if same:
                break
            slot = (slot + 1) % _SLOTS
        if first[slot] < 0:
            first[slot], used = row, used + 1
            if 2 * used > _SLOTS:
                return False
        kinds[row] = slot
    return True


@kernel
def _lines(raw: _Bytes, start: _Offsets, after: _Offsets) -> _Bytes:
    """The cells, each followed by a line feed."""
    size = 0
    for row in range(len(start)):
        size += after[row] - start[row]
    lines, end = np.empty(size, np.uint8), 0
    for row in range(len(start)):
        for at in range(start[row], after[row] - 1):
            lines[end] = raw[at]
            end += 1
        lines[end] = _LF
        end += 1
    return lines


@kernel
def _decimals(raw: _Bytes, start: _Offsets, after: _Offsets, values: Floats) -> bool:
    """Read cells like -12.5, and empty ones as NaN. Fail at any other, or if all are like 1.234."""
    pointed = sure = False
    for row in range(len(start)):
        at, end = start[row], after[row] - 1
        if at == end:
            values[row] = np.nan
            continue
        sign = -1.0 if raw[at] == _MINUS else 1.0
        whole, digits, scale, point = 0, 0, 1.0, False
        for place in range(at + (sign < 0), end):
            if _ZERO <= raw[place] < _ZERO + 10:
                whole, digits = 10 * whole + raw[place] - _ZERO, digits + 1
                scale *= 10.0 if point else 1.0
            elif raw[place] == _POINT and not point:
                point = True
            else:
                return False
        if not 0 < digits <= _EXACT_DIGITS:
            return False
        pointed, sure = pointed or point, sure or (point and scale != 1000.0)
        values[row] = sign * whole / scale
    return sure or not pointed

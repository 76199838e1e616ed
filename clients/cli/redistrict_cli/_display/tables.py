"""Tables as lines of text."""

from collections.abc import Sequence
from decimal import Decimal

from rich.cells import cell_len

from redistrict_cli._text import plain


class TableLine(str):
    """A line that is never wrapped or cut, since a cut figure reads as another."""

    __slots__ = ()


def table_lines(
    headers: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int = 1, places: int = 2
) -> list[str]:
    """A table between two empty lines, or nothing if it has no rows."""
    if not rows:
        return []
    grid = [[_cell(value, places) for value in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*grid, strict=True)]

    def padded(column: int, text: str) -> str:
        space = " " * (widths[column] - cell_len(text))
        return text + space if column < text_columns else space + text

    header, *body = (" | ".join(padded(*cell) for cell in enumerate(row)) for row in grid)
    rule = "-|-".join("-" * width for width in widths)
    return [TableLine(line) for line in ("", header, rule, *body, "")]


def _cell(value: object, places: int) -> str:
    if isinstance(value, float):
        return f"{value:,.{places}f}"
    if isinstance(value, int | Decimal):
        return f"{Decimal(value):,f}"
    return "-" if value is None else plain(str(value))

"""The SUM of `--group NAME=SUM`: names joined by + and -, which may themselves hold those signs."""

import re
from collections.abc import Callable, Mapping, Sequence

from redistrict._base.arrays import Floats
from redistrict._base.columns import shown
from redistrict.io._cells.findings import option_error
from redistrict.io._cells.headers import key
from redistrict.io._cells.spelling import essence, folded

Terms = Mapping[str, Callable[[], Floats]]


def add_up(name: str, text: str, sources: Sequence[Terms], choices: str) -> Floats:
    """The value of a sum. Each term is the longest run of text that the sources know.

    A name spelt exactly wins, and among equals that of the first source.
    """
    pieces = re.split(r"([-+])", text)
    total, start = None, 0
    while start < len(pieces):
        runs = ((end, "".join(pieces[start:end]).strip()) for end in range(len(pieces), start, -2))
        end, term = next(((end, t) for end, run in runs if (t := _term(run, sources))), (0, None))
        if term is None:
            unknown = shown(pieces[start].strip())
            raise option_error(
                "group",
                f"{unknown} in {name}={text} is unknown; join with + and - some of {choices}",
            )
        value = -term() if start and pieces[start - 1] == "-" else term()
        total, start = value if total is None else total + value, end + 1
    assert total is not None
    return total


def _term(text: str, sources: Sequence[Terms]) -> Callable[[], Floats] | None:
    # Without its sign, `total-frl` would pass for the header `Total FRL`.
    forms: list[Callable[[str], str]] = [str, essence]
    if not re.search("[-+]", text):
        forms.append(key)
    for form in forms if folded(text) else ():
        for terms in sources:
            if len(found := [name for name in terms if form(name) == form(text)]) == 1:
                return terms[found[0]]
    return None

"""School names, reduced to what is the same however they are written."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from redistrict.io._cells.spelling import folded

LEVELS = frozenset({"elementary", "middle", "high"})

_SHORT = {"mt": "mount", "ft": "fort", "saint": "st", "hts": "heights", "ctr": "center"}
_FILLER = frozenset({"the", "school", "sch", "schl", "schoo"})
_KINDS = {
    **dict.fromkeys(("es", "elem", "elementary"), "elementary"),
    **dict.fromkeys(("ms", "jhs"), "middle"),
    **dict.fromkeys(("hs", "shs"), "high"),
}
# These say what kind of school it is only at the end of a name: High Point is no high school.
_ENDINGS = (
    (re.compile(r"(.+) (el|ele)"), "elementary"),
    (re.compile(r"(.+) (middle|mid|(junior|jr) high|jh)"), "middle"),
    (re.compile(r"(.+?) ((senior|sr) )?high"), "high"),
    (re.compile(r"(.+) (primary|pri)"), "primary"),
    (re.compile(r"(.+) (intermediate|int)"), "intermediate"),
    (re.compile(r"(.+) (secondary|ss)"), "secondary"),
    (re.compile(r"(.+) (academy|acad)"), "academy"),
    (re.compile(r"(.+) (ec|(ed|education) campus)"), "campus"),
    (re.compile(r"(.+) (p?k ?8)"), "k8"),
)


class Name(NamedTuple):
    """A school's name: `Harris, C. W. ES` has the words `cw harris` and the kind `elementary`."""

    words: str
    kinds: frozenset[str]

    @property
    def letters(self) -> str:
        """The words without spaces, since La Salle is LaSalle."""
        return self.words.replace(" ", "")

    def other_level(self, other: "Name") -> bool:
        """Whether the two say that they are at different levels."""
        ours, theirs = self.kinds & LEVELS, other.kinds & LEVELS
        return bool(ours and theirs and not ours & theirs)


@lru_cache(maxsize=1 << 18)
def parse(text: str, level: str = "") -> Name:
    """The name in a text. `level` is a cell beside it, and counts where the name gives none."""
    parts = [_parse_part(part) for part in reversed(text.split(",", 1))]
    kinds = frozenset().union(*(part.kinds for part in parts))
    if level and not kinds:
        kinds = _parse_part(f"a_name {level}").kinds
    return Name(" ".join(part.words for part in parts if part.words), kinds)


def _parse_part(text: str) -> Name:
    plain = unicodedata.normalize("NFKD", folded(text)).replace("&", " and ").replace("@", " at ")
    plain = re.sub("['\u2019\u0300-\u036f]", "", plain)
    spaced = " ".join(re.findall(r"[^\W_]+", plain))
    initials_joined = re.sub(r"(?<=\b[a-z]) (?=[a-z]\b)", "", spaced).split()
    initials_joined = [re.sub(r"^0+(?=\d)", "", _SHORT.get(w, w)) for w in initials_joined]
    kinds = {_KINDS[word] for word in initials_joined if word in _KINDS}
    words = " ".join(w for w in initials_joined if w not in _KINDS and w not in _FILLER)
    for ending, kind in _ENDINGS:
        if not kinds & LEVELS and (match := ending.fullmatch(words)):
            words = match[1]
            kinds.add(kind)
    return Name(words, frozenset(kinds))

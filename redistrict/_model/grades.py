"""Grades as people write them. A grade is a number: 0 is kindergarten, and -1 the year before."""

import re
from collections.abc import Sequence
from typing import NamedTuple

LOWEST, HIGHEST = -2, 13
GRADE_FORMS = "PK, K, 0, 01 or 1st"

_LONGEST = 40  # Of a grade as it is written.
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_NAMED = {
    **dict.fromkeys(("pk3", "prek3", "p3", "3k"), -2),
    **dict.fromkeys(("pk", "prek", "pk4", "prek4", "p4", "4k", "ps", "preschool", "tk"), -1),
    **dict.fromkeys(("prekindergarten", "transitionalkindergarten"), -1),
    **dict.fromkeys(("k", "kg", "kf", "kh", "kn", "0k", "5k", "kinder", "kindergarten"), 0),
    **{word: grade for grade, word in enumerate(_ORDINALS.split(), 1)},
}
_WORDED = re.compile(r"(?:(?:grades?|grd?|g)[ _.:]*|(?:grade|gr)-)?(.+?)(?:[ _-]*grade)?")
_NUMBER = re.compile(r"(-?\d{1,3})(?:\.0+|st|nd|rd|th)?", re.ASCII)
_BETWEEN = re.compile(r"[-\u2013\u2014:]|\.\.|\bto\b")


def grade_of(written: object) -> int | None:
    """The grade that is written as `K`, `KG`, `00`, `TK`, `-1`, `1st`, `Grade 4` and so on."""
    text = str(written).strip().lower().replace("\N{MINUS SIGN}", "-")
    if len(text) > _LONGEST:
        return None
    if re.fullmatch(r"(grade|gr)-\d+", text):  # A hyphen after the word is no minus sign.
        text = text.replace("-", " ")
    if not (worded := _WORDED.fullmatch(text)):
        return None
    if number := _NUMBER.fullmatch(worded[1]):
        return int(number[1]) if LOWEST <= int(number[1]) <= HIGHEST else None
    name = re.sub(r"(?<=[a-z])[ _.-]+", "", worded[1])
    return _NAMED.get(name)


def grade_name(grade: int) -> str:
    """`PK`, `K` or `4`."""
    return {-2: "PK3", -1: "PK", 0: "K"}.get(grade, str(grade))


def grade_range(names: Sequence[str]) -> str:
    """`4-5` for the names of consecutive grades, or `5` for one."""
    return "-".join(dict.fromkeys([*names[:1], *names[-1:]]))


def grade_words(grades: Sequence[int]) -> str:
    """`grades 4-5` or `grade 5`."""
    return f"grade{'' if len(grades) == 1 else 's'} {grade_range(list(map(grade_name, grades)))}"


class Span(NamedTuple):
    """The grades of a level, and the level's name if it was given."""

    grades: range
    level: str | None = None


def spans(text: str) -> tuple[Span, ...]:
    """`K-5` or `middle=6-8`, or several with commas between. The parser of the policy's field."""
    found = []
    for part in text.split(","):
        level, _, ends = part.lower().rpartition("=")
        readings = [(ends, ends)]
        readings += [
            (ends[: it.start()], ends[it.end() :]) for it in _BETWEEN.finditer(ends, 0, _LONGEST)
        ]
        pairs = [(grade_of(first), grade_of(last)) for first, last in readings]
        ranges = [range(a, b + 1) for a, b in pairs if a is not None and b is not None and a <= b]
        if not ranges:
            raise ValueError("are no grades; give the first and the last, like K-5 or middle=6-8")
        found.append(Span(ranges[0], part.rpartition("=")[0].strip() if level else None))
    return tuple(found)

"""What a header says about whether its column counts a group of students."""

import re
from itertools import permutations

from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import STUDENT_ID, key, words

_TOTAL = re.compile(
    r"(.* )?(totals?|tot|sum)( .*)?|tot(al)?(pop|students).*"
    r"|all|overall|everyone|all (sub)?(groups|races)|(all |n |num )?(students|pupils|children|kids)"
    r"|(student )?(enr|enrol+(ment|ed)?|membership|(head ?)?count)|adm|pop(ulation)?|n"
)
# Words that say which grades, schools or year a total is of.
_SPAN = re.compile(r"\d+|p?k|es|ms|hs|elem(entary)?|school|sy|fall|current|number|no|of")
_RATIO = re.compile(
    r"pct|perc|percent(age)?|per|share|prop(ortion)?|frac(tion)?|rate|ratio|density|moe|margin"
    r"|median|med|mean|avg|average"
)
_NO_GROUP_WORD = re.compile(
    rf"{_RATIO.pattern}|min|max|index|score|rank|rating|value|capacity|seats|weight"
    r"|area|aland|awater|acres?|acreage|hectares|sq|sqmi|sqkm|sqft|km|miles?|meters|metres|feet"
    r"|length|leng|len|perimeter|shape|dist|distance|minutes|time|elevation|alt|altitude"
    r"|(object|geo|global|[fgou])?id|row|unnamed|no|number|code|fips|key|name|namelsad|label"
    r"|zip|zipcode|zcta|postcode|postal|phone|address|year|yr|sy|date|version|updated|notes?"
    r"|(state|county|tract|block|blkgrp)(fp|ce)?|ward|precinct|district|region|zone|cluster|taz"
    r"|grades?|gr|k|kg|pk|prek|kindergarten|ages?|housing|households?|hh|hu|homes|dwellings"
    r"|units|parcels|lat|latitude|lon|long|longitude|school|price|cost|budget"
)
_NO_GROUP_KEY = re.compile(
    r"\d+(st|nd|rd|th)?|(pct|perc|shape|objectid).*|.*(pct|area)|[ph]\d{5,}\w?|(med|avg)?(hh)?(inc|income)|ur\d\d"
    r"|([bcs]\d{4,5}|dp\d\d)\w*\d{3}(ma?|p[em])"  # The Census Bureau's margins and percentages.
)
# Each of these divides the students once, so groups from two of them would count some twice.
_DIVISIONS = tuple(
    re.compile(rf"\b(?:{pattern})\b")
    for pattern in (
        r"(nh|non)?(white|black|asian)|caucasian|african|hisp(anic)?|latin[oaxe]|indian|native"
        r"|indigenous|aian|nhpi|aapi|pacific|hawaiian|filipino|multi(racial|ple)?|mixed"
        r"|(?<!all )races|two or more|minority|majority|^(wh|bl|hi|as|am|hp|tr)$",
        r"(non)?(frl|frpl|frpm|farms)|lunch|meals|income|poverty|poor|disadvantaged|ses|risk"
        r"|eco?n? ?dis(adv)?|^eds?$|low ?inc",
        r"(non)?(ell|el|esl|esol|lep|mll)|english",
        r"(non)?(sped|iep|swd|504)|special|disab(led|ility|ilities)",
        r"(fe)?males?|boys|girls",
        *("gifted|talented", "homeless", "migrant", "foster", "military"),
    )
)
_REST = re.compile(r"((all|some|nh) )?others?( (race|students|nh))?|rest|unknown")
_EXCLUSIVE = {"no", "non", "not", "nh", "never", "other", "suppressed", "unknown"}
_COPY = re.compile(r"[xy]|left|right|copy")
_VARIANT = re.compile(r"[a-z]|\d+|left|right|est")
_UMBRELLA = re.compile(r"\b(minority|non ?white|of color)\b")


def _phrase(header: str) -> str:
    return " ".join(words(header))


def _division(header: str) -> int | None:
    phrase = _phrase(header)
    return next((i for i, pattern in enumerate(_DIVISIONS) if pattern.search(phrase)), None)


def is_total(header: str) -> bool:
    """Whether a header is that of a total, as `Total`, `TOTPOP20` and `Enrollment` are."""
    return bool(_TOTAL.fullmatch(_without_span(header)))


def _without_span(header: str) -> str:
    return " ".join(word for word in words(header) if not _SPAN.fullmatch(word))


def counts_everybody(header: str) -> bool:
    """Whether a header totals all people, and not one group, households or land."""
    return is_total(header) and _division(header) is None and not is_no_group(_without_span(header))


def is_student_id(header: str) -> bool:
    """Whether a header is that of students' own ids, as `Student ID` is."""
    return bool(re.fullmatch(f"{STUDENT_ID}|student|pupil", key(header)))


def is_rest(header: str) -> bool:
    """Whether a header is `Other` or the like, which goes with any groups."""
    return bool(_REST.fullmatch(_phrase(header)))


def is_known_group(header: str) -> bool:
    """Whether a header names a well-known group, and no share or average of it."""
    derived = any(map(_RATIO.fullmatch, words(header))) or _NO_GROUP_KEY.fullmatch(key(header))
    return _division(header) is not None and not derived


def is_no_group(header: str) -> bool:
    """Whether a header is that of an id, a code, a measure, a share, a grade or the like."""
    parts = words(header)
    if _division(header) is not None:  # As in "number of white" or "black school age".
        parts = [part for part in parts if part not in ("no", "number", "school", "age", "k")]
    return (
        not key(header)
        or bool(_NO_GROUP_KEY.fullmatch(key(header)))
        or any(map(_NO_GROUP_WORD.fullmatch, parts))
    )


def doubt_of_names(found: list[str], passed_over: list[str]) -> str | None:
    """Why these numeric columns may not be the groups, given the others. None if they are."""
    if lookalikes := list(filter(is_known_group, passed_over)):
        return f"{quoted(lookalikes)} may belong with them"
    divisions = {header: _division(header) for header in found if not is_rest(header)}
    strange = [header for header, kind in divisions.items() if kind is None]
    if strange and (len(strange) < len(divisions) or passed_over):
        return f"{quoted(strange)} may count something else"
    return "some may count the same students" if may_overlap(found) else None


def may_overlap(names: list[str]) -> bool:
    """Whether one student could be in two of these groups, or one be a copy of another."""
    known = [name for name in names if _division(name) is not None and not is_rest(name)]
    years = {tuple(re.findall(r"\d+", name)) for name in known} - {(), ("2",)}
    phrases = " ".join(map(_phrase, known))
    return (
        len(set(map(_division, known))) > 1
        or len(years) > 1
        or (len(known) > 2 and bool(_UMBRELLA.search(phrases)))
        or ("any race" in phrases and not re.search(r"\b(non?|not|nh)", phrases))
        or any(_is_part(one, other) for one, other in permutations(names, 2))
    )


def _is_part(one: str, other: str) -> bool:
    """Whether one name is a part or a copy of the other, as `white_frl` is of `white`."""
    ours, theirs = words(one), words(other)
    if set(theirs) < set(ours) and not is_rest(one) and not is_rest(other):
        return _EXCLUSIVE.isdisjoint(set(ours) - set(theirs))
    suffix = _VARIANT if _division(one) is not None else _COPY
    twins = ours[:-1] == theirs[:-1] and ours[:-1] not in ([], ["group"])
    return key(one) == key(other) or (twins and all(map(suffix.fullmatch, (ours[-1], theirs[-1]))))

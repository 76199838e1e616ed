"""The fields of each table, and the headers that people give them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import product

from redistrict.io._cells.spelling import folded


@dataclass(frozen=True)
class Schema:
    """A kind of table, and the headers by which its fields are known.

    Attributes:
        fields: For each field, patterns of a header's `key`, the surest first. The field's own
            name is surer than any.
        rivals: For some fields, a pattern found in any header whose column may be meant instead.
    """

    name: str
    fields: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    rivals: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _any_field(self) -> tuple[str]:
        return ("|".join(each for name in self.fields for each in (key(name), *self.fields[name])),)

    def knows(self, header: str) -> bool:
        """Whether the header could be that of any field."""
        return _rank(header, self._any_field) is not None

    def candidates(self, field: str, headers: Sequence[str]) -> list[int]:
        """The columns whose headers fit the field best."""
        ranks = [_rank(header, (key(field), *self.fields[field])) for header in headers]
        best = min(filter(None, ranks), default=None)
        return [i for i, rank in enumerate(ranks) if rank and rank == best]


@lru_cache(maxsize=1 << 16)
def _rank(header: str, patterns: tuple[str, ...]) -> tuple[int, int] | None:
    """The first pattern that a header fits: whole, or else as `Capacity` for `Capacity (seats)`."""
    forms = enumerate((key(header), key(header.partition("(")[0].partition("[")[0])))
    pairs = product(enumerate(patterns), forms)
    return next(((i, j) for (i, pattern), (j, form) in pairs if re.fullmatch(pattern, form)), None)


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without case, spaces or punctuation: `Current School` is `currentschool`."""
    return re.sub(r"[\W_]+", "", folded(header).replace("%", "pct").replace("#", "no"))


def words(header: str) -> list[str]:
    """The words and numbers of a header: `pctWhite_2020` has pct, white and 2020."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).replace("%", " pct ")
    return re.findall(r"[^\W\d_]+|\d+", folded(spaced))


def year_in(text: str) -> int | None:
    """The year in `2027`, `capacity_2027`, `2027-28` or `SY27-28`."""
    if found := re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", text):
        return int(found[0])
    short = re.search(r"(?i)(?<![a-z])sy[ _]?(\d\d)[-/_\u2013]?(\d\d)(?!\d)", text)
    return 2000 + int(short[1]) if short and int(short[2]) == int(short[1]) + 1 else None


def is_row_number(header: str) -> bool:
    """Whether a header is that of a program's own numbering, which no other file shares."""
    return bool(re.fullmatch(r"(object|feature|global|[fo])id\d*|(unnamed|row).*|", key(header)))


def is_code(header: str) -> bool:
    """Whether a header is that of ids or codes, as `SCH_NUM`, `sch_id_base` and `ES` are."""
    ending = r".*(id|code|cd|no|num|nbr|number|key|sch|school|zone)\d*|dbn|cds"
    level = r"([emh]s|elem(entary)?|middle|high)\d*"
    is_worded = not {"id", "code"}.isdisjoint(words(header))
    return is_worded or bool(re.fullmatch(f"{ending}|{level}", key(header)))


_ID = "(id|code|cd|no|num|nbr|number|key)"
_BLOCK = "(planning(unit|block|area|polygon)|polygon|spa|(census)?(block|blockgroup))"
_TRACT = "(census)?tract"
STUDENT_ID = f"(state|local)?(student|pupil|stu){_ID}|[sl]asid|s?sid"
_UNIT = (rf"geoid(\d\d|\d{{4}})?|unit{_ID}?", rf"gisjoin|{_BLOCK}{_ID}\d*")
_OWN_UNIT = f"(pu|plan|poly|grid|bg|{_TRACT}){_ID}"
_OTHER_UNIT = f"geocode|(block|bg)?fips|{_TRACT}|{_OWN_UNIT}"
_PLACE = (*_UNIT, rf"{_BLOCK}\d*", _OTHER_UNIT)
_PLACE_OR_STUDENT = (*_UNIT, STUDENT_ID, rf"id|student|{_BLOCK}\d*")
_ANY_UNIT = f"^(id|{'|'.join(_UNIT)}|{_OWN_UNIT}|{STUDENT_ID})$"
_ANY_SCHOOL = "sch|zone|campus"
_LEVEL = "(elem(entary)?|middle|high|es|ms|hs)"
_SCHOOL_ID = f"(school|sch|campus|site){_ID}|ncessch|ncesid"
_SCHOOL_NAME = "(school|sch|campus|site|facility)name?"
_BUILDING = "(school|schl?|campus|site|facility|fac|building|bldg|location|loc)"
_CURRENT = (
    f"(current|curr?|existing|present){_LEVEL}?(school|sch|zone)({_ID}|name)?",
    f"current(sc?|{_LEVEL})?",
)
_GROUP = ("groupname|subgroup|(student|demographic)group|demographic", "race|(race)?ethnicity")
_SCHOOL_LEVEL = ("(school|grade)level",)
_GRADE = ("(student|current|curr)?(grade|grd?)(level|lvl|code|cd)?",)
_STUDENTS = (
    "count|n|(student|pupil)count|(n|no|num|number)(of)?students|pupils|children|enroll?ment",
    "total(students)?",
)
_VALUE = ("(school)?(value|rating|score|quality)|qualityscore", "proficiency|passrate")
_NO_SHARE = "(?!.*(pct|percent|util|ratio(?!n)|rate(?!d)|over|under|avail|surplus|per(seat|cap)))"
_DISTANCE = "(road|travel|trip|total|dist(ance)?)?"
_HOLDS = {
    "locked": ("lock|islocked|fixed|pinned",),
    "together": ("(keep|stay)together|together(label|group|id)",),
}
OFFERS: dict[str, tuple[str, ...]] = {  # What a plan may choose about a school.
    "may_close": ("canclose|close?able",),
    "may_open": ("canopen",),
    "max_added_seats": (),
    "cost": (),
}
_GEOMETRY = {"geometry": ("wkt|(the)?geom|geometrywkt",)}
_LOCATION = {
    "lat": (
        r"latitude|latdd|intptlat\d*|(centroid|school)lat(itude)?",
        "(point|centroid)?y(coord)?|northing",
    ),
    "lon": (
        r"longitude|long|lng|long?dd|intptlon\d*|(centroid|school)lon(g|gitude)?",
        "(point|centroid)?x(coord)?|easting",
    ),
    **_GEOMETRY,
}

UNITS = Schema(
    "units",
    {
        "id": (*_PLACE_OR_STUDENT, f"{_OTHER_UNIT}|featureid"),
        "group": _GROUP,
        "students": _STUDENTS,
        **_LOCATION,
        "current_school": (
            *_CURRENT,
            f"(assigned|zoned|home|base)school{_ID}?|school|{_SCHOOL_ID}",
            _SCHOOL_NAME,
        ),
        **_HOLDS,
    },
    required=("id",),
    rivals={"id": _ANY_UNIT, "current_school": _ANY_SCHOOL},
)
SCHOOLS = Schema(
    "schools",
    {
        "id": (_SCHOOL_ID, "code", "school", "featureid", f"name|{_SCHOOL_NAME}"),
        "capacity": (
            "seats|cap|(school|total|program|design|building|max)(capacity|seats)|maxoccupancy",
        ),
        "value": _VALUE,
        "name": (_SCHOOL_NAME, "school"),
        **_LOCATION,
        **OFFERS,
    },
    required=("id", "capacity"),
    rivals={
        "id": f"^(id|code|{_SCHOOL_ID})$",
        "capacity": r"^(?!.*(19|20)\d\d).*(capacity|seats|^cap$|maxoccupancy)",
        "value": "value|rating|score|quality|proficien|passrate",
    },
)
FEASIBLE = Schema(
    "feasible",
    {
        "unit": (*_PLACE_OR_STUDENT, "(origin|from|input|source)(id)?", _OTHER_UNIT),
        "school": (_SCHOOL_ID, f"{_SCHOOL_NAME}|(dest(ination)?|to|target)(id)?"),
        "minutes": ("(travel|trip|drive|bus|total)?(time)?(minutes|mins?)|totaltraveltime",),
        "seconds": ("(duration|(travel)?time)?(secs?|seconds)|durations",),
        "km": (f"{_DISTANCE}(km|kilomet(er|re)s)",),
        "miles": (f"{_DISTANCE}(mi|miles)",),
        "metres": (f"{_DISTANCE}met(er|re)s|dist(ance)?m",),
        "level": _SCHOOL_LEVEL,
    },
    required=("unit", "school"),
    rivals={"unit": _ANY_UNIT, "school": _ANY_SCHOOL},
)
ADJACENCY = Schema(
    "adjacency",
    {
        "a": (
            r"(unit|id|geoid)[a1]|from(id|unit)?|source|src(geo)?id\d*",
            r"unit(id)?|id|geoid\d*",
        ),
        "b": (r"(unit|id|geoid)[b2]|to(id|unit)?|target|(nbr|neighbou?r)((geo)?id\d*)?",),
        "length": (
            r"(?!src|nbr).*(len(g|gth)?|border|boundary|edge|perim(eter)?|shared)(k?m|ft|met.*)?",
            "weight|rook|adjacent|touch(es)?|(contact|touch|adjacency)?(type|kind)|contact",
        ),
        "area": (),  # Of an overlap.
    },
)
PLAN = Schema(
    "plan",
    {
        "unit": (*_PLACE_OR_STUDENT, _OTHER_UNIT),
        "group": _GROUP,
        "school": (
            f"(new|proposed|planned|assigned)(school|zone){_ID}?",
            _SCHOOL_ID,
            f"{_SCHOOL_NAME}|zone",
            "district(id)?",
        ),
        "students": _STUDENTS,
        "level": _SCHOOL_LEVEL,
        **_GEOMETRY,
    },
    required=("unit", "school"),
    rivals={
        "unit": _ANY_UNIT,
        "school": f"{_ANY_SCHOOL}|scen|plan|opt|alt|prop|new|assign|draft|final|future|after|^to",
    },
)
PINS = Schema(
    "pins",
    {name: PLAN.fields[name] for name in ("unit", "school", "level")},
    required=("unit", "school"),
    rivals=PLAN.rivals,
)
PLAN_OF_ZONES = Schema(
    "plan",
    {"school": (*PLAN.fields["school"], "name"), "level": _SCHOOL_LEVEL, **_GEOMETRY},
    required=("school",),
    rivals={"school": f"{_ANY_SCHOOL}|name|code"},
)
FORECAST = Schema(
    "forecast",
    {
        "unit": PLAN.fields["unit"],
        "year": ("yr|sy|(school|forecast|fall|academic)year",),
        "students": (*_STUDENTS, "forecast|project(ed|ion)(students|enroll?ment)?"),
        "group": (*_GROUP, "grade"),
        "level": _SCHOOL_LEVEL,
    },
    required=("unit",),
    rivals={"unit": _ANY_UNIT},
)
GRADES = Schema(
    "grades",
    {
        "unit": PLAN.fields["unit"],
        "grade": _GRADE,
        "students": _STUDENTS,
        "level": ("schoollevel",),
    },
    required=("unit",),
    rivals={"unit": _ANY_UNIT},
)
POLYGONS = Schema(
    "polygons", {"id": (*UNITS.fields["id"], "name"), **_GEOMETRY}, ("id",), {"id": _ANY_UNIT}
)

# The tables that only `prepare` reads.
COUNTS = Schema(
    "counts",
    {"id": _PLACE, "group": _GROUP, "students": _STUDENTS, "current_school": _CURRENT}
    | {"grade": _GRADE}
    | _LOCATION
    | _HOLDS,
    required=("id",),
)
STUDENTS = Schema(
    "students",
    {
        "unit": _PLACE,
        "id": (f"{STUDENT_ID}|student",),
        "group": (
            *_GROUP,
            r"(?!.*(pct|date)).*(race|ethnic).*",
            r"(?!.*(pct|date)).*(lunch|meal|frl|frpl|farms|econ|disadv|income|poverty).*",
        ),
        "students": ("count|(student|pupil)count|(n|no|num|number)(of)?students",),
        **_LOCATION,
        "current_school": _CURRENT,
        "grade": _GRADE,
        "level": ("schoollevel",),
    },
)
SCHOOL_FACTS = Schema(
    "schools",
    {
        "id": (_BUILDING + _ID, f"(state|nces){_BUILDING}{_ID}|ncessch|ncesid|dbn|cds(code)?|code"),
        "name": (f"{_BUILDING}(name?|nm)", _BUILDING, "(?!.*(dist|div|lea|county|princ)).*name"),
        "capacity": (f"(?!maxaddedseats){_NO_SHARE}.*(capacity|seats).*|cap|maxoccupancy",),
        "value": (
            *_VALUE,
            "(letter|school|overall|accountability|performance)grade|letter",
            ".*(score|rating|proficien|passrate|stars).*",
        ),
        "level": (f"{_BUILDING}?(level|type?)",),
        **_LOCATION,
        **OFFERS,
    },
)
ZONES = Schema(
    "zones",
    {"school": (f"{_BUILDING}(name?|nm|{_ID})?|(zone)?name|zone",), "unit": _PLACE}
    | _GEOMETRY
    | _HOLDS,
    required=("school",),
)
ROADS = Schema(
    "roads",
    {
        "name": ("(full|street|st|road|rd)name?|fullstreet(name)?|street|stlabel|label",),
        "class": ("rank|mtfcc|highway|fclass|(road|rd|street|func(tional)?)class|fsystem",),
        "mph": ("(?!.*(min|avg)).*mph",),
        "kmh": ("(?!.*(min|avg)).*(kmh|kph|kmph)",),
        "speed": ("maxspeed|(posted)?(speed|spd)(limit|lim|limi|lmt)?|postedspee",),
        "oneway": ("oneway(dir(ection)?|code)|dirtravel|(travel|traf(fic)?)dir(ection)?",),
        "access": (),
        **_GEOMETRY,
    },
    required=("geometry",),
)
_STREET = "(addr?(ess)?)?(street|stn?|road|rd)"
ADDRESSES = Schema(
    "addresses",
    {
        "number": (
            "(addr?(ess)?|house|home|street|st|bldg|building)(house)?(number|numbe|num|nbr|no)",
            "addnofull|hn",
        ),
        "suffix": ("(addr?(ess)?|house|street)?(number|num)suf(fix)?|addrnumsuf",),
        "street": (
            "(full|complete)(street|st|road)(name?)?|(street|st)name?full",
            f"{_STREET}name?|addrstreet|road",
        ),
        "address": ("(full|street|site|situs|complete)addr?(ess|es)?|addr(ess)?(1|line1)?",),
        "predirection": (f"({_STREET})?pre(fix)?dir(ection)?|prefix",),
        "pretype": (f"({_STREET})?pre(fix)?type?",),
        "type": (f"({_STREET})?(post?|suffix)type?|{_STREET}(type?|suffix)",),
        "direction": (f"({_STREET})?(post?|suf(fix)?)dir(ection)?|quad(rant)?",),
        "town": ("(addr|post(al)?)?(city|comm(unity)?)|municipality", "zip(code|5)?|post(al)?code"),
        **_LOCATION,
    },
)
MATCHES = Schema("matches")

SCHEMAS = (
    PINS,
    *(UNITS, SCHOOLS, FEASIBLE, ADJACENCY, PLAN, FORECAST, GRADES, POLYGONS),
    *(COUNTS, STUDENTS, SCHOOL_FACTS, ZONES, ROADS, ADDRESSES, MATCHES),
)

"""Fill the template, and write it with its style and script as one file."""

import base64
import hashlib
import re
from functools import cache
from importlib.metadata import version
from importlib.resources import files as package_files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from redistrict import District, Levels
from redistrict._base.words import count, listing
from redistrict.io import DistrictFiles
from redistrict.io._formats.atomic import replacing
from redistrict.io._prepare.streets import read_streets
from redistrict.report._curve import curve_of, figure_of
from redistrict.report._feeds import diagram_of
from redistrict.report._findings import findings, notes
from redistrict.report._headline import headline, status, summary
from redistrict.report._maps import map_data
from redistrict.report._privacy import THRESHOLD
from redistrict.report._roads import road_data
from redistrict.report._scorecard import key_figures, scorecard
from redistrict.report._source import Level, PageSource, source_of
from redistrict.report._subjects import Kind, PageAnswer, Subject
from redistrict.report._tables import FULLEST_BAR, tables_of
from redistrict.report._terms import checks, small_feed, terms

_PACKAGE = "redistrict.report"
_SCRIPTS = ("shapes", "roads", "paint", "details", "gestures", "maps", "page")
# Controls that would reverse the rest of a sentence, and what HTML or UTF-8 does not allow.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def write_report(
    path: Path | str,
    files: DistrictFiles | District | Levels,
    subject: Subject,
    *,
    check_command: str | None = None,
    show_small_counts: bool = False,
    roads: Path | str | None = None,
) -> None:
    """Write the page, whole or not at all. It sets today's map beside whatever it is about.

    Args:
        path: The file to write.
        files: What `read_district` returned, or a district without polygons.
        subject: A `Result`, a `Verified`, a list of frontier points or, to compare plans, a dict
            of results or verified plans by name.
        check_command: The command line with which a reader can check the figures.
        show_small_counts: Give counts under 10, and draw single homes.
        roads: A file of street centrelines to draw. Unset means those of the district's folder.

    Raises:
        InputError: If the page cannot be written or the roads read, or a plan does not fit.
    """
    files = files if isinstance(files, DistrictFiles) else DistrictFiles(files)
    page = source_of(files, subject, hiding=not show_small_counts)
    data = page.places and map_data(page, page.places)
    if page.places and data and (roads := roads or files.roads):
        data["roads"] = road_data(read_streets(roads), page.places)
    style = _asset("report.css")
    script = Markup("\n").join(_asset(f"{name}.js") for name in _SCRIPTS)
    html = (
        _environment()
        .get_template("page.html")
        .render(
            _content(page),
            map=data,
            check_command=check_command or "redistrict verify UNITS SCHOOLS PLAN",
            version=version("redistrict"),
            style=style,
            script=script,
            policy=f"default-src 'none'; style-src {_digest(style)}; "
            f"script-src {_digest(script)}; img-src data:; base-uri 'none'; form-action 'none'",
        )
    )
    with replacing(path) as file:
        file.write(html)


def _content(page: PageSource) -> dict[str, Any]:
    """All that the template needs. A view is what changes when the reader picks another plan."""
    lead, districts = page.lead, [level.district for level in page.levels]
    several = page.kind in (Kind.FRONTIER, Kind.COMPARED)
    students = [level.gate.count(int(level.district.group_sizes.sum())) for level in page.levels]
    views = [
        {
            "name": answer and answer.name,
            "budget": answer and page.budget(answer).counted("move"),
            "status": answer and status(answer),
            "solved": bool(answer and answer.result),
            "summary": summary(page, answer) if several and answer and answer.plans else [],
            "findings": findings(page, answer),
            "terms": terms(page, answer),
            "checks": checks(page, answer),
            "small_feed": small_feed(page, answer),
            **_figures(page, page.key(answer)),
        }
        for answer in page.views
    ]
    return {
        "headline": headline(page),
        "students": sum(students[1:], students[0]).counted("student"),
        "groups": len({d.groups[group] for d in districts for group in d.active_groups}),
        "schools": sum(int((d.capacity > 0).sum()) for d in districts),
        "seats": sum(int(d.listed_capacity.sum()) for d in districts),
        "seat_limit": page.seat_limit,
        "units": len(districts[0].unit_ids),
        "levels": [level.name for level in page.levels],
        "has_today": any(d.has_current_map for d in districts),
        "valued": any(d.values.given for d in districts),
        "has_plan": bool(page.shown),
        "compared": _scorecards(page, page.shown) if page.kind is Kind.COMPARED else None,
        "curve": curve_of(page, lead)
        if page.kind is Kind.FRONTIER and lead and lead.plans
        else None,
        "views": views,
        "opening": page.shown.index(lead) if lead in page.shown else 0,
        "shortage": page.shortage,
        "places": page.places,
        "notes": notes(page),
        "hiding": page.hiding,
        "threshold": THRESHOLD,
        "full_bar": 1 / FULLEST_BAR,
    }


def _figures(page: PageSource, answer: PageAnswer | None) -> dict[str, Any]:
    """The figures and tables of a plan beside today's, or of today's map alone, or none."""
    keys = [key for key in dict.fromkeys((None, answer)) if key in page.totals]
    if not keys:
        return {"figures": [], "scorecards": None, "tables": [], "feeds": []}
    pairs = zip(page.levels, page.levels[1:], strict=False)
    return {
        "figures": key_figures([page.totals[key] for key in keys], with_today=keys[0] is None),
        "scorecards": _scorecards(page, [answer] if answer else []),
        "tables": [
            tables_of(level, answer, answer.plans[index] if answer else None)
            for index, level in enumerate(page.levels)
        ],
        "feeds": [[diagram_of(level, later, key) for key in keys] for level, later in pairs],
    }


def _scorecards(page: PageSource, answers: list[PageAnswer]) -> dict[str, Any]:
    """The plans beside today's map: at each level, and at all levels together."""
    keys = [key for key in (None, *answers) if key in page.totals]
    aims = list(dict.fromkeys(figure_of(answer) for answer in answers if answer.result))

    def card(level: Level | None) -> object:
        scores, names = (level.scores, level.names) if level else (page.totals, [])
        maps = [scores[key] for key in keys]
        return scorecard(maps, names, aims, with_today=keys[0] is None)

    return {
        "columns": [(key.name, status(key)) if key else ("Today", None) for key in keys],
        "overall": card(None) if keys and len(page.levels) > 1 else None,
        "levels": [card(level) for level in page.levels if keys],
    }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(_PACKAGE, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: _CONTROLS.sub("", value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        counted=count,
        listing=listing,
        number="{:,}".format,
        along=lambda share: f"{100 * min(max(share, 0), 1):.1f}%",
    )
    return environment


def _asset(name: str) -> Markup:
    return Markup((package_files(_PACKAGE) / "assets" / name).read_text(encoding="utf-8"))


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

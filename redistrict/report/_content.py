"""All that a report says, after the privacy gate. The page and the packet are filled from it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from redistrict._model.scenario import as_today
from redistrict.io import Addresses
from redistrict.io._prepare.streets import Streets
from redistrict.report._curve import curve_of
from redistrict.report._differences import disagreement_of
from redistrict.report._feeds import feeds_of
from redistrict.report._findings import findings, findings_in_full, notes
from redistrict.report._gazetteer import Gazetteer, gazetteer_of
from redistrict.report._headline import headline, status, summary
from redistrict.report._maps import map_data
from redistrict.report._privacy import THRESHOLD
from redistrict.report._roads import Roads, roads_of
from redistrict.report._schools import schools_of
from redistrict.report._scorecard import key_figures, scorecard
from redistrict.report._source import Level, PageSource
from redistrict.report._subjects import Kind, PageAnswer, figure_of
from redistrict.report._tables import FULLEST_BAR, tables_of
from redistrict.report._terms import checks, small_feed, terms


@dataclass(frozen=True)
class Content:
    """The templates' `variables`, with the maps' data as `map`, and the streets behind them."""

    variables: dict[str, Any]
    roads: Roads | None
    gazetteer: Gazetteer | None


def content_of(page: PageSource, streets: Streets | None, addresses: Addresses | None) -> Content:
    """Word and lay out every figure."""
    places, differing = page.places, disagreement_of(page)
    roads = roads_of(streets, places) if streets and places else None
    gazetteer = gazetteer_of(page, places, addresses, roads) if places else None
    variables = _words(page) | {
        "map": places and map_data(page, places, differing.units),
        "differences": differing.pairs,
        "shared_moves": differing.shared,
        "roads": roads,
        "school_views": [schools_of(page, index, gazetteer) for index in range(len(page.levels))],
    }
    return Content(variables, roads, gazetteer)


def _words(page: PageSource) -> dict[str, Any]:
    """A view is what changes when the reader picks another plan."""
    lead, districts = page.lead, [as_today(level.district) for level in page.levels]
    several = page.kind in (Kind.FRONTIER, Kind.COMPARED)
    students = [level.gate.count(int(level.district.group_sizes.sum())) for level in page.levels]
    views = [
        {
            "name": answer and answer.name,
            "budget": answer and page.scope(answer),
            "status": answer and status(answer),
            "solved": bool(answer and answer.result),
            "summary": summary(page, answer) if several and answer and answer.plans else [],
            "findings": findings(page, answer),
            "findings_in_full": findings_in_full(page, answer),
            "terms": terms(page, answer),
            "checks": checks(page, answer),
            "small_feed": small_feed(page, answer),
            **_figures(page, page.key(answer)),
        }
        for answer in page.views
    ]
    is_curve = page.kind is Kind.FRONTIER and lead and lead.plans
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
        "curve": curve_of(page, lead) if lead and is_curve else None,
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
    return {
        "figures": key_figures([page.totals[key] for key in keys], with_today=keys[0] is None),
        "scorecards": _scorecards(page, [answer] if answer else []),
        "tables": [
            tables_of(level, answer, answer.plans[index] if answer else None)
            for index, level in enumerate(page.levels)
        ],
        "feeds": [feeds_of(level, later, answer) for level, later in pairwise(page.levels)],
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

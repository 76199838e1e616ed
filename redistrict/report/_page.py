"""The page: one HTML file, with its style, its script and its data inside it."""

import base64
import hashlib
from collections.abc import Sequence

from redistrict.io import Catalogue
from redistrict.report._content import Content
from redistrict.report._lookup import lookup_data
from redistrict.report._roads import road_data
from redistrict.report._source import PageSource
from redistrict.report._templates import asset, filled

_SCRIPTS = (
    *("shapes.js", "roads.js", "paint.js", "details.js", "gestures.js", "maps.js"),
    *("search.js", "parts.js", "lookup.js", "page.js"),
)


def page_of(page: PageSource, content: Content, languages: Sequence[Catalogue]) -> str:
    """The HTML. Its policy lets no other style or script run, and no request leave."""
    gazetteer, data, lookup = content.gazetteer, content.variables["map"], None
    if content.roads:
        data = data | {"roads": road_data(content.roads)}
    if page.places and gazetteer and gazetteer.weights.nnz:
        lookup = lookup_data(page, page.places, gazetteer, languages)
        if page.places.ids:
            spots = gazetteer.spots.of_unit[page.places.of_unit >= 0].tolist()
            lookup["corners"] = [gazetteer.corners[spot] for spot in spots]
    style, script = asset("report.css", "charts.css"), asset(*_SCRIPTS)
    own = {
        "paper": False,
        "map": data,
        "lookup": lookup,
        "addresses_astray": bool(gazetteer and gazetteer.towns is not None and not lookup),
        "languages": [each for each in languages if each.code != "en"],
        "style": style,
        "script": script,
        "policy": f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; "
        "img-src data:; base-uri 'none'; form-action 'none'",
    }
    return filled("page.html", content.variables | own)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

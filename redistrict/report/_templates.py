"""The templates, the style and the scripts in `assets`."""

import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from redistrict._base.words import count, listing
from redistrict._model.grades import grade_range

_PACKAGE = "redistrict.report"
# Controls that would reverse the rest of a sentence, and what HTML, XML or UTF-8 does not allow.
_CONTROLS = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def filled(template: str, variables: Mapping[str, Any]) -> str:
    """A template with its variables in it, as text and never as markup."""
    return printable(_environment().get_template(template).render(variables))


def printable(text: str) -> str:
    """The text without the characters that no document may hold."""
    return _CONTROLS.sub("", text)


def asset(*names: str) -> Markup:
    """Some of the files, one after another."""
    folder = files(_PACKAGE) / "assets"
    return Markup("\n".join((folder / name).read_text(encoding="utf-8") for name in names))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(_PACKAGE, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        counted=count,
        listing=listing,
        grade_range=grade_range,
        number="{:,}".format,
        along=lambda share: f"{100 * min(max(share, 0), 1):.1f}%",
    )
    return environment

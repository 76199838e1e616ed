"""The arguments and flags that several subcommands share."""

from collections.abc import Callable
from dataclasses import Field
from pathlib import Path
from typing import Any, TypeVar

import click

from redistrict import Method, Objective
from redistrict_cli._options import RULES

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The reader checks that a file exists, so that every such message has the same form.
FILE = click.Path(path_type=Path)


def _together(*decorators: Callable[[Any], Any]) -> Callable[[_Function], _Function]:
    def decorate(function: _Function) -> _Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _names(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def pairs(
    _: click.Context, option: click.Parameter, entries: tuple[str, ...], joiner: str = ""
) -> dict[str, str]:
    """The callback of a repeatable KEY=VALUE flag. A key's values need a `joiner` to differ."""
    found: dict[str, str] = {}
    for entry in entries:
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not equals:
            raise click.BadParameter(f"{entry!r} has no '='; write it as {option.metavar}")
        if found.setdefault(key, value) != value:
            if not joiner:
                raise click.BadParameter(f"{key!r} is given twice; keep one")
            found[key] += joiner + value
    return found


def _sheets(
    context: click.Context, option: click.Parameter, entries: tuple[str, ...]
) -> str | dict[str, str] | None:
    if len(entries) == 1 and "=" not in entries[0]:
        return entries[0]
    return pairs(context, option, entries) or None


def _links(_: click.Context, __: click.Parameter, entries: tuple[str, ...]) -> list[Any]:
    links = [tuple(end.strip() for end in entry.split(",")) for entry in entries]
    for entry, link in zip(entries, links, strict=True):
        if len(link) != 2 or not all(link):
            raise click.BadParameter(f"{entry!r} is not two units' ids; write it as A,B")
    return links


def numbers(_: object, __: object, text: str | None) -> list[int] | None:
    """The callback of a flag that lists whole numbers."""
    parts = [] if text is None else [part.strip() for part in text.split(",")]
    for part in parts:
        if not part.isdecimal() or len(part) > 18 or (len(part) > 1 and part.startswith("0")):
            raise click.BadParameter(
                f"{part!r} is no whole number; write them like 500,1000, "
                "with no thousands separator"
            )
    return [int(part) for part in parts] or None


def _choice(kind: type[Method | Objective]) -> click.Choice[str]:
    return click.Choice([member.value for member in kind])


def _rule(rule: Field[Any]) -> Callable[[Any], Any]:
    about = rule.metadata
    text = about["help"] + (" Repeatable." if about.get("repeated") else "")
    # `--keep-sites` is a switch, and also takes `off` as every other rule does.
    alone: dict[str, Any] = (
        {"is_flag": False, "flag_value": "on"} if rule.name == "keep_sites" else {}
    )
    text += "".join(
        f"  [{key}: {about[key]}]" for key in ("default", "board", "stable") if key in about
    )
    return click.option(
        "--" + rule.name.replace("_", "-"),
        metavar=about["metavar"],
        multiple=about.get("repeated", False),
        help=text,
        **alone,
    )


class Sectioned(click.Command):
    """Sorts its many flags under the titles that `section` gave them."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if record := param.get_help_record(ctx):
                sections.setdefault(getattr(param, "title", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _section(title: str, *decorators: Callable[[Any], Any]) -> Callable[[_Function], _Function]:
    def decorate(function: Any) -> Any:
        before = len(getattr(function, "__click_params__", ()))
        for param in _together(*decorators)(function).__click_params__[before:]:
            param.title = title
        return function

    return decorate


def paths(plans: str = "") -> Callable[[_Function], _Function]:
    """The arguments: a district, and then any plans."""
    metavar = f"(FOLDER | UNITS SCHOOLS) {plans}".strip()
    return click.argument("paths", type=FILE, nargs=-1, required=True, metavar=metavar)


reading = _together(
    click.option(
        "--link",
        "links",
        multiple=True,
        callback=_links,
        metavar="A,B",
        help="Make two units neighbours, as a ferry or a footbridge does. Repeatable.",
    ),
    click.option(
        "--max-gap",
        type=float,
        metavar="METRES",
        help="Polygons this far apart are still neighbours.  [default: 1.5]",
    ),
    click.option("--suppressed", type=float, metavar="N", help="Count *, <10 and NA as N."),
    click.option("--encoding", metavar="NAME", help="The text files' encoding, such as cp1252."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: '.' or ','."),
    click.option("--crs", metavar="CODE", help="The coordinate system, such as EPSG:2283."),
    click.option(
        "--sheet",
        multiple=True,
        callback=_sheets,
        metavar="[TABLE=]NAME",
        help="The worksheet or layer to read, as in units=Blocks. Repeatable.",
    ),
)

district = _section(
    "The district",
    click.option(
        "--nearest", type=int, metavar="K", help="Reach the K nearest open schools.  [default: 8]"
    ),
    click.option("--max-km", type=float, metavar="D", help="Reach the open schools within D km."),
    click.option("--feasible", type=FILE, metavar="FILE", help="List each unit's reach instead."),
    click.option(
        "--adjacency", type=FILE, metavar="FILE", help="Units that touch.  [default: from polygons]"
    ),
    click.option("--groups", callback=_names, metavar="A,B,...", help="The groups' columns."),
    click.option(
        "--subgroups",
        callback=_names,
        metavar="A,B,...|off",
        help="Columns that count the same students in another way, as by income beside race.",
    ),
    click.option(
        "--max-utilization", default="1", metavar="SHARE", help="Multiply capacities, as by 1.1."
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=pairs,
        metavar="TABLE.FIELD=HEADER",
        help="Name a column, as in units.id=GEOID. Repeatable.",
    ),
    click.option(
        "--levels",
        callback=_names,
        metavar="A,B,...",
        help="The sub-folders of FOLDER to plan together, youngest first.",
    ),
    click.option("--forecast", type=FILE, metavar="FILE", help="Students by unit and year."),
    click.option(
        "--years", metavar="FIRST-LAST", help="Hold capacity in these years of the forecast too."
    ),
    reading,
)

policy = _section(
    "Rules (a flag overrides the policy, and 'off' drops a rule; a SHARE is 0.15 or 15%, and a "
    "TRIP is 2km, 1.5mi or 20min)",
    click.option("--policy", metavar="stable|board|FILE.toml", help="Built-in rules, or your own."),
    *map(_rule, RULES),
    click.option("--pins", type=FILE, metavar="FILE", help="A table of pins: unit, school, level."),
    click.option("--no-contiguity", is_flag=True, help="The same as --contiguity off."),
)

server = _section(
    "A server",
    click.option("--server", metavar="HOST:PORT", help="Use this server.  [default: embedded]"),
    click.option("--tls", is_flag=True, help="Use TLS, trusting the usual authorities."),
    click.option("--tls-ca-file", type=FILE, metavar="FILE", help="Use TLS, trusting this one."),
    click.option("--tls-cert-file", type=FILE, metavar="FILE", help="For mutual TLS."),
    click.option("--tls-key-file", type=FILE, metavar="FILE", help="For mutual TLS."),
    click.option("--token-file", type=FILE, metavar="FILE", help="Send this bearer token."),
)

as_json = click.option("--json", "as_json", is_flag=True, help="Print the wire message as JSON.")

full = click.option(
    "--full", is_flag=True, help="Print every figure and finding, and not just one screen of them."
)

out = click.option(
    "--out",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="Save the plan as .csv, .geojson or .json; its zones as .gpkg, .shp, .kml or .txt (an "
    "equivalency file); or its scorecard as .xlsx. Repeatable.",
)

detach = _section(
    "A server",
    click.option("--detach", is_flag=True, help="Start a job on the server, and print its name."),
    click.option(
        "--request-id",
        default="",
        metavar="ID",
        help="With --detach: a repeat with this id starts nothing new.",
    ),
)

seeds = _section(
    "A server",
    click.option(
        "--seeds",
        callback=numbers,
        metavar="N,N,...",
        help="With --detach: search from each seed, and keep the best plan.",
    ),
)

language = click.option(
    "--language",
    "languages",
    multiple=True,
    metavar="es|FILE.po",
    help="Give what parents read in this language too. Repeatable.",
)

report = _together(
    click.option(
        "--report",
        type=FILE,
        metavar="FILE",
        help="Write a page with maps, as .html, or the board's packet, as .pdf.",
    ),
    click.option(
        "--title", metavar="TEXT", help="Name the district and the proposal.  [default: the folder]"
    ),
    click.option(
        "--show-small-counts", is_flag=True, help="Let the report show counts of under 10 students."
    ),
    click.option("--roads", type=FILE, metavar="FILE", help="Streets for the report's maps."),
    click.option(
        "--addresses", type=FILE, metavar="FILE", help="Address points, for the report's lookup."
    ),
    language,
)


standard = _together(
    click.option(
        "--t",
        type=int,
        metavar="N",
        help="Allow N extra seats, and N top values of slack for each group.  [default: what "
        "frosting guarantees for this many groups]",
    ),
    click.option(
        "--zones/--no-zones",
        default=None,
        help="Require whole units and connected zones.  [default: if the plan splits no unit]",
    ),
    click.option(
        "--focus", metavar="GROUP", help="Give the segregation of this group, and not of each."
    ),
)

time_limit = click.option(
    "--time-limit",
    "time_limit_seconds",
    type=float,
    metavar="SECONDS",
    help="Take the best plan so far after this long.  [default: 60; none for frosting]",
)

search = _together(
    time_limit,
    click.option(
        "--work-limit", type=int, metavar="ROUNDS", help="For zones: a repeatable limit on search."
    ),
    click.option("--seed", type=int, default=0, show_default=True, help="Seeds random choices."),
)


def revise(
    help_text: str = "Count the students who differ from this draft.",
) -> Callable[[_Function], _Function]:
    """The `--revise` flag."""
    return click.option("--revise", type=FILE, metavar="PLAN", help=help_text)


def method(help_text: str) -> Callable[[_Function], _Function]:
    """The `--method` flag."""
    return click.option("--method", type=_choice(Method), help=help_text)


def objective(help_text: str) -> Callable[[_Function], _Function]:
    """The `--objective` flag, with `--focus`."""
    return _together(
        click.option("--objective", type=_choice(Objective), help=help_text),
        click.option("--focus", metavar="GROUP", help="For segregation: this group and the rest."),
    )

"""Export and Report: the files that the command writes, from a stored district."""

import re
from collections.abc import Sequence
from importlib.util import find_spec
from io import StringIO
from typing import Any, NamedTuple

import redistrict
from redistrict import Method, Options, Plan, Verdict, io
from redistrict._base.columns import shown
from redistrict._model.levels import levels_of
from redistrict._model.plan import joined, level_plans
from redistrict.io._catalogue import built_in_catalogue
from redistrict_api import v1
from redistrict_service._faults import invalid
from redistrict_service._worker import drawing, scratch
from redistrict_service._worker.call import at_low_priority
from redistrict_service._worker.errors import refused_at
from redistrict_service._worker.session import Session, Stored
from redistrict_service._worker.storing import checked_title


class _Format(NamedTuple):
    description: str
    needs_gdal: bool = False


_FORMATS = {
    "csv": _Format("Each unit's school, as CSV"),
    "json": _Format("The plan with its rules and figures, as JSON"),
    "xlsx": _Format("The scorecard and the plan, as a workbook"),
    "txt": _Format("An equivalency file"),
    "changes.csv": _Format("The units whose school changes, as CSV"),
    "changes.xlsx": _Format("The units whose school changes, as a workbook"),
    "geojson": _Format("Zones and units, as GeoJSON"),
    "zones.geojson": _Format("The zones' outlines, as GeoJSON"),
    "gpkg": _Format("Zones and units, as a GeoPackage", needs_gdal=True),
    "shp": _Format("Zones, as a zipped shapefile", needs_gdal=True),
    "kml": _Format("Zones, as KML", needs_gdal=True),
}
_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "txt": "text/plain",
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "kml": "application/vnd.google-earth.kml+xml",
    "zip": "application/zip",
    "html": "text/html",
    "pdf": "application/pdf",
}


def formats() -> dict[str, _Format]:
    """The formats of Export that this installation can write."""
    has_gdal = find_spec("pyogrio") is not None
    return {name: about for name, about in _FORMATS.items() if has_gdal or not about.needs_gdal}


def export(request: v1.ExportRequest, session: Session) -> None:
    """Answer Export."""
    if request.format not in _FORMATS:
        raise _unknown_format(request.format, list(formats()))
    files, stored = drawing.of(session).files, session.stored_plan()
    levels, options = levels_of(files.district), _options(request, stored)
    plan = joined(levels, level_plans(levels, stored.value if stored else session.plan()))
    languages = [catalogue.code for catalogue in _catalogues(request.languages)]
    kind, _, suffix = request.format.rpartition(".")
    if languages and kind != "changes":
        raise invalid("languages", "are for a list of changes; leave them out")
    name = _file_name(stored.about.title if stored else "", kind, suffix=suffix)
    with scratch.in_use() as folder, refused_at("format", name, folder):
        if kind == "zones":
            content = _outlines(files, plan, options)
        elif kind == "changes":
            io.write_changes(folder / name, files, plan, policy=options.policy, languages=languages)
            content = (folder / name).read_bytes()
        elif suffix in ("json", "xlsx"):
            result = io.PlanFile(plan).as_result(_verdict(session, plan, options), options)
            name, content = io.plan_bytes(name, files, result)
        else:
            name, content = io.plan_bytes(name, files, plan, policy=options.policy)
    session.replies.send(v1.ExportResponse(file=_file(name, content)).SerializeToString())


def report(request: v1.ReportRequest, session: Session) -> None:
    """Answer Report."""
    from redistrict.report import Verified, render_report

    if (suffix := request.format or "html") not in ("html", "pdf"):
        raise _unknown_format(request.format, ["html", "pdf"])
    drawn, languages = drawing.of(session), _catalogues(request.languages)
    plans = _plans(request, session)
    titles = [drawn.files.name, *(own.about.title for own, _ in plans if own and len(plans) == 1)]
    title = checked_title(request.title) or ": ".join(filter(None, titles))

    def render() -> bytes:
        checked: dict[str, Verified] = {}
        for stored, plan in plans or [(None, None)]:
            label = (stored and stored.about.title) or f"Plan {len(checked) + 1}"
            while label in checked:
                label += f" ({len(checked) + 1})"
            checked[label] = Verified(plan, _verdict(session, plan, _options(request, stored)))
        return render_report(
            drawn.files,
            checked if len(checked) > 1 else checked[label],
            pdf=suffix == "pdf",
            title=title or None,
            languages=languages,
            addresses=drawn.addresses,
            roads=drawn.streets,
            show_small_counts=request.show_small_counts,
        )

    with scratch.in_use():
        file = _file(_file_name(title or "report", suffix=suffix), at_low_priority(render))
    session.replies.send(v1.ReportResponse(file=file).SerializeToString())


def _plans(request: v1.ReportRequest, session: Session) -> list[tuple[Stored | None, Any]]:
    """Each plan of a report, after its stored form if it has one."""
    found: list[tuple[Stored | None, Plan]] = []
    for row, name in enumerate(request.plan_names):
        stored = session.plan_named(name, f"plan_names[{row}]")
        found.append((stored, stored.value))
    for row, message in enumerate(request.plans):
        with refused_at(f"plans[{row}]", "plan"):
            found.append((None, io.from_message(Plan, message, session.district)))
    return found


def _options(request: v1.ExportRequest | v1.ReportRequest, stored: Stored | None) -> Options:
    message = (
        stored.about.options if stored and not request.HasField("options") else request.options
    )
    return io.from_message(Options, message, path="options")


def _verdict(session: Session, plan: Plan | None, options: Options) -> Verdict:
    """What `verify` says of a plan that was saved with these options."""
    session.replies.begin("verify")
    verdict = redistrict.verify(
        session.district,
        plan,
        floor=options.floor,
        max_moved=options.max_moved,
        policy=options.policy,
        zones=None if options.method is None else options.method is Method.ZONES,
        cancelled=session.call.cancelled.is_set,
    )
    session.replies.begin("encode")
    return verdict


def _outlines(files: io.DistrictFiles, plan: Plan, options: Options) -> bytes:
    from redistrict.io._export.subject import Subject, planned_levels
    from redistrict.io._plans import as_geojson

    if files.shapes is None:
        raise invalid("format", "zones need units with polygons; store those, or ask for csv")
    levels, text = levels_of(files.district), StringIO()
    plans = planned_levels(levels, plan, options.policy)
    as_geojson.write(text, Subject("", plans, files.shapes, None), with_units=False)
    return text.getvalue().encode()


def _catalogues(codes: Sequence[str]) -> list[io.Catalogue]:
    found = []
    for row, code in enumerate(codes):
        with refused_at(f"languages[{row}]", "options"):
            found.append(built_in_catalogue(code))
    return found


def _unknown_format(given: str, known: list[str]) -> Exception:
    what = f"{shown(given)} is unknown" if given else "is required"
    return invalid("format", f"{what}; give one of {', '.join(known)}")


def _file_name(title: str, kind: str = "", *, suffix: str) -> str:
    stem = "-".join(re.findall(r"\w+", title))[:50] or "plan"
    return f"{stem}-{kind}.{suffix}" if kind else f"{stem}.{suffix}"


def _file(name: str, content: bytes) -> v1.File:
    return v1.File(name=name, content=content, media_type=_MEDIA_TYPES[name.rpartition(".")[2]])

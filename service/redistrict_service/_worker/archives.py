"""Put a caller's file on disk, unless reading it could cost too much or reach beyond it."""

import errno
import io
import re
import sqlite3
import stat
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PureWindowsPath

from redistrict._base.columns import shown
from redistrict.io._formats.gis import gis_suffix
from redistrict.io._formats.limits import MAX_MEMBERS, is_compressed, unpack
from redistrict.io._formats.sources import WORKBOOK_PARTS, ZIP_MAGIC
from redistrict_service._faults import Fault, invalid
from redistrict_service._settings import MIB
from redistrict_service._worker import scratch

# A file in GDAL's other formats can name further files or addresses, and GDAL would open them.
_SELF_CONTAINED = (None, ".shp", ".dbf", ".gpkg", ".fgb", ".kml")
_KML_ROOT = re.compile(rb"\W*?(<\?[^>]*>\s*|<!--[^>]*>\s*)*<kml")
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\([\w, ]+\)')
# What lies about in real folders, and holds no table. It is neither checked nor written.
_CLUTTER = re.compile(r"(?i)(^|/)(__MACOSX/|\._[^/]*$)|(/|\.(docx|pptx|odt|xml|qgs|qgz|qmd|aprx))$")


def is_archive(data: bytes) -> bool:
    """Whether it is a zip file, and not a workbook, which is one too."""
    if not data.startswith(ZIP_MAGIC):
        return False
    with _listing(data) as members:
        return not WORKBOOK_PARTS & {member.filename for member in members}


def save(path: Path, data: bytes, max_bytes: int) -> None:
    """Write one file that is no archive."""
    _check_size(_check_content(path.name, data), max_bytes)
    _write(path, data)
    _check_database(path.name, path)


def extract(folder: Path, name: str, data: bytes, max_bytes: int) -> None:
    """Write a zip file's members. Their names and sizes are checked before any is inflated."""
    with _listing(data) as members:
        if len(members) > MAX_MEMBERS:
            problem = f"the zip has over {MAX_MEMBERS:,} files; keep only the district's own"
            raise invalid("file", problem, "LIMIT_EXCEEDED")
        _check_size(sum(member.file_size for member in members), max_bytes)
        _check_names(members)
    files = {path: part for path, part in unpack(name, data).items() if not _CLUTTER.search(path)}
    _check_size(sum(_check_content(*each) for each in files.items()), max_bytes)
    for path, content in files.items():
        _write(folder / path, content)
        _check_database(path, folder / path)


@contextmanager
def _listing(data: bytes) -> Iterator[list[zipfile.ZipInfo]]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        raise _refusal("a zip file is damaged or cut short; make it again") from None
    with archive:
        yield archive.infolist()


def _check_names(members: list[zipfile.ZipInfo]) -> None:
    seen: set[PureWindowsPath] = set()
    for member in members:
        path, name = PureWindowsPath(member.orig_filename), shown(member.orig_filename)
        is_link = stat.S_ISLNK(member.external_attr >> 16)
        if is_link or path.anchor or ".." in path.parts or "\0" in member.orig_filename:
            raise _refusal(f"{name} leads outside the zip; zip the files themselves, in one folder")
        if path in seen and not member.is_dir():
            raise _refusal(f"the zip has {name} twice; keep one")
        seen.add(path)


def _check_content(name: str, data: bytes) -> int:
    """Refuse a file that is packed or points elsewhere, and give its size once it is read."""
    if is_compressed(data) or is_archive(data):
        raise _refusal(f"{shown(name)} is packed itself; unpack it, and zip the files only once")
    kind = gis_suffix(data)
    is_disguised = name.lower().endswith(".tab") or (kind == ".kml" and not _KML_ROOT.match(data))
    if kind not in _SELF_CONTAINED or is_disguised:
        raise _refusal(
            f"{shown(name)} is in a format that can name other files, which a server does not "
            "read; save it as GeoJSON, a shapefile or a GeoPackage"
        )
    if name.endswith("-wal") and data:
        raise _refusal(f"{shown(name)} belongs to an open database; close it, and zip it again")
    if data.startswith(ZIP_MAGIC):
        with _listing(data) as members:
            return max(len(data), sum(member.file_size for member in members))
    return len(data)


def _check_database(name: str, path: Path) -> None:
    """Refuse a GeoPackage with views or virtual tables, whose SQL can read other files."""
    with path.open("rb") as file:
        if file.read(6) != b"SQLite":
            return
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            query = "SELECT sql FROM sqlite_master WHERE NOT coalesce(rootpage, 0) AND sql NOTNULL"
            statements = [str(sql) for (sql,) in database.execute(query)]
    except sqlite3.Error:
        raise _refusal(f"{shown(name)} is damaged; export it again") from None
    for sql in statements:
        if not (sql.upper().startswith("CREATE TRIGGER") or _SPATIAL_INDEX.fullmatch(sql)):
            raise _refusal(f"{shown(name)} has a view or a virtual table; export its layer alone")


def _check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        message = (
            f"the files unpack to {size / MIB:,.0f} MiB, and the limit is {max_bytes // MIB:,}; "
            "keep only the district's own, or raise the server's --max-message-mib"
        )
        raise invalid("file", message, "LIMIT_EXCEEDED")


def _write(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except (OSError, RecursionError) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise scratch.no_room(error) from None
        raise _refusal(f"{shown(path.name)} cannot be a file's name there; rename it") from None


def _refusal(message: str) -> Fault:
    return invalid("file", message)

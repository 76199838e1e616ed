"""The sample town, and other files, as a caller uploads them."""

import io
import zipfile

from redistrict_api import v1
from redistrict_cli._sample import FOLDER


def zipped(members, name="town.zip"):
    """A zip of these contents, each by its name or its `ZipInfo`."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return v1.File(name=name, content=packed.getvalue())


def town_files(prefix=""):
    """The content of each of the sample town's files, by its path."""
    paths = (path.relative_to(FOLDER) for path in sorted(FOLDER.rglob("*.*")))
    kept = (path for path in paths if not path.parts[0].startswith("_"))
    return {prefix + path.as_posix(): (FOLDER / path).read_bytes() for path in kept}

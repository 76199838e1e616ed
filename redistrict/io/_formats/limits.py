"""How large a file may be, and the only ways in which bytes come in."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path

from redistrict._base.errors import LimitError
from redistrict.io._cells.findings import FileProblem, refusal

MAX_BYTES = 500_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 25_000_000
MAX_MEMBERS = 10_000
MAX_PACKING = 200  # Tables shrink 5 to 50 times in a zip file, and bombs 1,000 times.
_ALWAYS_UNPACKED_BYTES = 100_000_000
_STREAMS = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ": lzma}


def check_limit(name: str, size: int, most: int, what: str) -> None:
    """Raise `LimitError` if the file has more of something than is allowed."""
    if size > most:
        message = (
            f"has at least {size:,} {what}, and the limit is {most:,}; "
            "delete all but the district's own rows and the columns that are needed"
        )
        raise LimitError([FileProblem(message, name)])


def check_bytes(name: str, size: int) -> None:
    """Refuse a file that is too long."""
    check_limit(name, size, MAX_BYTES, "bytes")


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is too long or too wide."""
    check_limit(name, rows, MAX_ROWS, "rows")
    check_limit(name, columns, MAX_COLUMNS, "columns")
    check_limit(name, rows * columns, MAX_CELLS, "cells")


def read_bytes(name: str) -> bytes:
    """The content of a file or a pipe, decompressed if it is .gz, .bz2 or .xz."""
    path = Path(name)
    try:
        check_bytes(name, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise refusal(name, f"cannot be read: {error.strerror}; check the path") from None
    check_bytes(name, len(data))
    for magic, module in _STREAMS.items():
        if data.startswith(magic):
            most = _most_unpacked(data)
            try:
                with module.open(io.BytesIO(data)) as file:
                    data = file.read(most + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                message = f"cannot be decompressed ({str(error)!r}); compress it again"
                raise refusal(name, message) from None
            check_limit(name, len(data), most, "bytes when decompressed")
    return data


def is_compressed(data: bytes) -> bool:
    """Whether `read_bytes` would decompress it."""
    return data.startswith(tuple(_STREAMS))


def _most_unpacked(data: bytes) -> int:
    return min(MAX_BYTES, max(_ALWAYS_UNPACKED_BYTES, MAX_PACKING * len(data)))


def unpack(name: str, data: bytes) -> dict[str, bytes]:
    """The members of a zip file. None is inflated past the size that it declares."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            check_limit(name, len(members), MAX_MEMBERS, "files in it")
            most = _most_unpacked(data)
            check_limit(name, sum(m.file_size for m in members), most, "bytes when unzipped")
            return {m.filename.replace("\\", "/"): _inflate(archive, m) for m in members}
    except LimitError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        message = f"cannot be unzipped ({str(error)!r}); save it again, with no password"
        raise refusal(name, message) from None


def _inflate(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Python bounds the output of these two methods only.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("its compression is not Deflate")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)

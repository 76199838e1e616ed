"""Message catalogues: what parents read, in other languages, as gettext's `.po` files."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polib

from redistrict._base.columns import shown
from redistrict.io._cells.findings import option_error, quoted, refusal
from redistrict.io._cells.table import TableRequest
from redistrict.io._formats.decoding import decode
from redistrict.io._formats.limits import read_bytes

_FOLDER = Path(__file__).parent / "locale"
_CODE = re.compile(r"[A-Za-z]{2,3}([-_][A-Za-z0-9]{2,8})*")
_SLOT = re.compile(r"\{\w+\}")
_OWN_NAME = "English"  # A catalogue translates this as the name of its own language.


@dataclass(frozen=True)
class Catalogue:
    """One language.

    Attributes:
        code: Its language tag, such as `es` or `zh-Hans`.
        messages: Each translation by its English.
    """

    code: str
    messages: Mapping[str, str]

    @property
    def name(self) -> str:
        """What the language calls itself."""
        return self.messages.get(_OWN_NAME, self.code)

    def say(self, english: str) -> str:
        """The translation, or the English if there is none."""
        return self.messages.get(english, english)


def read_catalogue(language: str | os.PathLike[str]) -> Catalogue:
    """A built-in language by its code, such as `es`, or any other from a `.po` file.

    Raises:
        InputError: If there is no such language, or the file cannot be used.
    """
    name = os.fspath(language)
    return _read(name) if name.lower().endswith(".po") else built_in_catalogue(name)


def built_in_codes() -> list[str]:
    """The languages that come with the package, besides English."""
    return sorted(path.stem for path in _FOLDER.glob("*.po"))


def built_in_catalogue(code: str) -> Catalogue:
    """A language that comes with the package. The code is never taken for a path."""
    paths = {code: _FOLDER / f"{code}.po" for code in built_in_codes()}
    if (tag := code.strip().lower()) == "en":
        return Catalogue(tag, {_OWN_NAME: _OWN_NAME})
    if tag not in paths:
        raise option_error(
            "language",
            f"{shown(code)} is not built in; give {quoted(paths)}, or a .po file of your own, "
            "made from a copy of the package's io/locale/es.po",
        )
    return _read(str(paths[tag]))


def _read(name: str) -> Catalogue:
    text = decode(TableRequest(name), read_bytes(name))
    try:
        # polib would open a text that is the name of a file, which a comment cannot be.
        entries = polib.pofile("# catalogue\n" + re.sub(r"\r\n?", "\n", text))
    except (OSError, ValueError) as error:
        line = re.search(r"line (\d+)", str(error))
        where = f" near line {int(line[1]) - 1}" if line else ""
        raise refusal(name, f"is no gettext catalogue{where}; check its quotes") from None
    code = entries.metadata.get("Language") or Path(name).stem
    if not _CODE.fullmatch(code):
        remedy = 'give it a header such as "Language: vi\\n"'
        raise refusal(name, f"{shown(code)} is no language's code; {remedy}")
    messages = {entry.msgid: entry.msgstr for entry in entries.translated_entries()}
    if not messages:
        raise refusal(name, "translates nothing; fill in each msgstr, and clear any fuzzy marks")
    for english, translated in messages.items():
        if set(slots := _SLOT.findall(english)) != set(_SLOT.findall(translated)):
            remedy = f"keep {quoted(slots)} as written" if slots else "take the braces out"
            raise refusal(name, f"the translation of {shown(english)} has other slots; {remedy}")
    return Catalogue(code.replace("_", "-"), messages)

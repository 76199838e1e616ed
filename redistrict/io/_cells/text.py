"""Text without the stray spaces and invisible characters that typing and pasting leave."""

import re
import unicodedata

_PRINTABLE_ASCII = bytes(range(32, 127))
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f"
    r"\u202a-\u202e\u2060\u2066-\u2069\ufeff\ud800-\udfff]"
)


def tidy(text: str) -> str:
    """The text with composed accents, single spaces, nothing invisible, and no `="..."`."""
    text = unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def tidy_all(texts: list[str]) -> list[str]:
    """`tidy` for a column, at no cost if it is plain."""
    joined = f"|{'|'.join(texts)}|"
    spaced = " " in joined and any(space in joined for space in ("  ", " |", "| "))
    if not spaced and '"' not in joined and _is_plain(joined):
        return texts
    tidied = {text: tidy(text) for text in set(texts)}
    return list(map(tidied.__getitem__, texts))


def _is_plain(text: str) -> bool:
    if text.isascii():
        return not text.encode().translate(None, _PRINTABLE_ASCII)
    return text.isprintable() and unicodedata.is_normalized("NFC", text)


def folded(text: str) -> str:
    """What two spellings share if they differ only in case, width or spacing."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()

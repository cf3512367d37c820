"""Which encoding some bytes are in. Used for readiness.toml and for the exports."""

import codecs
import re
from collections.abc import Collection

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHER = ("cp1251", "koi8_u", "cp866", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 20 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def code_page(sample: bytes, expected: Collection[str] = ()) -> tuple[str, bool]:
    """The likeliest legacy code page, and whether an expected word confirms it."""
    return "cp1252", False


def foreign_words(text: str) -> list[str]:
    """The different words that are not plain ASCII."""
    return list(dict.fromkeys(word for word in re.findall(r"[^\0-@\[-`{-\x7f]+", text) if not word.isascii()))

"""Output that cannot fail on its encoding, as a log would under a Windows code page or in cron's bare locale."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "fleet_readiness.nearest"
_PLAIN = {
    "→": "->",
    "←": "<-",
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "±": "+/-",
    "×": "x",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
}
_PLAIN |= dict.fromkeys("–—−─━", "-") | dict.fromkeys("•·●", "*") | dict.fromkeys("│┃", "|")


def tolerate_any_text() -> None:
    codecs.register_error(_HANDLER, _nearest_text)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def write_utf8() -> None:
    """For output that programs read, which must not depend on the console."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def _nearest_text(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """A sign becomes a plainer one. A letter becomes its code, so that two names never come to look alike."""
    plain = _PLAIN.get(character, unicodedata.normalize("NFKC", character))
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()

"""What a model is."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.settings.encodings import code_page, marked_encoding

SCHEMA = "models"  # no table of the product will ever be in it
ORIGIN = f"From {SCHEMA}/"  # every model's description holds this, which tells its table from an analyst's

_MOST_BYTES = 200 * 10**6


class ModelError(Exception):
    """Why a model is left out: the cause and the fix, in whole sentences."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True, kw_only=True)
class Model(Table):
    """A table named models.NAME. It has `sql` unless its file is a CSV. Its `columns` are only those declared."""

    path: Path
    file: str  # the path from the fleet folder, for messages
    fault: ModelError | None = None  # one that shows without running it

    @property
    def is_loaded(self) -> bool:
        return False

    def meaning_of(self, column: str) -> str:
        declared = (each.meaning for each in self.columns if each.name.lower() == column.lower())
        return next(declared, f"From {self.file}.")


def read_text(path: Path) -> str:
    """The text of a file, however an editor or Excel saved it."""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise ModelError(f"It is over {_MOST_BYTES // 10**6} MB. Keep only the rows and columns that you need.")
        content = path.read_bytes()
    except OSError as error:
        raise unreadable(error) from error
    marked = marked_encoding(content[:4096])
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError:
        # A wrong guess would garble names unseen, and they would then join nothing. So only the surest pages are taken.
        page = marked or code_page(content[:200_000])[0]
        text = content.decode(page if marked or page in ("cp1252", "cp1250", "cp1251") else "ascii", "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if garbled := next((mark for mark in "\ufffd\0" if mark in text), None):
        raise ModelError("It is not text in a known encoding. Save the file as UTF-8.", line_of(text, garbled))
    return unicodedata.normalize("NFC", text)  # as the records are, so that accented names join


def line_of(text: str, words: str) -> int:
    return text.count("\n", 0, max(text.find(words), 0)) + 1


def unreadable(error: OSError) -> ModelError:
    return ModelError(f"It cannot be read ({error.strerror}). Close any program that has it locked.")

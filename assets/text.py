"""Keeping users' text mere text where it is shown."""

import re

FORMULA_START = r"^[=+\-@\t\r]"


def printable(value: object) -> str:
    """Without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\N{REPLACEMENT CHARACTER}", str(value))


def inert_in_spreadsheets(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    return f"'{text}" if re.match(FORMULA_START, text) else text

"""Addresses that hold passwords and tokens: finding them in the environment, and keeping them out of messages."""

import os
import re
from collections.abc import Iterable
from urllib.parse import quote, quote_plus, unquote, unquote_plus

from fleet_readiness.assets.errors import FleetError

_HIDDEN = "***"


def variable_of(setting: str) -> str | None:
    """NAME, if the setting is written env:NAME."""
    return setting.removeprefix("env:").strip() if setting.startswith("env:") else None


def resolve_address(setting: str) -> str:
    """The address itself, or the content of the variable that the setting names."""
    name = variable_of(setting)
    if name is None:
        return setting.strip()
    if not re.fullmatch(r"\w+", name):
        raise FleetError("env: must be followed by the name of an environment variable, and nothing else.")
    if not (address := os.environ.get(name, "").strip()):
        raise FleetError(f"the environment variable {name} is not set. Set it where the run or the service starts.")
    return address


def without_addresses(text: str) -> str:
    """With no more of any URL than its scheme."""
    return re.sub(r"""(\w://)(?:[^\s]*[^\s"',\]}])?""", rf"\1{_HIDDEN}", text)


def without_secrets(text: str, secrets: Iterable[str]) -> str:
    """Another library's message, with these secrets hidden in whichever way a URL would spell them."""
    spellings = {
        spelling
        for secret in secrets
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret), unquote(secret), unquote_plus(secret))
        if spelling.strip()
    }
    for spelling in sorted(spellings, key=lambda spelling: (-len(spelling), spelling)):
        # A short one is hidden only as a whole word, or what is left of the words around it would give it away.
        pattern = re.escape(spelling) if len(spelling) > 5 else rf"(?<!\w){re.escape(spelling)}(?!\w)"
        text = re.sub(pattern, _HIDDEN, text, flags=re.IGNORECASE)
    return without_addresses(text)

"""The data that the page's scripts read, in packs that they open only when they need them."""

import gzip
import json
from base64 import b64encode

from markupsafe import Markup

_PLAIN_UP_TO = 100_000  # characters. A plain pack opens at once, and a compressed one takes about an eighth of the room


def as_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def json_list(lines: str) -> str:
    """The lines, each of them JSON, as one list."""
    return "[" + lines.rstrip("\n").replace("\n", ",") + "]"


def pack(name: str, text: str) -> Markup:
    """An element that holds this JSON. With no "<" in it, no user's text can end the element."""
    if len(text) <= _PLAIN_UP_TO:
        kind, content = "json", text.replace("<", "\\u003c")
    else:
        kind, content = "gzip", b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()
    return Markup('<script type="application/{}" id="pack-{}">{}</script>\n').format(kind, name, Markup(content))

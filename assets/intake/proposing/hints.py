"""What a header or a value suggests, by the words in hints.toml."""

import re
import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any
from unicodedata import normalize

_LONGEST_WORD = 40


@cache
def _hints() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("hints.toml").read_text(encoding="utf-8"))


def _folded(text: str) -> str:
    """In small letters, without the accents of Latin ones."""
    return normalize("NFC", re.sub("(?<=[a-z])[\u0300-\u036f]+", "", normalize("NFD", text.casefold())))


@cache
def _meanings() -> dict[str, str]:
    """Each known word, and the one that the hints use for it."""
    meanings = {word: word for word in [*_hints()["words"].split(), *" ".join(_hints()["synonyms"]).split()]}
    return meanings | {other: word for word, others in _hints()["synonyms"].items() for other in others.split()}


@lru_cache(maxsize=4096)
def plain_words(name: str) -> str:
    """A header or a file's name as the hints expect it.

    >>> plain_words("IN_SERV_DT"), plain_words("purchaseprice2020"), plain_words("Fahrzeug-Nr."), plain_words("Unit #")
    ('in service date', 'purchase price 2020', 'vehicle number', 'unit number')
    """
    signed = re.sub("[#№]|\\b[Nn][º°]", " number ", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", signed)
    found = re.findall(r"[^\W\d_]+|[0-9]+|%", _folded(spaced))
    return " ".join(filter(None, (_meanings().get(part, part) for word in found for part in _split(word))))


def _split(word: str) -> list[str]:
    """The fewest known words that make it up, or else itself."""
    if word in _meanings() or len(word) > _LONGEST_WORD:
        return [word]
    if len(word) > 4 and word.removesuffix("s") in _meanings():
        return [word[:-1]]
    best: dict[int, list[str]] = {0: []}
    for end in range(2, len(word) + 1):
        ways = [[*best[start], word[start:end]] for start in best if end - start > 1 and word[start:end] in _meanings()]
        if ways:
            best[end] = min(ways, key=len)
    parts = best.get(len(word), [word])
    # Short words alone make up too many others, as "in" and "dep" do.
    return parts if max(map(len, parts)) > 3 or parts[-1] in ("id", "no", "nr", "num") else [word]


@cache
def _pattern(text: str) -> re.Pattern[str]:
    for placeholder, nouns in _hints()["nouns"].items():
        text = text.replace(placeholder, nouns)
    return re.compile(text)


def is_avoided(words: str, field: str) -> bool:
    avoid = _hints()["fields"][field].get("avoid")
    return bool(avoid and _pattern(avoid).search(words))


def name_rank(words: str, field: str) -> int | None:
    """How well a header suits a field: -1 for the field's own name, 0 for the best hint, and None for not at all."""
    if words == plain_words(field):
        return -1
    if is_avoided(words, field):
        return None
    names = _hints()["fields"][field]["names"]
    return next((rank for rank, name in enumerate(names) if _pattern(name).search(words)), None)


def is_about(words: str, subject: str) -> bool:
    return bool(_pattern(_hints()["subjects"][subject]).search(words))


def value_is(value: str, meaning: str) -> bool:
    return bool(_pattern(_hints()["values"][meaning]).search(_folded(value[:200])))

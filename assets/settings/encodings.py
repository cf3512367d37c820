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
# Short samples mislead statistics, so Latin text goes by whether its accents are those of one language.
_ALPHABETS = {
    "cp1252": ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıiöşüâî\u0307",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_OTHER_SCRIPTS = ["cp1251", "koi8_u", "cp866", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]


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
    wanted = [word.casefold() for word in expected if not word.isascii()]
    texts = {page: sample.decode(page, "replace").casefold() for page in (*_ALPHABETS, *_OTHER_SCRIPTS)}
    found = {page: sum(word in text for word in wanted) for page, text in texts.items()}
    pages = [page for page in texts if found[page] == max(found.values())]
    if len(pages) == 1:
        return pages[0], True
    words = [word for word in foreign_words(sample.decode("latin-1")) if re.search("..|[À-Öá-ÿ]", word)]
    lettered = [word for word in words if not re.sub("[\x84\x85\x91-\x97]", "", word).isascii()]  # not just quoted
    is_latin = sum(map(_is_latin, lettered)) * 2 >= len(lettered)
    latin, others = [page for page in pages if page in _ALPHABETS], [page for page in pages if page in _OTHER_SCRIPTS]
    if latin and (is_latin or not others):
        return next((page for page in latin if _is_one_language(sample, page)), latin[0]), False
    return _other_script(sample, " ".join(words).encode("latin-1"), others), False


def _is_latin(word: str) -> bool:
    """Some plain letters, and none of the bytes that start a Japanese character."""
    return len(re.findall("[a-zA-Z]", word)) * 4 >= len(word) and not re.search("[\x81-\x83\x88\x89\x90]", word)


def _is_one_language(sample: bytes, page: str) -> bool:
    words = " ".join(foreign_words(sample.decode(page, "replace"))).lower()
    letters = {letter for letter in words if not letter.isascii()} - {*"\xa0€£°–—‘’“”„«»…®©§×µ²"}
    return any(letters <= {*alphabet} for alphabet in _ALPHABETS[page])


def _other_script(sample: bytes, words: bytes, pages: list[str]) -> str:
    """Cyrillic and Japanese go by their letters, which holds for a single word. The rest goes by statistics."""
    for page in ("cp1251", "koi8_u"):
        text = words.decode(page, "replace")
        is_inverted = len(re.findall(r"\b[а-я][А-Я]{2}", text)) > len(re.findall(r"\b[А-Я][а-я]{2}", text))
        letters = re.sub(r"[ a-z№‘’“”„…«»–—\xa0]", "", text.lower())
        vowels = len(re.findall("[аеиоуыэюяёіїє]", letters))
        is_cyrillic = re.fullmatch("[а-яёіїєґ]*", letters) and (len(letters) < 40 or vowels > len(letters) / 3)
        if page in pages and is_cyrillic and not is_inverted:
            return page
    japanese = sample.decode("cp932", "replace")
    if "cp932" in pages and "\ufffd" not in japanese and re.search("[ぁ-ヺ]{2}", japanese):
        return "cp932"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=pages, threshold=1.0).best()
    return best.encoding if best else pages[0]


def foreign_words(text: str) -> list[str]:
    """The different words that are not plain ASCII."""
    return list(dict.fromkeys(word for word in re.findall(r"[^\0-@\[-`{-\x7f]+", text) if not word.isascii()))

"""Text in any encoding, with any line ends, as blocks of whole UTF-8 lines."""

import codecs
from collections.abc import Callable, Collection, Iterator
from itertools import islice

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.content import Content
from fleet_readiness.assets.settings.encodings import code_page, foreign_words, marked_encoding

_SAMPLE_LINES = 2_000
_SAMPLE_BLOCKS = 4


class Text:
    def __init__(
        self, content: Content, encoding: str | None, expected: Collection[str], max_rows: int | None = None
    ) -> None:
        """`expected` are words from the settings. Finding them in the file settles its code page.

        With `max_rows`, only so many rows will be read, so guesses need not look through the whole file.
        """
        self.max_rows = max_rows
        self.content = content
        self.notes: list[str] = []
        self.encoding = marked_encoding(content.start(4096)) or encoding or self._guess(expected)

    def blocks(
        self, size: int | None = None, longest_line: int = limits.LINE_BYTES, finish: Callable[[bytes], bytes] = bytes
    ) -> Iterator[bytes]:
        """`finish` may change a last line that has no line break."""
        carried = b""
        for block in self._utf8(size):
            block = carried + block
            # A final CR may be half of a CRLF.
            end = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
            lines, carried = _plain_lines(block[:end]), block[end:]
            _check_lines(lines, carried, longest_line)
            if lines:
                yield lines
        if last := carried.rstrip(b"\r\x1a\0"):
            is_ended = b"\r" in carried
            yield _plain_lines(last if is_ended else finish(last)) + b"\n"

    def _utf8(self, size: int | None) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)()
        is_utf8 = self.encoding == "utf-8"
        try:
            for number, block in enumerate(self.content.blocks(size)):
                if is_utf8 and block.isascii() and not decoder.getstate()[0]:
                    yield block
                else:
                    text = decoder.decode(block)
                    yield (text if number else text.lstrip("\ufeff")).encode()
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise UnreadableError(
                f"it is not all {self.encoding} text{_place(error)}. Save it again as CSV UTF-8, or give its "
                'encoding in its [[source]] in readiness.toml, such as encoding = "cp1252".'
            ) from error

    def _guess(self, expected: Collection[str]) -> str:
        blocks = islice(self.content.blocks(), _SAMPLE_BLOCKS if self.max_rows else None)
        block = next((block for block in blocks if not block.isascii()), b"")
        sample = b"\n".join(islice((line for line in block.splitlines() if not line.isascii()), _SAMPLE_LINES))
        # A few stray bytes do not make UTF-8 a code page: that would garble all the rest.
        text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
        if text.count("\ufffd") * 2 <= sum(not letter.isascii() for letter in text):
            return "utf-8"
        encoding, is_certain = code_page(sample, expected)
        if not is_certain:
            words = ", ".join(f'"{word}"' for word in foreign_words(sample.decode(encoding, "replace"))[:3])
            self.notes.append(
                f"It does not name its encoding, and was read as {encoding}, which gives {words}. "
                'If that is wrong, set encoding in its [[source]], such as encoding = "cp1250".'
            )
        return encoding


def _place(error: UnicodeError) -> str:
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        return ""
    around = error.object[max(error.start - 30, 0) : error.end + 10].decode("utf-8", "replace")
    return f' (see "{" ".join(around.split())}")'


def _plain_lines(block: bytes) -> bytes:
    if b"\0" in block:
        block = block.replace(b"\0", b"")
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block


def _check_lines(lines: bytes, carried: bytes, longest: int) -> None:
    start = 0
    while len(lines) - start > longest and (end := lines.rfind(b"\n", start, start + longest)) >= 0:
        start = end + 1
    if max(len(lines) - start, len(carried)) > longest:
        raise UnreadableError(
            f"it has a line longer than the limit of {longest:,} bytes. "
            "Check that it is a table with one record a line, and export it again."
        )

"""Text files, decoded so that encoding them again gives the same bytes."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, field

from unocclude.data.errors import FormatError
from unocclude.io.formats.format import CannotPatch
from unocclude.io.formats.text_tables.code_pages import SHIFT_JIS, WESTERN, legacy_code_page, second_spellings

_MARKED = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")  # the mark of UTF-16 begins that of UTF-32
_LINE = re.compile(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+")
_SNIFFED_BYTES = 400
_GUESSED_CODE_PAGES = {WESTERN: "Windows-1252", SHIFT_JIS: "Shift-JIS"}
_PADDING = "\0\x1a"  # what a crashed writer, or DOS, leaves at the end


@dataclass(frozen=True)
class Text:
    lines: list[str]  # with their line ends
    encoding: str
    head: bytes = b""  # a byte-order mark
    tail: bytes = b""  # padding, or half a character
    spellings: dict[str, bytes] = field(default_factory=dict)  # of characters that the encoding has two codes for

    @classmethod
    def decode(cls, data: bytes, code_page: str | None = None) -> Text:
        """Decode by the byte-order mark; without one as UTF-16 or UTF-8, or else in this or the likelier code page."""
        head, encoding = _encoding(data)
        body = memoryview(data)[len(head) :]
        try:
            decoder = codecs.getincrementaldecoder(encoding)()
            content = decoder.decode(body)
            half_character = decoder.getstate()[0]
        except UnicodeDecodeError as error:
            if encoding != "utf-8":
                raise FormatError(f"byte {len(head) + error.start:,} is not valid {encoding.upper()}") from None
            encoding = code_page or legacy_code_page(bytes(body))
            content = str(body, encoding, "surrogateescape")
            half_character = b""
        unpadded = content.rstrip(_PADDING)
        if "\0" in unpadded:
            line = unpadded.count("\n", 0, unpadded.index("\0")) + 1
            raise FormatError(f"it is not a text file: line {line} is binary")
        tail = content[len(unpadded) :].encode(encoding) + half_character
        spellings = second_spellings(bytes(body)) if encoding == SHIFT_JIS else {}
        return cls(_split(unpadded), encoding, head, tail, spellings)

    def encode(self, lines: list[str]) -> bytes:
        """These lines in this file's encoding."""
        content = "".join(lines)
        pieces = re.split(f"([{''.join(self.spellings)}])", content) if self.spellings else [content]
        try:
            body = [self.spellings.get(piece) or piece.encode(self.encoding, "surrogateescape") for piece in pieces]
            return b"".join([self.head, *body, self.tail])
        except UnicodeEncodeError as error:
            raise CannotPatch(f"the source's encoding has no {error.object[error.start]!r}") from None

    @property
    def warnings(self) -> list[str]:
        guessed = _GUESSED_CODE_PAGES.get(self.encoding)
        return [f"It is not UTF-8, so its names are read as {guessed}. Numbers are not affected."] if guessed else []


def _encoding(data: bytes) -> tuple[bytes, str]:
    """The byte-order mark, if any, and the codec. UTF-16 without a mark shows as a zero in every second byte."""
    for encoding in _MARKED:
        if data.startswith(mark := "\ufeff".encode(encoding)):
            return mark, encoding
    start = data[:_SNIFFED_BYTES]
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(start) / 3 > 8 * min(even_zeros, odd_zeros):
        return b"", "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return b"", "utf-8"


def _split(content: str) -> list[str]:
    """Lines end at CR, LF or both. `splitlines` is quicker, but also ends them at form feeds and the like."""
    if any(odd in content for odd in ("\v", "\f", "\x1c", "\x1d", "\x1e", "\x85", "\u2028", "\u2029")):
        return _LINE.findall(content)
    return content.splitlines(keepends=True)

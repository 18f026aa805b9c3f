"""Text files, decoded so that encoding them again gives the same bytes."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass

from unocclude.data.errors import FormatError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE = re.compile(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+")
_PADDING = "\0\x1a"  # what a crashed writer, or DOS, leaves at the end


@dataclass(frozen=True)
class Text:
    lines: list[str]  # with their line ends
    encoding: str
    head: bytes = b""  # a byte-order mark
    tail: bytes = b""  # padding, or half a character

    @classmethod
    def decode(cls, data: bytes) -> Text:
        head, encoding = next((pair for pair in _MARKS if data.startswith(pair[0])), (b"", _unmarked(data[:400])))
        body = memoryview(data)[len(head) :]
        try:
            decoder = codecs.getincrementaldecoder(encoding)()
            content, tail = decoder.decode(body), decoder.getstate()[0]
        except UnicodeDecodeError as error:
            if encoding != "utf-8":
                raise FormatError(f"byte {len(head) + error.start:,} is not valid {encoding.upper()}") from None
            encoding, tail = "cp1252", b""
            content = str(body, encoding, "surrogateescape")
        kept = content.rstrip(_PADDING)
        if "\0" in kept:
            raise FormatError(f"it is not a text file: line {kept.count(chr(10), 0, kept.index(chr(0))) + 1} is binary")
        return cls(_split(kept), encoding, head, content[len(kept) :].encode(encoding) + tail)

    def encode(self, lines: list[str]) -> bytes:
        """These lines in this file's encoding."""
        return self.head + "".join(lines).encode(self.encoding, "surrogateescape") + self.tail

    @property
    def warnings(self) -> list[str]:
        guessed = self.encoding == "cp1252"
        return ["It is not UTF-8, so its names are read as Windows-1252. Numbers are not affected."] if guessed else []


def _unmarked(start: bytes) -> str:
    """UTF-16 without a mark shows as a zero in every second byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _split(content: str) -> list[str]:
    """Lines end at CR, LF or both. `splitlines` is quicker, but also ends them at form feeds and the like."""
    if any(odd in content for odd in ("\v", "\f", "\x1c", "\x1d", "\x1e", "\x85", "\u2028", "\u2029")):
        return _LINE.findall(content)
    return content.splitlines(keepends=True)


def is_ended(line: str) -> bool:
    return line.endswith(("\n", "\r"))

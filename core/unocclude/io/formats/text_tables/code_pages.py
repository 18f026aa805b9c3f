"""Telling Shift-JIS from Windows-1252. Many byte strings are valid in both, so the less odd reading is chosen."""

import codecs
import re
from itertools import islice

SHIFT_JIS = "cp932"  # with Microsoft's additions, as Japanese Windows writes it
WESTERN = "cp1252"

_JUDGED_LINES = 500  # of those that are not ASCII
_TWO_BYTE_CODE = re.compile(rb"[\x81-\x9f\xe0-\xfc].")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")

# What is odd in a word, and how odd. Set by hand, from how often names and units have each.
_ODD_IN_WESTERN = (
    (re.compile("[\udc80-\udcff]"), 10.0),  # bytes that the code page leaves undefined
    (re.compile("[‚ƒ„†‡ˆ‰‹•˜™›¡¢¤¥¦¨¬\xad¯´¶¸¹¼½¾¿]"), 3.0),  # noqa: RUF001
    (re.compile("[ŠšŽžŒœŸ‘’“”–—…€°µ²³±·«»©®§£ºª\xa0]"), 1.0),  # noqa: RUF001
    (re.compile("[^A-Za-z](?=[^A-Za-z])"), 1.0),  # two in a row that are not ASCII
    (re.compile("^[^A-Za-z]{2,}$"), 2.0),  # a word of nothing else
)
_ODD_IN_JAPANESE = (
    (re.compile("[\x80\ue000-\uf8ff]"), 10.0),  # undefined, or for private use
    (re.compile("[\uff61-\uff9f]"), 1.0),  # half-width katakana, which share their bytes with Ä, ß and °
    (re.compile("[^A-Za-z]"), 0.5),
    (re.compile("[A-Za-z](?=[^A-Za-z])|[^A-Za-z](?=[A-Za-z])"), 1.0),  # a change of script within the word
    (re.compile("[a-z](?=[^A-Za-z])|[^A-Za-z](?=[a-z])"), 0.5),  # the more so beside a small letter
)
_RARE_KANJI_ODDNESS = 1.5
_FIRST_RARE_KANJI = b"\x98\x9f"  # JIS level 2 begins here. An é or à with the letter after it is one of them


def legacy_code_page(data: bytes) -> str:
    """`SHIFT_JIS` or `WESTERN`, for text that is not UTF-8.

    >>> legacy_code_page("左足首".encode("cp932")), legacy_code_page("Fémur".encode("cp1252"))
    ('cp932', 'cp1252')
    """
    try:
        japanese = codecs.getincrementaldecoder(SHIFT_JIS)().decode(data)  # a cut file may end in half a character
    except UnicodeDecodeError:
        return WESTERN
    lines = islice((line for line in japanese.splitlines() if not line.isascii()), _JUDGED_LINES)
    words = {word for line in lines for word in _WORD.findall(line) if not word.isascii()}
    as_japanese = sum(_oddness(word, _ODD_IN_JAPANESE) + _RARE_KANJI_ODDNESS * _rare_kanji(word) for word in words)
    western_words = (word.encode(SHIFT_JIS).decode(WESTERN, "surrogateescape") for word in words)
    as_western = sum(_oddness(word, _ODD_IN_WESTERN) for word in western_words)
    return SHIFT_JIS if as_japanese < as_western else WESTERN


def _oddness(word: str, oddities: tuple[tuple[re.Pattern[str], float], ...]) -> float:
    return sum(weight * len(pattern.findall(word)) for pattern, weight in oddities)


def _rare_kanji(word: str) -> int:
    codes = (letter.encode(SHIFT_JIS) for letter in word)
    return sum(len(code) == 2 and code >= _FIRST_RARE_KANJI for code in codes)


def second_spellings(data: bytes) -> dict[str, bytes]:
    """The characters of Shift-JIS text that have two codes, and for which it uses the one that Python does not write.

    >>> second_spellings(b"a\\xfb\\xfc")
    {'髙': b'\\xfb\\xfc'}
    """
    letters = {code: code.decode(SHIFT_JIS) for code in set(_TWO_BYTE_CODE.findall(data))}
    return {letter: code for code, letter in letters.items() if letter.encode(SHIFT_JIS) != code}

"""Making file names that every system takes, from text that may be anything."""

import codecs
import hashlib
import re
import sys
import unicodedata

_MOST_BYTES = 255  # in a name, on Linux. Windows and macOS allow as many characters
_DIGEST_LENGTH = 8  # hexadecimal digits
# Both from Microsoft's "Naming Files, Paths, and Namespaces". A device's name is reserved with any extension.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


def safe_file_name(stem: str, ending: str = "") -> str:
    """A name for a file or folder, as near to `stem` as Windows allows. `ending` follows it unchanged.

    >>> safe_file_name("wave/hello?"), safe_file_name(".."), safe_file_name("aux", ".bvh")
    ('wave_hello_', '_', '_aux.bvh')
    """
    stem = _FORBIDDEN.sub("_", _storable(stem)).strip(". ") or "_"
    return fitted(f"_{stem}" if _DEVICE.match(stem + ending) else stem, ending)


def fitted(stem: str, ending: str) -> str:
    """The stem and the ending joined. A stem that is too long is cut, and ends in a hash that keeps it distinct."""
    room = _MOST_BYTES - len(_encoded(ending))
    if len(_encoded(stem)) <= room:
        return stem + ending
    digest = hashlib.sha256(_encoded(stem)).hexdigest()[:_DIGEST_LENGTH]
    return f"{clipped(stem, room - _DIGEST_LENGTH - 1)}~{digest}{ending}"


def clipped(text: str, most_bytes: int) -> str:
    """As many whole characters from its start as fit.

    >>> clipped("Zoë", 3)
    'Zo'
    """
    return codecs.getincrementaldecoder("utf-8")("surrogatepass").decode(_encoded(text)[:most_bytes])


def letters_and_digits(text: str) -> str:
    """The text with an underscore for each run of all else. Letters of any script stay, with their accents.

    >>> letters_and_digits("Zoë: take 2")
    'Zoë_take_2'
    """
    kept = (character if unicodedata.category(character)[0] in "LMN" else "_" for character in _storable(text))
    return re.sub("_+", "_", "".join(kept))


def _storable(text: str) -> str:
    """The text with "?" for what this system's file names cannot hold."""
    encoding = sys.getfilesystemencoding()
    return text.encode(encoding, "replace").decode(encoding)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")

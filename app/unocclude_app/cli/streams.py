"""Writing to standard output and standard error, which may be full, closed, or unable to show a character."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from unocclude.data.errors import FileError

_PLAIN_SIGNS = {"–": "-", "−": "-", "…": "...", "×": "x", "°": " deg", "“": '"', "”": '"'}  # of our own wording


def write_output(text: str) -> None:
    """Raises `BrokenPipeError` if nobody reads any more, and `FileError` for any other failure."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError("standard output", error) from error


def write_error(text: str) -> None:
    """A failure is ignored, since there is nowhere left to tell of it."""
    with suppress(OSError):
        _write(sys.stderr, text)


def encodable(text: str, stream: TextIO | None) -> str:
    r"""With an escape such as \u821e for each character that the stream cannot show, so that names stay distinct."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for sign, plain in _PLAIN_SIGNS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _write(stream: TextIO | None, text: str) -> None:
    """It flushes, so that a failure shows here and not while Python exits. A stream that was closed is None."""
    if stream is None:
        return
    try:
        stream.write(encodable(text, stream))
        stream.flush()
    except OSError:
        _discard_from_now_on(stream)
        raise


def _discard_from_now_on(stream: TextIO) -> None:
    """Or Python would try what is left in its buffer again as it exits, and print that error."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())

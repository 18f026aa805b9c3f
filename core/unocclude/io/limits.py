"""The largest files that are read. They lie far beyond any real take, and keep a damaged count from filling memory."""

from unocclude.data.errors import FormatError

MOST_BYTES = 4 * 2**30
MOST_TRACKS = 10_000
MOST_VALUES = 500_000_000
MOST_DEPTH = 500
MOST_EMPTY_COLUMNS = 3000  # at the end of every row: a thousand markers that are never seen
MOST_HEADER_LINES = 200  # that a reader searches for the line that tells its format

# A text file need not spell out its missing values, so a small one can stand for a huge take. Both are set by hand.
_MOST_VALUES_PER_CHARACTER = 10
_VALUES_OF_ANY_FILE = 10_000_000


def require_size(frames: int, tracks: int, channels: int) -> None:
    """Refuse, before anything is allocated, what is empty or far beyond any real take."""
    if not tracks or not frames:
        raise FormatError(f"it holds no {'frames' if tracks else 'tracks'}")
    if tracks > MOST_TRACKS:
        raise FormatError(f"it has {tracks:,} tracks; the limit is {MOST_TRACKS:,}")
    if frames * channels > MOST_VALUES:
        raise FormatError(f"it has {frames * channels:,} values; the limit is {MOST_VALUES:,}")


def require_proportion(frames: int, channels: int, characters: int) -> None:
    """Refuse a text file of this length that would be a huge take of almost nothing but gaps."""
    if frames * channels > min(MOST_VALUES, max(_VALUES_OF_ANY_FILE, _MOST_VALUES_PER_CHARACTER * characters)):
        raise FormatError(
            f"it stands for {frames:,} frames of {channels:,} channels, but is far too short to hold that many values"
        )

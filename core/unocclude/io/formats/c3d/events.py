"""A C3D file's events, such as heel strikes. They have times, which a trim does not change."""

import math

from unocclude.io.formats.c3d.layout import C3dLayout
from unocclude.io.formats.c3d.parameters import TEXT
from unocclude.io.formats.changes import Changes

_ONE_FOR_EACH_EVENT = ("TIMES", "LABELS", "CONTEXTS", "DESCRIPTIONS", "SUBJECTS", "ICON_IDS", "GENERIC_FLAGS")


def cut_events(layout: C3dLayout, changes: Changes) -> list[str]:
    """Remove from the layout's header and parameters the events on frames that were cut off. Returns them in words."""
    earliest, latest = _kept_times(layout, changes)
    in_header = layout.header.event_times
    kept_in_header = [event for event, time in enumerate(in_header) if earliest <= time <= latest]
    cut = [f"one at {time:.2f} s" for time in in_header if not earliest <= time <= latest]
    if cut:
        layout.header.keep_events(kept_in_header)

    parameters = layout.parameters
    stored = parameters.numbers("EVENT:TIMES")
    times = [60 * minutes + seconds for minutes, seconds in zip(stored[::2], stored[1::2], strict=False)]
    times = times[: parameters.count("EVENT:USED")] if parameters.numbers("EVENT:USED") else times
    kept = [event for event, time in enumerate(times) if earliest <= time <= latest]
    contexts = dict(enumerate(parameters.texts("EVENT:CONTEXTS")))
    labels = dict(enumerate(parameters.texts("EVENT:LABELS")))
    for event, time in enumerate(times):
        if event not in kept:
            name = f"{contexts.get(event, '')} {labels.get(event, '')}".strip()
            cut.append(f"{name or 'one'} at {time:.2f} s")
    if len(kept) < len(times):
        parameters.set_integers("EVENT:USED", len(kept))
        for record in parameters.group("EVENT").values():
            is_list = len(record.shape) > (1 if record.type == TEXT else 0)
            if record.word == "TIMES" and len(record.shape) == 1:  # some writers lay minutes and seconds in one row
                record.keep_items([2 * event + half for event in kept for half in (0, 1)])
            elif is_list and (record.word in _ONE_FOR_EACH_EVENT or record.shape[-1] == len(times)):
                record.keep_items(kept)
    return cut


def _kept_times(layout: C3dLayout, changes: Changes) -> tuple[float, float]:
    """The earliest and latest time to keep: half a frame beyond a trimmed end, and infinite at another."""
    derivation = changes.derivation
    earliest = -math.inf
    latest = math.inf
    if derivation.start > 0:
        earliest = layout.start_time + (derivation.start - derivation.step / 2) / layout.rate
    if derivation.last is not None and derivation.last + derivation.step <= layout.frames - 1:
        latest = layout.start_time + (derivation.last + 0.5) / layout.rate
    return earliest, latest
